import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import linear_model
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import odrs

ESTIMATORS = [odrs.Lasso, odrs.ElasticNet, odrs.LassoCV, odrs.LogisticRegression, odrs.LogisticRegressionCV]
TIGHT = {"tol": 1e-13, "max_iter": 10**6}
each_form = pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
each_weighting = pytest.mark.parametrize("is_weighted", [False, True])


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_each_passes_scikit_learn_s_checks(estimator):
    results = check_estimator(estimator(), on_fail=None, on_skip=None)
    assert len(results) > 50
    # scikit-learn skips this one itself, unless SciPy was started for it.
    results = [it for it in results if (it["check_name"], it["status"]) != ("check_array_api_input", "skipped")]
    assert [(it["check_name"], it["exception"]) for it in results if it["status"] != "passed"] == []
    check_dataframe_column_names_consistency(estimator.__name__, estimator())


@each_form
@each_weighting
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("Lasso", {"alpha": 0.1}),
        ("Lasso", {"alpha": 0.05, "positive": True}),
        ("Lasso", {"alpha": 0.1, "fit_intercept": False}),
        ("ElasticNet", {"alpha": 0.2, "l1_ratio": 0.3}),
        ("ElasticNet", {"alpha": 0.2, "l1_ratio": 0.7, "positive": True}),
    ],
)
def test_regressors_agree_with_scikit_learn(regression, weights, form, is_weighted, name, options):
    X, y = regression
    weights = weights if is_weighted else None
    ours = getattr(odrs, name)(**options).fit(form(X), y, weights)
    theirs = getattr(linear_model, name)(**options, **TIGHT).fit(X, y, weights)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-6)
    assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)
    assert_allclose(ours.predict(form(X)), theirs.predict(X), atol=1e-5)
    assert 0 <= ours.dual_gap_ < 1e-6


@each_form
@each_weighting
@pytest.mark.parametrize("options", [{"l1_ratio": 1}, {"l1_ratio": 0.4, "class_weight": "balanced"}, {"l1_ratio": 0}])
def test_logistic_regression_agrees_with_scikit_learn(classes, weights, form, is_weighted, options):
    X, y = classes
    weights = weights if is_weighted else None
    ours = odrs.LogisticRegression(C=0.5, **options).fit(form(X), y, weights)
    theirs = linear_model.LogisticRegression(C=0.5, solver="saga", random_state=0, **options, **TIGHT)
    theirs.fit(X, y, weights)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    assert_allclose(ours.predict_proba(form(X)), theirs.predict_proba(X), atol=1e-5)


def test_three_classes_are_each_taken_against_the_rest():
    X, y = load_iris(return_X_y=True)
    X = StandardScaler().fit_transform(X)
    names = np.array(["setosa", "versicolor", "virginica"])[y]
    ours = odrs.LogisticRegression().fit(X, names)
    one = linear_model.LogisticRegression(l1_ratio=1, solver="saga", random_state=0, **TIGHT)
    theirs = OneVsRestClassifier(one).fit(X, names)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)
    assert_array_equal(ours.predict(X), theirs.predict(X))


@each_form
@each_weighting
def test_lasso_cv_agrees_with_scikit_learn(regression, weights, form, is_weighted):
    X, y = regression
    weights = weights if is_weighted else None
    options = {"cv": KFold(4, shuffle=True, random_state=0), "alphas": 30}
    ours = odrs.LassoCV(n_jobs=2, **options).fit(form(X), y, weights)
    theirs = linear_model.LassoCV(**options, **TIGHT).fit(X, y, weights)
    assert_allclose(ours.alphas_, theirs.alphas_)
    assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-6)
    assert ours.alpha_ == pytest.approx(theirs.alpha_)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-6)


@each_weighting
def test_logistic_regression_cv_agrees_with_scikit_learn(classes, weights, is_weighted):
    X, y = classes
    weights = weights if is_weighted else None
    options = {"Cs": [1, 0.15, 0.3, 5], "l1_ratios": [0.5, 1], "scoring": "neg_log_loss", "cv": 3}
    ours = odrs.LogisticRegressionCV(**options).fit(X, y, weights)
    theirs = linear_model.LogisticRegressionCV(
        solver="saga", use_legacy_attributes=False, random_state=0, **options, **TIGHT
    ).fit(X, y, weights)
    assert_allclose(ours.scores_, theirs.scores_, atol=1e-5)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y), abs=1e-5)
    assert (ours.C_, ours.l1_ratio_) == (theirs.C_, theirs.l1_ratio_)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-4)


def test_several_targets_are_each_fitted_alone(regression):
    X, y = regression
    targets = np.column_stack([y, X[:, 5] - y])
    ours = odrs.Lasso(0.1).fit(X, targets)
    assert_allclose(ours.predict(X), linear_model.Lasso(0.1, **TIGHT).fit(X, targets).predict(X), atol=1e-6)


def test_they_work_in_a_grid_search_on_other_processes_and_pickle(diabetes):
    X, y = diabetes
    grid = {"lasso__alpha": [0.01, 1, 30]}
    searches = [
        GridSearchCV(make_pipeline(StandardScaler(), lasso), grid, n_jobs=2).fit(X, y)
        for lasso in [odrs.Lasso(), linear_model.Lasso(**TIGHT)]
    ]
    ours, theirs = (pickle.loads(pickle.dumps(search)) for search in searches)
    assert ours.best_params_ == theirs.best_params_
    assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-4)


@pytest.mark.parametrize(("options", "cause"), [({"max_iter": 1}, "max_iter=1"), ({"tol": 0}, "stopped falling")])
def test_a_fit_that_is_not_certified_warns_and_its_gap_holds(options, cause):
    X = np.random.default_rng(0).normal(size=(200, 400))
    y = X.sum(axis=1)
    with pytest.warns(ConvergenceWarning, match=cause) as caught:
        rough = odrs.Lasso(0.1, **options).fit(X, y)
    assert caught[0].filename == __file__

    def objective(model):
        return np.mean((model.predict(X) - y) ** 2) / 2 + 0.1 * np.abs(model.coef_).sum()

    assert objective(rough) - objective(odrs.Lasso(0.1).fit(X, y)) <= rough.dual_gap_ + 1e-13


def test_separable_classes_with_no_penalty_warn():
    with pytest.warns(ConvergenceWarning, match="separable"):
        odrs.LogisticRegression(C=np.inf).fit([[0], [1], [2], [3]], [0, 0, 1, 1])


@pytest.mark.parametrize(
    ("estimator", "cause"),
    [
        (odrs.Lasso(-1), "alpha must be"),
        (odrs.Lasso(np.nan), "alpha must be"),
        (odrs.Lasso(tol="low"), "tol must be"),
        (odrs.Lasso(fit_intercept="no"), "fit_intercept must be"),
        (odrs.ElasticNet(l1_ratio=2), "l1_ratio must be"),
        (odrs.LassoCV(alphas=[]), "alphas must"),
        (odrs.LogisticRegression(C=0), "C must be"),
        (odrs.LogisticRegression("l3"), "penalty must be"),
        (odrs.LogisticRegressionCV(Cs=[1, -1]), "C must be"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(classes, estimator, cause):
    with pytest.raises(ValueError, match=cause):
        estimator.fit(*classes)


def test_a_frame_s_bad_cell_is_named(diabetes):
    X, y = diabetes
    X = X.astype({"bmi": "Float64"})
    X.loc[7, "bmi"] = pd.NA
    with pytest.raises(ValueError, match="NaN at row 7, column 'bmi'"):
        odrs.Lasso().fit(X, y)
