"""adelie's side of a path: python3 adelie_path.py FOLDER. `paths.py` says what the folder holds, and what is printed.

It runs in an environment of its own, since adelie needs an older NumPy.
"""

import logging
import sys
import time
from pathlib import Path
from typing import Any

import adelie
import numpy as np
from scipy import sparse

logging.disable()
folder = Path(sys.argv[1])
numbers = {file.name: np.fromfile(file) for file in folder.iterdir()}
is_logistic, has_intercept, patience = numbers["settings"]
b, weights = numbers["b"], numbers["weights"]
if "starts" in numbers:
    places = (numbers[name].astype(np.int32) for name in ["indices", "starts"])
    a = sparse.csc_matrix((numbers["a"], *places), (len(b), len(numbers["starts"]) - 1))
else:
    a = numbers["a"].reshape(len(b), -1, order="F")


def by_rows(options: dict[str, Any]) -> Any:
    family = adelie.glm.binomial((b + 1) / 2) if is_logistic else adelie.glm.gaussian(b)
    matrix = adelie.matrix.sparse(a) if sparse.issparse(a) else a
    inner = {"irls_tol": options["tol"], "adev_tol": 1, "intercept": bool(has_intercept)}
    return adelie.grpnet(matrix, family, **inner, **options)


def by_covariance(options: dict[str, Any]) -> Any:
    return adelie.gaussian_cov(np.asfortranarray(a.T @ a / len(b)), b @ a / len(b), rdev_tol=0, **options)


def is_accurate(state: Any) -> bool:
    x = state.betas.toarray()
    if len(x) < len(weights):
        return False
    p = (a @ x.T + (state.intercepts if has_intercept else 0)).T
    loss = np.logaddexp(0, -b * p) if is_logistic else (p - b) ** 2 / 2
    return bool(np.all(loss.mean(axis=1) + weights * np.abs(x).sum(axis=1) <= numbers["limits"]))


def timed(solve: Any, tolerance: float) -> tuple[Any, float]:
    options = {"lmda_path": weights, "tol": tolerance, "max_iters": 10**8, "early_exit": False, "progress_bar": False}
    started = time.perf_counter()
    return solve(options), time.perf_counter() - started


is_tall_lasso = not (is_logistic or has_intercept) and len(b) > a.shape[1]
for mode, solve in {"naive": by_rows, **({"covariance": by_covariance} if is_tall_lasso else {})}.items():
    for tolerance in numbers["tolerances"]:
        state, seconds = timed(solve, tolerance)
        is_done = is_accurate(state)
        if is_done or seconds > patience:
            again = [timed(solve, tolerance)[1] for _ in range(4 if is_done and seconds < 1 else 0)]
            print(mode, min([seconds, *again]), int(is_done))
            break
