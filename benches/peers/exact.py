"""`fit` against scikit-learn, skglm and celer."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import celer
import numpy as np
import skglm
from harness import shared_data
from sklearn import datasets, linear_model

from peers.tools import PLAIN, Line, correlated, fastest, one_core, saved, shown, timed

# Rows, features, correlation, μ ratio.
LASSO = [(20000, 500, 0.9, 0.01), (5000, 1000, 0.99, 0.001), (500, 10000, 0.6, 0.05)]
# These have no target, and show how the lead depends on the shape.
OTHER_SHAPES = [(5000, 100, 0.9, 0.01), (100_000, 100, 0.9, 0.01), (20000, 500, 0, 0.05), (20000, 800, 0.9, 0.01)]
LOGISTIC_FILES = ["tables/leukemia.csv", "libsvm/a9a", "libsvm/reuters.trn.bz2"]
LOGISTIC_RATIOS = [0.05, 0.005]
TOLERANCES = [10 ** (-half / 2) for half in range(2, 28)]
# A peer that is this many times slower than us, and still short of the accuracy, is not run further.
HOPELESS = 10

Solver = Callable[[float], Any]
warnings.simplefilter("ignore")


class Timing(NamedTuple):
    seconds: float
    peer: str
    # If not, it would have needed longer still.
    is_accurate: bool


NO_PEER = Timing(math.inf, "", False)


def patience(ours: float) -> float:
    return max(HOPELESS * ours, 1)


def fastest_peer(
    ours: float, peers: dict[str, Solver], accurate: Callable[[Any], bool], best: Timing = NO_PEER
) -> Timing:
    """Each at the loosest tolerance that reaches our objective, unless it is far behind the `best` so far."""
    for peer, solve in peers.items():
        solve(TOLERANCES[0])  # Warms any JIT.
        for tolerance in TOLERANCES:
            started = time.perf_counter()
            solution = solve(tolerance)
            took, done = time.perf_counter() - started, accurate(solution)
            if done and took < 2 * best.seconds:
                took = min(took, timed(lambda: solve(tolerance), 4 if took < 1 else 1))  # noqa: B023
            if done or took > min(2 * best.seconds, patience(ours)):
                best = min(best, Timing(took, peer, done))
                break
    return best


def verdict(name: str, ours: float, best: Timing) -> Line:
    assert best != NO_PEER, f"no peer reached our objective on {name}"
    over = "" if best.is_accurate else "over "
    return name, shown(ours), f"{best.peer}, {over}{shown(best.seconds)}", f"{over}{best.seconds / ours:.1f}×"


def race(name: str, ours: float, peers: dict[str, Solver], accurate: Callable[[Any], bool]) -> tuple[Line, float]:
    best = fastest_peer(ours, peers, accurate)
    return verdict(name, ours, best), best.seconds / ours


def with_mean(results: Iterator[tuple[Line, float]]) -> Iterator[Line]:
    ratios = []
    with one_core():
        for line, ratio in results:
            ratios.append(ratio)
            yield line
    yield "geometric mean", "", "", f"{math.prod(ratios) ** (1 / len(ratios)):.1f}×"


def agrees(theirs: Any, ours: Any, trivial: float) -> bool:
    assert np.all(ours <= theirs + 1e-8 * trivial), "a peer beat our certified objective"
    return bool(np.all(theirs <= ours + 1e-8 * trivial))


def lasso_fit(scratch: Path, rows: int, features: int, correlation: float, ratio: float) -> tuple[Line, float]:
    a, b = correlated(rows, features, correlation)
    ours, fit = fastest("fit", saved(scratch / "a.npy", a, b), *PLAIN, "--mu-ratio", ratio, "--threads", 1)
    common = {"alpha": fit["mu"] / 2, "fit_intercept": False}

    def scikit(precompute: bool) -> Solver:
        options = common | {"precompute": precompute, "copy_X": False, "max_iter": 10**6}
        return lambda tol: linear_model.Lasso(tol=tol, **options).fit(a, b, check_input=False).coef_

    peers = {"scikit-learn, precompute": scikit(True)} if rows > features else {}
    peers["skglm"] = lambda tol: skglm.Lasso(tol=tol, **common).fit(a, b).coef_
    peers["celer"] = lambda tol: celer.Lasso(tol=tol, **common).fit(a, b).coef_
    peers["scikit-learn"] = scikit(False)

    def accurate(x: Any) -> bool:
        return agrees(np.mean((a @ x - b) ** 2) + fit["mu"] * np.abs(x).sum(), fit["objective"], np.mean(b**2))

    return race(f"{rows}×{features}, ρ {correlation}, μ ratio {ratio}", ours, peers, accurate)


def lasso_fits(scratch: Path) -> Iterator[Line]:
    yield from with_mean(lasso_fit(scratch, *case) for case in LASSO)
    with one_core():
        yield from (lasso_fit(scratch, *case)[0] for case in OTHER_SHAPES)


def classes_in(name: str) -> tuple[Any, Any]:
    """A public data set's features, standardised if they are dense, and its classes as ±1."""
    file = shared_data() / name
    if file.suffix == ".csv":
        table = np.loadtxt(file, delimiter=",")
        a, b = table[:, :-1], np.where(table[:, -1] == table[:, -1].max(), 1.0, -1.0)
        return (a - a.mean(axis=0)) / a.std(axis=0), b
    a, b = datasets.load_svmlight_file(str(file))
    a.indices, a.indptr = a.indices.astype(np.int32), a.indptr.astype(np.int32)
    return a, b


def logistic_fit(scratch: Path, name: str, ratio: float) -> tuple[Line, float]:
    a, b = classes_in(name)
    is_dense = isinstance(a, np.ndarray)
    file = saved(scratch / "a.npy", a, b) if is_dense else shared_data() / name
    by_columns = np.asfortranarray(a) if is_dense else a.tocsc()
    ours, fit = fastest("fit", file, *PLAIN, "--mu-ratio", ratio, "--threads", 1)
    mu = fit["mu"]

    def liblinear(tol: float) -> Any:
        options = {"l1_ratio": 1, "C": 1 / (len(b) * mu), "fit_intercept": False, "max_iter": 1000, "random_state": 0}
        return linear_model.LogisticRegression(solver="liblinear", tol=tol, **options).fit(a, b).coef_

    def proximal_newton(tol: float) -> Any:
        return skglm.SparseLogisticRegression(alpha=mu, tol=tol, fit_intercept=False).fit(by_columns, b).coef_

    def accurate(x: Any) -> bool:
        return agrees(
            np.logaddexp(0, -b * (a @ x.ravel())).mean() + mu * np.abs(x).sum(), fit["objective"], math.log(2)
        )

    return race(
        f"`{Path(name).name}`, μ ratio {ratio}", ours, {"LIBLINEAR": liblinear, "skglm": proximal_newton}, accurate
    )


def logistic_fits(scratch: Path) -> Iterator[Line]:
    return with_mean(logistic_fit(scratch, name, ratio) for name in LOGISTIC_FILES for ratio in LOGISTIC_RATIOS)
