import copy
import itertools
import signal
import subprocess
import sys
import textwrap
import threading
import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import odrs
from odrs import _native


def unsorted_with_repeats(X):
    halves = sparse.csr_array(X / 2)
    rows = [np.tile(np.arange(a, b)[::-1], 2) for a, b in zip(halves.indptr, halves.indptr[1:], strict=False)]
    order = np.concatenate(rows)
    return sparse.csr_array((halves.data[order], halves.indices[order], 2 * halves.indptr), X.shape)


FORMS = {
    "fortran": np.asfortranarray,
    "strided": lambda X: np.repeat(X[::-1], 2, axis=1)[::-1, ::2],
    "lists": np.ndarray.tolist,
    **{kind: lambda X, kind=kind: X.astype(kind) for kind in ["u1", "i2", "i8", "f2", "f4", ">f8", "g", "O"]},
    **{name: lambda X, name=name: sparse.coo_array(X).asformat(name) for name in ["csr", "csc", "coo", "lil", "bsr"]},
    "csc matrix of bytes": lambda X: sparse.csc_matrix(X.astype("i1")),
    "unsorted": unsorted_with_repeats,
    "frame": pd.DataFrame,
    "mixed frame": lambda X: pd.DataFrame(X).astype({0: "i4", 1: "f4", 2: "Int64"}),
    "sparse frame": lambda X: pd.DataFrame(X).astype(pd.SparseDtype(float, 0.0)),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_fit_and_is_left_as_it_was(form, monkeypatch):
    monkeypatch.setattr("odrs._features.BLOCK", 50)
    random = np.random.default_rng(0)
    X = random.poisson(0.4, (300, 9)).astype(float)
    X[40:70] = X[:, 4] = 0
    y = X @ np.arange(9) + random.normal(size=300)
    weights = random.integers(0, 3, 300)
    given = form(X)
    before = copy.deepcopy(given)
    expected = odrs.Lasso(0.1).fit(X, y, weights)
    found = odrs.Lasso(0.1).fit(given, y, weights)
    assert_allclose(found.coef_, expected.coef_, atol=1e-9)
    assert_allclose(found.predict(given), expected.predict(X), atol=1e-8)
    assert_allclose(odrs.fit(given, y, standardize=True).coef, odrs.fit(X, y).coef, atol=1e-9)
    if sparse.issparse(given):
        assert_array_equal(given.data, before.data)
    else:
        assert_array_equal(np.asarray(given, float), np.asarray(before, float))


def run_script(text, **options):
    command = [sys.executable, "-c", textwrap.dedent(text)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(
    ("form", "bytes_per_value"),
    [
        ("X", 8),
        ("np.asfortranarray(X, 'f4')", 8),
        ("pd.DataFrame(X).astype({0: 'f4'})", 8),
        (
            "sparse.csc_array((X.ravel(), np.tile(np.arange(20000), 1000), np.arange(10**6 + 1) * 20), (20000, 10**6))",
            12,
        ),
    ],
)
def test_features_are_copied_at_most_once(form, bytes_per_value):
    script = run_script(f"""
        import numpy as np, pandas as pd
        from scipy import sparse
        from odrs import Lasso

        def kilobytes(field):
            return int(open("/proc/self/status").read().split(field)[1].split()[0])

        X = np.random.default_rng(0).normal(size=(20000, 1000))
        y = X[:, 0].copy()
        X = {form}
        open("/proc/self/clear_refs", "w").write("5")
        before = kilobytes("VmRSS:")
        Lasso(0.5).fit(X, y)
        print(kilobytes("VmHWM:") - before)
    """)
    copies = int(script.communicate()[0]) * 1024 / (20000 * 1000 * bytes_per_value)
    assert 0.5 < copies < 1.8


LONG_WORK = [
    "odrs.Lasso(1e-4).fit(X, y)",
    "odrs.LassoCV(n_jobs=2, eps=1e-5).fit(X, y)",
    "odrs.fit(X, y, loss='quantile', mu_ratio=1e-3)",
    "odrs.path(X, y > 0, cv=10, last_ratio=1e-4)",
    "odrs.race(X, y, epochs=1e9)",
    "odrs.denoise(X, mu=1e-6, tol=1e-15)",
]


@pytest.mark.parametrize("work", LONG_WORK)
def test_ctrl_c_ends_long_work_and_its_threads(work):
    script = run_script(f"""
        import os, threading, time, numpy as np, odrs
        X = np.random.default_rng(0).normal(size=(2500, 3000)) + np.arange(2500)[:, None] / 500
        y = X.sum(axis=1) - X.sum() / 2500
        odrs.LassoCV(alphas=2).fit(X[:9, :2], y[:9])
        threads = len(os.listdir("/proc/self/task"))
        try:
            print("started", flush=True)
            {work}
        except KeyboardInterrupt:
            while len(os.listdir("/proc/self/task")) > threads:
                time.sleep(0.01)
            print("stopped")
    """)
    try:
        assert script.stdout.readline() == "started\n"
        time.sleep(0.7)
        script.send_signal(signal.SIGINT)
        # This only tells stopping from running on. The benchmark has the time that it takes.
        assert script.communicate(timeout=20)[0] == "stopped\n"
    finally:
        script.kill()


def test_other_threads_run_while_it_solves():
    study = _native.Data.signal(np.random.default_rng(0).normal(size=10**5)).prepare([])
    started = threading.Event()
    seen = []
    attempts = itertools.count()
    other = threading.Thread(target=lambda: seen.append(started.wait()))
    other.start()
    interval = sys.getswitchinterval()
    # No thread then takes the GIL unless it is given up.
    sys.setswitchinterval(1000)
    try:
        started.set()
        assert not seen
        while not seen and study.fit(1e-8) and next(attempts) < 100:
            pass
        assert seen
    finally:
        sys.setswitchinterval(interval)


ROWS = np.arange(12.0).reshape(6, 2) ** 2
TARGETS = np.arange(6.0)


def damaged(**arrays):
    matrix = sparse.csr_array(ROWS)
    for name, (place, value) in arrays.items():
        getattr(matrix, name)[place] = value
    return matrix


@pytest.mark.parametrize(
    ("X", "y", "options", "cause"),
    [
        (np.where(ROWS == 9, np.nan, ROWS), TARGETS, {}, "NaN at row 1, column 1"),
        (sparse.csc_array(np.where(ROWS == 16, np.inf, ROWS)), TARGETS, {}, "infinity at row 2, column 0"),
        (np.ma.masked_equal(ROWS, 9), TARGETS, {}, "masked"),
        (ROWS * 1j, TARGETS, {}, "real numbers"),
        (ROWS[:, 0], TARGETS, {}, "rows and columns"),
        (ROWS[:0], TARGETS[:0], {}, "at least one row"),
        ([[1, 2], [3]], [1, 2], {}, "X is not an array"),
        (pd.DataFrame({"town": list("abcabc")}), TARGETS, {}, "column 'town' holds"),
        (pd.DataFrame(ROWS, columns=["a", "a"]), TARGETS, {}, "name of its own"),
        (damaged(indices=(3, 7)), TARGETS, {}, "outside a matrix"),
        (damaged(indices=(3, -1)), TARGETS, {}, "damaged"),
        (damaged(indptr=(2, 9)), TARGETS, {}, "damaged"),
        (ROWS, None, {}, "y is missing"),
        (ROWS, TARGETS[1:], {}, "each of the 6 rows"),
        (ROWS, [1, 2, 3, 4, np.nan, 6], {}, r"y contains NaN at \[4\]"),
        (ROWS, list("abcabc"), {}, "needs two classes"),
        (ROWS, TARGETS, {"weights": -TARGETS}, "must not be negative"),
        (ROWS, TARGETS, {"weights": 0 * TARGETS}, "zero"),
        (ROWS, TARGETS, {"mu_ration": 1}, "no option mu_ration"),
        (ROWS, TARGETS, {"banana": False}, "no option banana"),
        (ROWS, TARGETS, {"fit_intercept": False}, "use intercept"),
        (ROWS, TARGETS, {"mu": False}, "'False' for mu"),
        (ROWS, TARGETS, {"standardize": 0}, "True or False"),
        (ROWS, TARGETS, {"positive": True}, "lower=0"),
        (ROWS, TARGETS, {"test": (ROWS, TARGETS)}, "file's path"),
        ("diabetes", None, {"keep": [1]}, "by name"),
        (ROWS, TARGETS, {"loss": "cubic"}, "'cubic' for loss"),
        (ROWS, TARGETS, {"mu": -1}, "μ must be"),
        (ROWS, TARGETS, {"tol": 0}, "tolerance"),
        (ROWS, TARGETS, {"keep": [2]}, "no column 2"),
        (ROWS, TARGETS, {"factor": [1]}, "factor has 1 values"),
        (ROWS, TARGETS, {"group": [[0, 1]]}, "needs penalty group"),
        (ROWS, -TARGETS, {"loss": "poisson"}, "negative"),
        (ROWS * 1e200, TARGETS, {"standardize": False}, "workable range"),
        ("absent.csv", None, {}, "absent.csv"),
    ],
)
def test_bad_input_is_refused_with_its_cause(X, y, options, cause):
    with pytest.raises(ValueError, match=cause):
        odrs.fit(X, y, **options)
