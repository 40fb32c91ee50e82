"""`LogisticRegression` and `LogisticRegressionCV`. The library's μ is l1_ratio/(C·Σ weights)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit, log_softmax
from sklearn.base import ClassifierMixin
from sklearn.metrics import get_scorer
from sklearn.model_selection import check_cv
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, column_or_1d

from odrs import _native
from odrs._arrays import REAL_KINDS, Vector, checked_count, checked_number, checked_weights, finite, one_for_each_row
from odrs._estimator import Check, Estimator, Solution, Split, each_fold, weights_within
from odrs._features import Features
from odrs._fitting import TOLERANCE

# What `penalty` makes of `l1_ratio`, where it overrules it.
L1_RATIOS = {"l1": 1.0, "l2": 0.0}
# The intercept of a class that no row has. Its probability is then below rounding error.
ABSENT = -40.0
# The range of C that `Cs` spans, as in scikit-learn.
SMALLEST_C = 1e-4
LARGEST_C = 1e4


@dataclass
class _Rows:
    features: Features
    # Each row's class, by its place in `classes_`.
    places: NDArray[np.intp]
    weights: Vector


class _Classifier(ClassifierMixin, Estimator):  # type: ignore[misc]
    penalty: str | None
    class_weight: Any
    classes_: NDArray[Any]

    def decision_function(self, X: Any) -> Vector:
        """X·coef_ + intercept_: with two classes the log odds of the second, and with more a column for each."""
        scores = self._linear(X)
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Any) -> NDArray[Any]:
        """Each row's likeliest class."""
        scores = self.decision_function(X)
        return np.take(self.classes_, (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1))

    def predict_log_proba(self, X: Any) -> Vector:
        """The logarithm of `predict_proba`."""
        scores = self.decision_function(X)
        if scores.ndim == 1:
            return np.asarray(log_expit(np.column_stack([-scores, scores])))
        return np.asarray(log_softmax(log_expit(scores), axis=1))

    def predict_proba(self, X: Any) -> Vector:
        """A column for each of `classes_`. With more than two, each one's against the rest, scaled to sum to 1."""
        scores = self.decision_function(X)
        if scores.ndim == 1:
            return np.asarray(expit(np.column_stack([-scores, scores])))
        return np.asarray(np.exp(log_softmax(log_expit(scores), axis=1)))

    def _rows(self, X: Any, y: Any, sample_weight: Any) -> _Rows:
        self._require(y)
        features = self._features(X, reset=True)
        labels = one_for_each_row(_checked_labels(y), "y", features.rows)
        self.classes_ = np.unique(labels)
        places = np.searchsorted(self.classes_, labels)
        weights = checked_weights(sample_weight, features.rows)
        if weights is None:
            weights = np.ones(features.rows)
        if self.class_weight is not None:
            of_classes = compute_class_weight(self.class_weight, classes=self.classes_, y=labels, sample_weight=weights)
            weighted = np.where(weights > 0, of_classes[places], 0) * weights
            weights = checked_weights(weighted, features.rows, "class_weight")
            assert weights is not None
        if np.count_nonzero(np.bincount(places, weights)) < 2:
            raise ValueError("y must have at least 2 classes with some weight, but it has only one class")
        return _Rows(features, places, weights)

    def _positive_classes(self) -> range:
        return range(1, 2) if len(self.classes_) == 2 else range(len(self.classes_))

    def _l1_ratio(self, given: Any) -> float:
        if self.penalty not in (*L1_RATIOS, "elasticnet", None):
            raise ValueError(f"penalty must be 'l1', 'l2', 'elasticnet' or None, not {self.penalty!r}")
        if self.penalty in L1_RATIOS:
            return L1_RATIOS[self.penalty]
        return 1.0 if self.penalty is None else checked_number(given, "l1_ratio", most=1)

    def _strength(self, rows: _Rows, C: Any) -> Any:
        """The penalty's weight beside the mean loss."""
        return (self.penalty is not None) / (C * rows.weights.sum())

    def _against_rest(self, rows: _Rows, positive: int, C: float, l1_ratio: float) -> _native.Study | Solution:
        """The study of one class against the rest; or its solution, if either side has no row."""
        is_positive = rows.places == positive
        sides = np.bincount(is_positive, rows.weights, minlength=2)
        if not sides.all():
            return Solution(np.zeros(rows.features.columns), ABSENT if sides[0] else -ABSENT, 0, 0)
        strength = self._strength(rows, C)
        penalties = {"mu": strength * l1_ratio, "l2": strength * (1 - l1_ratio)}
        return self._study(rows.features, is_positive.astype(np.float64), rows.weights, loss="logistic", **penalties)

    def _fit_at(self, rows: _Rows, C: float, l1_ratio: float) -> None:
        def solve(positive: int) -> Solution:
            study = self._against_rest(rows, positive, C, l1_ratio)
            return study if isinstance(study, Solution) else self._solve(study)

        solutions = [solve(positive) for positive in self._positive_classes()]
        self.coef_ = np.array([solution.coef for solution in solutions])
        self.intercept_ = np.array([solution.intercept for solution in solutions])
        self.dual_gap_ = np.array([solution.gap for solution in solutions])
        self.n_iter_ = np.array([solution.iterations for solution in solutions])


def _checked_labels(y: Any) -> NDArray[Any]:
    # scikit-learn's checks take as long as a small fit, and two whole numbers always pass them.
    if type(y) is np.ndarray and y.ndim == 1 and y.dtype.kind in REAL_KINDS and y.size > 0:
        low, high = float(y.min()), float(y.max())
        if low.is_integer() and high.is_integer() and ((y == low) | (y == high)).all():
            return y
    try:
        labels = np.asarray(check_array(column_or_1d(y, warn=True), ensure_2d=False, dtype=None, input_name="y"))
        check_classification_targets(labels)
    except TypeError as fault:
        raise ValueError(f"the classes in y cannot be put in order: {fault}") from None
    return labels


def _checked_c(C: Any) -> float:
    if not checked_number(C, "C", most=np.inf) > 0:
        raise ValueError("C must be above zero")
    return float(C)


class LogisticRegression(_Classifier):
    """Minimises C·Σ log(1 + exp(−yᵢ(xᵢw + c))) + l1_ratio·‖w‖₁ + (1 − l1_ratio)·‖w‖²/2, with a certificate.

    Unlike scikit-learn's, it defaults to the ℓ₁ norm, and takes more than two classes one against the rest.

    Parameters
    ----------
    C, l1_ratio : the loss's weight, and the ℓ₁ norm's share of the penalty.
    penalty : "l1" and "l2" overrule `l1_ratio`, and None penalises nothing.
    fit_intercept : whether there is an intercept c, which is not penalised.
    class_weight : "balanced", or a weight for each class.
    tol : the gap to reach, as a share of the objective at w = 0. Falling short gives a `ConvergenceWarning`.
    max_iter : the most rounds, where `l1_ratio` is not 0. About ten are usual.
    solver, dual, warm_start, random_state, n_jobs, verbose : accepted and ignored. They steer scikit-learn's
        own solvers, and cannot change the optimum.

    Attributes
    ----------
    classes_ : the labels, in order.
    coef_, intercept_ : w and c, in one row for two classes and a row each for more.
    dual_gap_ : for each row, an upper bound on how far the objective over C·Σ weights is above the least.
    n_iter_ : for each row, the rounds that were taken.
    """

    def __init__(
        self,
        penalty: str | None = "elasticnet",
        *,
        C: float = 1.0,
        l1_ratio: float = 1.0,
        fit_intercept: bool = True,
        class_weight: Any = None,
        tol: float = TOLERANCE,
        max_iter: int = 100,
        solver: str | None = None,
        dual: bool = False,
        warm_start: bool = False,
        random_state: Any = None,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.penalty = penalty
        self.C = C
        self.l1_ratio = l1_ratio
        self.fit_intercept = fit_intercept
        self.class_weight = class_weight
        self.tol = tol
        self.max_iter = max_iter
        self.solver = solver
        self.dual = dual
        self.warm_start = warm_start
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fits the model. A row whose weight is zero is left out."""
        self._fit_at(self._rows(X, y, sample_weight), _checked_c(self.C), self._l1_ratio(self.l1_ratio))
        return self


class LogisticRegressionCV(_Classifier):
    """`LogisticRegression` at the C and the l1_ratio with the best score on held-out rows.

    Parameters
    ----------
    Cs : those to try; or how many, from 1e-4 to 1e4. One C serves all classes.
    l1_ratios : those to try.
    cv : a number of stratified folds (5 by default), a splitter, or pairs of rows to learn from and to score.
    scoring : a scorer or its name. By default it is accuracy. `score` uses it too.
    refit, use_legacy_attributes : they can only be True and False.
    n_jobs : the folds that are fitted at once, on threads.
    max_iter : for the last fit, on all the rows.
    The others are those of `LogisticRegression`.

    Attributes
    ----------
    C_, l1_ratio_ : those that were chosen, each a number.
    Cs_, l1_ratios_ : those that were tried.
    scores_ : the score of each, by fold, l1_ratio and C.
    The others are those of `LogisticRegression`.
    """

    def __init__(
        self,
        *,
        Cs: Any = 10,
        l1_ratios: Any = (1.0,),
        cv: Any = None,
        scoring: Any = None,
        refit: bool = True,
        use_legacy_attributes: bool = False,
        n_jobs: int | None = None,
        penalty: str | None = "elasticnet",
        fit_intercept: bool = True,
        class_weight: Any = None,
        tol: float = TOLERANCE,
        max_iter: int = 100,
        solver: str | None = None,
        dual: bool = False,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.Cs = Cs
        self.l1_ratios = l1_ratios
        self.cv = cv
        self.scoring = scoring
        self.refit = refit
        self.use_legacy_attributes = use_legacy_attributes
        self.n_jobs = n_jobs
        self.penalty = penalty
        self.fit_intercept = fit_intercept
        self.class_weight = class_weight
        self.tol = tol
        self.max_iter = max_iter
        self.solver = solver
        self.dual = dual
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Chooses C and l1_ratio, and fits all the rows there. A row whose weight is zero is left out."""
        rows = self._rows(X, y, sample_weight)
        count = rows.features.rows
        test_weights = checked_weights(sample_weight, count)
        self._set_grid()
        scorer = get_scorer(self.scoring or "accuracy")

        def scores(split: Split, check: Check) -> Vector:
            train, test = split
            training = _Rows(rows.features, rows.places, weights_within(train, rows.weights, count))
            held_out = rows.features.select(test), self.classes_[rows.places[test]]
            weighted = {} if test_weights is None else {"sample_weight": test_weights[test]}
            models = (self._models(training, l1_ratio, check) for l1_ratio in self.l1_ratios_)
            return np.array([[scorer(model, *held_out, **weighted) for model in each] for each in models])

        splits = check_cv(self.cv, rows.places, classifier=True).split(rows.features.X, rows.places)
        self.scores_ = np.array(each_fold(scores, splits, count, self.n_jobs))
        means = self.scores_.mean(axis=0)
        if np.isnan(means).all():
            raise ValueError("no C has a score on every fold")
        best_ratio, best_c = np.unravel_index(np.nanargmax(means), means.shape)
        self.C_ = float(self.Cs_[best_c])
        self.l1_ratio_ = float(self.l1_ratios_[best_ratio])
        self._fit_at(rows, self.C_, self.l1_ratio_)
        return self

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """By `scoring`."""
        weighted = {} if sample_weight is None else {"sample_weight": sample_weight}
        return float(get_scorer(self.scoring or "accuracy")(self, X, y, **weighted))

    def _set_grid(self) -> None:
        if self.refit is not True or self.use_legacy_attributes is not False:
            raise ValueError("refit can only be True, and use_legacy_attributes only False")
        if np.ndim(self.Cs) == 0:
            self.Cs_ = np.geomspace(SMALLEST_C, LARGEST_C, checked_count(self.Cs, "Cs", most=10**6))
        else:
            self.Cs_ = np.array([_checked_c(C) for C in self.Cs])
        ratios = finite(1.0 if self.l1_ratios is None else self.l1_ratios, "l1_ratios").ravel()
        self.l1_ratios_ = np.array([self._l1_ratio(ratio) for ratio in ratios])
        if 0 in (len(self.Cs_), len(ratios)):
            raise ValueError("Cs and l1_ratios must each hold at least one number")

    def _models(self, rows: _Rows, l1_ratio: float, check: Check) -> list[LogisticRegression]:
        """A fitted model for each of `Cs_`."""
        paths = [self._path(rows, positive, l1_ratio, check) for positive in self._positive_classes()]
        models = [LogisticRegression() for _ in self.Cs_]
        for place, model in enumerate(models):
            model.classes_ = self.classes_
            model.coef_ = np.array([coefficients[place] for coefficients, _ in paths])
            model.intercept_ = np.array([intercepts[place] for _, intercepts in paths])
        return models

    def _path(self, rows: _Rows, positive: int, l1_ratio: float, check: Check) -> tuple[Vector, Vector]:
        """One class's coefficients and intercept at each of `Cs_`."""
        coefficients = np.zeros((len(self.Cs_), rows.features.columns))
        intercepts = np.zeros(len(self.Cs_))
        rising = np.argsort(self.Cs_)
        # A study has one ridge, so with a ridge each C needs its own.
        for places in [rising] if l1_ratio == 1 else rising[:, None]:
            study = self._against_rest(rows, positive, self.Cs_[places[0]], l1_ratio)
            if isinstance(study, Solution):
                intercepts[places] = study.intercept
                continue
            mus = l1_ratio * self._strength(rows, self.Cs_[places])
            coefficients[places], intercepts[places] = self._solve_path(study, mus, check)
        return coefficients, intercepts
