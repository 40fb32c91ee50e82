"""The lanes `cd` and `saga` against scikit-learn's, over the same number of passes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from harness import lanes, shared_data
from sklearn import datasets, linear_model

from peers.tools import PLAIN, REPEATS, Line, correlated, one_core, saved, shown, timed

# Rows, features, correlation, μ ratio.
DENSE = [(20000, 500, 0.9, 0.01), (5000, 1000, 0.99, 0.001), (500, 10000, 0.6, 0.05)]
SPARSE = ["a9a", "reuters.trn.bz2"]
SPARSE_RATIO = 0.005
CD_PASSES = 100
SAGA_PASSES = 10


def our_run(file: Path, variant: str, passes: int, *options: object) -> tuple[float, dict[str, str]]:
    """The least seconds in the lane's steps, and its last trace row."""
    arguments = [file, *PLAIN, "--variants", variant, "--epochs", passes, "--threads", 1, "--every", 10**12, *options]
    ends = [lanes(*arguments)[0][-1] for _ in range(REPEATS)]
    return min(float(end["seconds"]) for end in ends), ends[0]


def per_pass(name: str, ours: float, peer: str, theirs: float, passes: int) -> Line:
    return name, shown(ours / passes), f"{peer}, {shown(theirs / passes)}", f"{theirs / ours:.1f}×"


def coordinate_descent(name: str, file: Path, a: Any, b: Any, ratio: float) -> Line:
    """Both make the same sweeps, so they must end at the same objective."""
    ours, end = our_run(file, "cd", CD_PASSES, "--problem", "lasso", "--mu-ratio", ratio)
    mu = float(end["mu"])
    options = {"alpha": mu / 2, "fit_intercept": False, "copy_X": False, "max_iter": CD_PASSES, "tol": 0}
    forms = {"`Lasso`": False}
    if isinstance(a, np.ndarray) and a.shape[0] > a.shape[1]:
        forms["`Lasso`, precompute"] = True
    times = {}
    for form, precompute in forms.items():
        peer = linear_model.Lasso(precompute=precompute, **options)
        seconds = timed(lambda: peer.fit(a, b, check_input=False))  # noqa: B023
        times[form] = seconds * CD_PASSES / peer.n_iter_
        objective = np.mean((a @ peer.coef_ - b) ** 2) + mu * np.abs(peer.coef_).sum()
        assert abs(objective / float(end["objective"]) - 1) < 1e-6, (name, objective, end["objective"])
    best = min(times, key=times.__getitem__)
    return per_pass(f"`cd`, {name}", ours, best, times[best], CD_PASSES)


def saga(name: str, file: Path, a: Any, b: Any) -> Line:
    """They draw other rows and take other steps, so ours need only end about as low."""
    ours, end = our_run(file, "saga", SAGA_PASSES, "--mu-ratio", SPARSE_RATIO)
    mu = float(end["mu"])
    options = {"C": 1 / (len(b) * mu), "l1_ratio": 1, "fit_intercept": False, "max_iter": SAGA_PASSES, "tol": 0}
    peer = linear_model.LogisticRegression(solver="saga", random_state=0, **options)
    theirs = timed(lambda: peer.fit(a, b))
    x = peer.coef_.ravel()
    objective = np.mean(np.logaddexp(0, -b * (a @ x))) + mu * np.abs(x).sum()
    assert float(end["objective"]) < 1.1 * objective, (name, objective, end["objective"])
    return per_pass(f"`saga`, {name}", ours, "`LogisticRegression`", theirs, SAGA_PASSES)


def passes(scratch: Path) -> Iterator[Line]:
    with one_core():
        for rows, features, correlation, ratio in DENSE:
            a, b = correlated(rows, features, correlation)
            yield coordinate_descent(f"{rows}×{features}", saved(scratch / "a.npy", a, b), a, b, ratio)
        a, b = correlated(20000, 200, 0.5)
        a = np.ascontiguousarray(a)
        classes = np.sign(b)
        yield saga("20000×200", saved(scratch / "a.npy", a, classes), a, classes)
        for name in SPARSE:
            file = shared_data() / "libsvm" / name
            a, b = datasets.load_svmlight_file(str(file))
            a.indices = a.indices.astype(np.int32)
            a.indptr = a.indptr.astype(np.int32)
            yield coordinate_descent(f"`{name}`", file, a.tocsc(), b, SPARSE_RATIO)
            yield saga(f"`{name}`", file, a, b)
