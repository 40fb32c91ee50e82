"""`Lasso`, `ElasticNet` and `LassoCV`. scikit-learn's objective is half of the library's."""

from typing import Any, Self

import numpy as np
from sklearn.base import MultiOutputMixin, RegressorMixin
from sklearn.model_selection import check_cv
from sklearn.utils.validation import column_or_1d

from odrs import _native
from odrs._arrays import Vector, checked_count, checked_number, checked_weights, finite, one_for_each_row
from odrs._estimator import Check, Estimator, Split, checked_switch, each_fold, weights_within
from odrs._features import Features, is_sparse
from odrs._fitting import TOLERANCE


class _Regressor(RegressorMixin, Estimator):  # type: ignore[misc]
    positive: bool

    def predict(self, X: Any) -> Vector:
        """X·coef_ + intercept_."""
        return self._linear(X)

    @property
    def sparse_coef_(self) -> Any:
        """`coef_` as a sparse matrix."""
        from scipy.sparse import csr_matrix

        return csr_matrix(self.coef_)

    def _squares(
        self, features: Features, y: Vector, weights: Vector | None, alpha: float, l1_ratio: float = 1
    ) -> _native.Study:
        lower = 0 if checked_switch(self.positive, "positive") else None
        mu = 2 * alpha * l1_ratio
        l2 = 2 * alpha * (1 - l1_ratio)
        return self._study(features, y, weights, loss="squared", mu=mu, l2=l2, lower=lower)

    def _keep(self, study: _native.Study) -> None:
        solution = self._solve(study)
        self.coef_ = solution.coef
        self.intercept_ = solution.intercept
        self.dual_gap_: Any = solution.gap / 2
        self.n_iter_: Any = solution.iterations


class ElasticNet(MultiOutputMixin, _Regressor):  # type: ignore[misc]
    """Minimises ‖y − Xw − c‖²/2n + alpha·l1_ratio·‖w‖₁ + alpha·(1 − l1_ratio)·‖w‖²/2, with a certificate.

    Parameters
    ----------
    alpha, l1_ratio : the penalty's weight, and the ℓ₁ norm's share of it.
    fit_intercept : whether there is an intercept c, which is not penalised.
    positive : whether w is held at zero or above.
    tol : the gap to reach, as a share of the objective at w = 0. Falling short gives a `ConvergenceWarning`.
    max_iter : the most rounds. Each solves exactly on a set of features, so about ten are usual.
    precompute, copy_X, warm_start, random_state, selection : accepted and ignored. They steer scikit-learn's
        own solver, and cannot change the optimum.

    Attributes
    ----------
    coef_, intercept_ : w and c. If y has several columns, each is fitted by itself and has a row.
    dual_gap_ : an upper bound on how far the objective is above the least possible.
    n_iter_ : the rounds that were taken.
    """

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        l1_ratio: float = 0.5,
        fit_intercept: bool = True,
        positive: bool = False,
        tol: float = TOLERANCE,
        max_iter: int = 1000,
        precompute: Any = False,
        copy_X: bool = True,
        warm_start: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.fit_intercept = fit_intercept
        self.positive = positive
        self.tol = tol
        self.max_iter = max_iter
        self.precompute = precompute
        self.copy_X = copy_X
        self.warm_start = warm_start
        self.random_state = random_state
        self.selection = selection

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fits the model. A row whose weight is zero is left out."""
        alpha = checked_number(self.alpha, "alpha")
        l1_ratio = checked_number(self.l1_ratio, "l1_ratio", most=1)
        self._require(y)
        features = self._features(X, reset=True)
        targets = finite(y.toarray() if is_sparse(y) else y, "y")
        weights = checked_weights(sample_weight, features.rows)
        columns = targets.T if targets.ndim == 2 and targets.size > 0 else [targets]
        fits = []
        for column in columns:
            own_targets = np.ascontiguousarray(one_for_each_row(column, "y", features.rows))
            self._keep(self._squares(features, own_targets, weights, alpha, l1_ratio))
            fits.append((self.coef_, self.intercept_, self.dual_gap_, self.n_iter_))
        if len(fits) > 1:
            self.coef_, self.intercept_, self.dual_gap_, self.n_iter_ = map(np.array, zip(*fits, strict=True))
        elif targets.ndim == 2:
            self.intercept_ = np.array([self.intercept_])
        return self


class Lasso(ElasticNet):
    """Minimises ‖y − Xw − c‖²/2n + alpha·‖w‖₁, with a certificate.

    Its parameters and attributes are those of `ElasticNet`, with `l1_ratio` at 1.
    """

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        positive: bool = False,
        tol: float = TOLERANCE,
        max_iter: int = 1000,
        precompute: Any = False,
        copy_X: bool = True,
        warm_start: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        super().__init__(
            alpha,
            l1_ratio=1.0,
            fit_intercept=fit_intercept,
            positive=positive,
            tol=tol,
            max_iter=max_iter,
            precompute=precompute,
            copy_X=copy_X,
            warm_start=warm_start,
            random_state=random_state,
            selection=selection,
        )


class LassoCV(_Regressor):
    """`Lasso` at the alpha with the least squared error on held-out rows.

    Parameters
    ----------
    alphas : those to try; or how many, from the least at which w = 0 down to `eps` times that.
    cv : a number of folds (5 by default), a splitter, or pairs of rows to learn from and to score.
    n_jobs : the folds that are fitted at once, on threads.
    max_iter : for the last fit, on all the rows.
    The others are those of `Lasso`. `verbose` is ignored too.

    Attributes
    ----------
    alpha_ : the one that was chosen.
    alphas_, mse_path_ : those that were tried, the largest first; and each one's error on each fold.
    The others are those of `Lasso`.
    """

    def __init__(
        self,
        *,
        eps: float = 1e-3,
        alphas: Any = 100,
        cv: Any = None,
        n_jobs: int | None = None,
        fit_intercept: bool = True,
        positive: bool = False,
        tol: float = TOLERANCE,
        max_iter: int = 1000,
        precompute: Any = "auto",
        copy_X: bool = True,
        verbose: Any = False,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        self.eps = eps
        self.alphas = alphas
        self.cv = cv
        self.n_jobs = n_jobs
        self.fit_intercept = fit_intercept
        self.positive = positive
        self.tol = tol
        self.max_iter = max_iter
        self.precompute = precompute
        self.copy_X = copy_X
        self.verbose = verbose
        self.random_state = random_state
        self.selection = selection

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Chooses alpha, and fits all the rows there. A row whose weight is zero is left out."""
        self._require(y)
        features = self._features(X, reset=True)
        targets = one_for_each_row(finite(column_or_1d(y, warn=True), "y"), "y", features.rows)
        weights = checked_weights(sample_weight, features.rows)
        splits = list(check_cv(self.cv).split(features.X, targets))
        self.alphas_ = self._grid(features, targets, weights)

        def errors(split: Split, check: Check) -> Vector:
            train, test = split
            study = self._squares(features, targets, weights_within(train, weights, features.rows), 0)
            coefficients, intercepts = self._solve_path(study, 2 * self.alphas_, check)
            residuals = features.times(coefficients.T, test) + intercepts - targets[test, None]
            test_weights = np.ones(len(test)) if weights is None else weights[test]
            if not test_weights.any():
                raise ValueError("a fold has no row with any weight")
            mean: Vector = np.average(residuals**2, axis=0, weights=test_weights)
            return mean

        self.mse_path_ = np.transpose(each_fold(errors, splits, features.rows, self.n_jobs))
        self.alpha_ = float(self.alphas_[self.mse_path_.mean(axis=1).argmin()])
        self._keep(self._squares(features, targets, weights, self.alpha_))
        return self

    def _grid(self, features: Features, targets: Vector, weights: Vector | None) -> Vector:
        if np.ndim(self.alphas) > 0:
            alphas = np.sort(finite(self.alphas, "alphas").ravel())[::-1]
            if len(alphas) == 0 or alphas[-1] < 0:
                raise ValueError("alphas must hold at least one number, and none below zero")
            return alphas
        count = checked_count(self.alphas, "alphas", most=10**6)
        eps = checked_number(self.eps, "eps", least=float(np.finfo(float).tiny), most=1)
        largest = self._squares(features, targets, weights, 0).mu_max / 2
        return (largest or float(np.finfo(float).resolution)) * np.geomspace(1, eps, count)
