import sys
import textwrap
import threading
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import odrs


def ista(x, problem):
    return problem.prox_penalty(x - problem.step_size * problem.gradient(x), problem.step_size)


def drs(x, problem):
    u = x
    while True:
        u = u + problem.prox_loss(2 * x - u, problem.step_size) - x
        x = problem.prox_penalty(u, problem.step_size)
        yield x


def last_rows(trace):
    return pd.DataFrame(trace).groupby("variant").last()


def test_the_trace_is_the_program_s(diabetes, program, tmp_path):
    X, y = diabetes
    X.assign(target=y).to_csv(tmp_path / "rows.csv", index=False)
    program("run", "rows.csv", "--variants=drs,sdrs", "--lambda=0.1,1", "--epochs=5", "--seed=2", "--trace=t.csv")
    trace = odrs.race(X, y, variants=["drs", "sdrs"], lambda_=[0.1, 1], epochs=5, seed=2)
    trace.save(tmp_path / "saved.csv")
    expected = pd.read_csv(tmp_path / "t.csv").drop(columns="seconds")
    for found in [pd.DataFrame(trace), pd.read_csv(tmp_path / "saved.csv")]:
        pd.testing.assert_frame_equal(found.drop(columns="seconds"), expected, check_dtype=False, check_like=True)


def test_it_shows_itself_as_a_figure_with_names_as_text(diabetes, tmp_path):
    trace = odrs.race(*diabetes, variants="drs", solvers={"<b>&mine": ista})
    assert "<b>&mine" in "".join(ElementTree.fromstring(trace._repr_svg_()).itertext())
    trace.plot(tmp_path / "race.png")
    assert (tmp_path / "race.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_python_solvers_take_the_built_in_methods_steps(regression, weights, form):
    def by_hand(x, problem):
        slopes = 2 * problem.weights * (problem.A @ x[:-1] + x[-1] - problem.b) / len(problem.b)
        moved = x - problem.step_size * np.append(slopes @ problem.A, slopes.sum())
        moved[:-1] -= np.clip(moved[:-1], -problem.step_size * problem.mu, problem.step_size * problem.mu)
        return moved

    X, y = regression
    solvers = {"mine": ista, "by hand": by_hand, "my drs": drs}
    trace = odrs.race(form(X), y, weights=weights, variants=["ista", "drs"], solvers=solvers, iters=9, lambda_=0.02)
    ends = last_rows(trace).objective
    assert_allclose(ends[["mine", "by hand", "my drs"]], ends[["ista", "ista", "drs"]], rtol=1e-10)
    assert_allclose(trace.lanes[2].coef, trace.lanes[0].coef, atol=1e-10)


def test_a_step_may_count_its_own_passes(diabetes):
    trace = odrs.race(*diabetes, variants=[], solvers={"half": lambda x, it: (ista(x, it), 0.5)}, epochs=10)
    assert last_rows(trace).iteration.to_dict() == {"half": 20}


def never_ends(x, problem):
    while True:
        pass


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        (lambda x, problem: 1 / 0, "raised ZeroDivisionError"),
        (lambda x, problem: sys.exit(), "raised SystemExit"),
        (lambda x, problem: None, "not None"),
        (lambda x, problem: x[1:], "must have 11"),
        (lambda x, problem: problem.gradient(x[1:]), "10 coordinates"),
        (never_ends, "gave no answer"),
    ],
)
def test_a_solver_that_fails_stops_its_own_lane_only(diabetes, solver, cause):
    with pytest.warns(RuntimeWarning, match=f"bad failed.*{cause}"):
        trace = odrs.race(*diabetes, variants="drs", solvers={"bad": solver, "good": ista}, solver_timeout=2)
    ends = last_rows(trace)
    assert ends.status["bad"] == "failed"
    assert list(trace.errors) == ["bad"]
    assert ends.iteration[["drs", "good"]].tolist() == [20, 20]
    for thread in threading.enumerate():
        if thread.name in ("bad", "good"):
            thread.join(20)
            assert not thread.is_alive()


def test_a_solver_s_exception_is_kept_and_nan_is_divergence(diabetes):
    solvers = {"bad": lambda x, problem: {}["key"], "wild": lambda x, problem: x * np.nan}
    with pytest.warns(RuntimeWarning):
        trace = odrs.race(*diabetes, variants=[], solvers=solvers)
    assert {name: type(error) for name, error in trace.errors.items()} == {"bad": KeyError}
    assert last_rows(trace).status["wild"] == "diverged"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"variants": ["dsr"]}, "dsr"),
        ({"solvers": {"drs": ista}}, "built-in variant"),
        ({"solvers": [ista]}, "must map names"),
        ({"epochs": -1}, "epochs must be"),
        ({"checkpoint": "state"}, "checkpoints"),
    ],
)
def test_a_bad_race_is_refused(diabetes, options, cause):
    with pytest.raises(ValueError, match=cause):
        odrs.race(*diabetes, **options)


def test_explore_with_no_terminal_points_to_race(diabetes):
    with pytest.raises(RuntimeError, match=r"odrs\.race"):
        odrs.explore(*diabetes)


@pytest.mark.parametrize(
    "source",
    [
        ["diabetes", "--keep=sex", "--l2=0.3"],
        ["diabetes", "--loss=huber", "--lower=bmi=0", "--upper=s5=9", "--factor=age=3"],
        ["diabetes", "--loss=poisson", "--exposure=bmi"],
        ["breast-cancer"],
        ["groups"],
        ["nile"],
        ["picture"],
    ],
)
def test_a_served_solver_takes_the_built_in_method_s_steps(program, tmp_path, source):
    script = """
        import odrs

        def drs(x, problem):
            print("this is no answer")
            u = x
            while True:
                u = u + problem.prox_loss(2 * x - u, problem.step_size) - x
                x = problem.prox_penalty(u, problem.step_size)
                yield x

        odrs.serve(drs)
    """
    (tmp_path / "mine.py").write_text(textwrap.dedent(script))
    solver = f"--solver=mine='{sys.executable}' mine.py"
    lanes = program("run", *source, "--variants=drs,mine", "--iters=5", "--lambda=0.01", solver, "--json")["lanes"]
    assert [lane["steps"] for lane in lanes] == [5, 5]
    assert lanes[1]["objective"] == pytest.approx(lanes[0]["objective"], rel=1e-8)
