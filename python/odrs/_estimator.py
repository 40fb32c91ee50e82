"""What the scikit-learn estimators share."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from joblib import effective_n_jobs
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from odrs import _native
from odrs._arrays import REAL_KINDS, Vector, checked_count, checked_number
from odrs._features import Features, Indices, is_frame
from odrs._fitting import warn_of_shortfalls
from odrs._options import as_flags, refusals_in_keywords
from odrs._results import warn_uncertified

STALLED = "the gap stopped falling, as it does if the penalty is tiny but not zero, or tol is near rounding error"

T = TypeVar("T")
# A fold's rows to learn from, and its rows to score.
Split = tuple[Indices, Indices]
# Raises if the work is no longer wanted.
Check = Callable[[], None]


@dataclass
class Solution:
    coef: Vector
    intercept: float
    gap: float
    iterations: int


class Estimator(BaseEstimator):  # type: ignore[misc]
    fit_intercept: bool
    tol: float
    max_iter: int
    coef_: Vector
    intercept_: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _features(self, X: Any, *, reset: bool) -> Features:
        """scikit-learn's checks, less those that would copy X or read it an extra time."""
        is_plain = type(X) is np.ndarray and X.ndim == 2 and X.size > 0 and X.dtype.kind in REAL_KINDS
        if is_plain and reset:
            # All that those checks would do, in a tenth of their time.
            self.n_features_in_ = X.shape[1]
            if hasattr(self, "feature_names_in_"):
                delattr(self, "feature_names_in_")
            return Features(X)
        if is_frame(X):
            validate_data(self, X, reset=reset, skip_check_array=True)
            return Features(X)
        if np.ma.is_masked(X):
            return Features(X)
        formats = ["coo", "csr", "csc"]
        return Features(validate_data(self, X, reset=reset, accept_sparse=formats, ensure_all_finite=False))

    def _require(self, y: Any) -> None:
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None")

    def _linear(self, X: Any) -> Vector:
        check_is_fitted(self)
        features = self._features(X, reset=False)
        features.check_finite()
        linear: Vector = features.times(self.coef_.T) + self.intercept_
        return linear

    def _study(self, features: Features, y: Vector, weights: Vector | None, **options: Any) -> _native.Study:
        options |= {"intercept": checked_switch(self.fit_intercept, "fit_intercept"), "standardize": False}
        with refusals_in_keywords():
            try:
                return features.prepare(y, weights, as_flags(options))
            except ValueError as fault:
                raise ValueError(str(fault).replace("use --standardize", "rescale X")) from None

    def _tolerance(self) -> float:
        return max(checked_number(self.tol, "tol"), float(np.finfo(float).tiny))

    def _solve(self, study: _native.Study) -> Solution:
        most_rounds = checked_count(self.max_iter, "max_iter", most=2**62)
        point = study.fit(self._tolerance(), most_rounds=most_rounds)
        iterations = point["iterations"] or 0
        if point["status"] == "separable":
            warn_uncertified("no optimum exists: the classes are separable, and nothing is penalised")
        elif point["status"] != "optimal":
            cause = f"max_iter={most_rounds} ran out" if iterations >= most_rounds else STALLED
            warn_uncertified(f"the fit is not certified to tol={self.tol}: {cause}. dual_gap_ still bounds its error")
        return Solution(*study.coefficients(point["x"]), point["gap"], iterations)

    def _solve_path(self, study: _native.Study, mus: Iterable[float], check: Check) -> tuple[Vector, Vector]:
        """A row of coefficients, and an intercept, for each of `mus`, which fall."""
        points, _, _ = study.path(list(mus), self._tolerance(), check=check)
        warn_of_shortfalls(points)
        coefficients, intercepts = zip(*(study.coefficients(point["x"]) for point in points), strict=True)
        return np.array(coefficients), np.array(intercepts)


def checked_switch(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def weights_within(rows: Indices, weights: Vector | None, count: int) -> Vector:
    """The weights that leave only these `rows`, each as often as it is listed."""
    times = np.bincount(rows, minlength=count).astype(np.float64)
    within = times if weights is None else times * weights
    if not within.any():
        raise ValueError("a fold has no row with any weight")
    return within


def each_fold(work: Callable[[Split, Check], T], splits: Iterable[Any], rows: int, n_jobs: int | None) -> list[T]:
    """On `n_jobs` threads, which all stop if one fails or the user interrupts."""
    positions = np.arange(rows)
    folds = [(positions[train], positions[test]) for train, test in splits]
    if not folds:
        raise ValueError("cv gives no folds")
    is_over = threading.Event()

    def check() -> None:
        if is_over.is_set():
            raise CancelledError

    threads = effective_n_jobs(n_jobs)
    if threads == 1:
        return [work(fold, check) for fold in folds]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(lambda fold: work(fold, check), folds))
    finally:
        is_over.set()
        pool.shutdown(wait=False, cancel_futures=True)
