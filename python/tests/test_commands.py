"""`fit`, `path` and `denoise` against the program, on the same rows as a file."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

import odrs

LOSSES = ["squared", "huber", "quantile", "poisson", "logistic", "hinge"]
PENALTIES = [
    ({}, []),
    ({"penalty": "tv"}, ["--penalty=tv"]),
    (
        {"penalty": "group", "group": [["age", "sex"], [4, 5, 6]], "keep": "bp"},
        ["--penalty=group", "--group=age,sex", "--group=s1,s2,s3", "--keep=bp"],
    ),
    (
        {"lower": 0, "upper": {"bmi": 0.01}, "factor": np.arange(1, 11), "l2": 0.1},
        ["--lower=0", "--upper=bmi=0.01", "--factor=" + ",".join(f"{j}={j}" for j in range(1, 11)), "--l2=0.1"],
    ),
]


def save(folder, X, y):
    X.assign(target=y).to_csv(folder / "rows.csv", index=False)
    return folder / "rows.csv"


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("options", "flags"), PENALTIES)
def test_fit_is_the_program_s(diabetes, program, tmp_path, loss, options, flags):
    X, y = diabetes
    if loss in ("logistic", "hinge"):
        y = np.where(y > 140, "high", "low")
    file = save(tmp_path, X, y)
    expected = program("fit", file, "--loss", loss, "--mu-ratio", 0.1, *flags, "--json")
    fit = pickle.loads(pickle.dumps(odrs.fit(X, y, loss=loss, mu_ratio=0.1, **options)))
    assert fit.status == expected["status"] == "optimal"
    assert fit.objective == pytest.approx(expected["objective"], rel=1e-12)
    assert fit.coefficients == pytest.approx({it["name"]: it["value"] for it in expected["coefficients"]})

    fit.save(tmp_path / "model.json")
    predicted = pd.read_csv(io.StringIO(program("predict", "model.json", file))).iloc[:, 0]
    assert fit.predict(X[X.columns[::-1]]).tolist() == pytest.approx(predicted.tolist())


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_exposures_and_weights_are_arrays_or_columns(diabetes, form):
    X, y = diabetes
    years, weights = np.random.default_rng(0).uniform(0.5, 2, (2, len(y)))
    frame = X.assign(years=years, w=weights, claims=y)
    by_name = odrs.fit(frame, "claims", loss="poisson", exposure="years", weights="w")
    by_value = odrs.fit(form(X), y, loss="poisson", exposure=years, weights=weights, standardize=True)
    assert by_value.objective == pytest.approx(by_name.objective)
    assert_allclose(by_value.predict(form(X), exposure=years), by_name.predict(frame), rtol=1e-5)


@pytest.mark.parametrize("labels", [[False, True], [3, 7], [-0.5, 0.1], ["no", "yes"]])
def test_classes_come_back_as_they_were_given(labels):
    y = np.array(labels)[[0, 0, 1, 1]]
    for positive in labels:
        predicted = odrs.fit([[0], [1], [4], [5]], y, positive=positive).predict([[0], [1], [4], [5]])
        assert_array_equal(predicted, y, strict=True)


def test_a_name_with_a_comma_is_one_column(diabetes):
    X, y = diabetes
    fit = odrs.fit(X.rename(columns={"age": "age, years"}), y, keep=["age, years"], mu_ratio=1)
    assert list(fit.coefficients) == ["age, years"]


def test_path_is_the_program_s(diabetes, program, tmp_path):
    X, y = diabetes
    expected = program("path", save(tmp_path, X, y), "--cv", 5, "--last-ratio", 0.001, "--seed", 3, "--json")
    path = odrs.path(X, y, cv=5, last_ratio=0.001, seed=3, one_se=True)
    for name in ["mu", "objective", "nonzeros", "cv_mean", "cv_se"]:
        assert_allclose(getattr(path, name), [point[name] for point in expected["path"]], rtol=1e-12)
    assert (path.mu_min, path.chosen.mu) == pytest.approx((expected["mu_min"], expected["mu_1se"]))
    assert_allclose(path.coef[40], odrs.fit(X, y, mu=path.mu[40]).coef, atol=1e-7)
    assert_allclose(odrs.path(X, y, mus=path.mu[[60, 40]]).coef, path.coef[[40, 60]], atol=1e-7)


def test_a_denoised_signal_meets_its_optimality_condition():
    signal = np.repeat([0.0, 3, 1], 50) + np.random.default_rng(0).normal(size=150)
    clean = odrs.denoise(signal, mu=0.05)
    flows = np.cumsum(2 * (clean - signal) / 150)
    jumps = np.diff(clean)
    assert np.abs(flows).max() < 0.05 + 1e-12
    assert_allclose(flows[:-1][jumps != 0], 0.05 * np.sign(jumps[jumps != 0]))
    assert_array_equal(odrs.denoise(signal[:, None]), odrs.denoise(signal)[:, None])
    assert odrs.denoise([4, 4, 4, 4], loss="poisson") == pytest.approx(4)


def test_an_image_of_equal_rows_is_denoised_as_its_row_is_in_its_own_units():
    row = np.random.default_rng(0).integers(100, 200, 40)
    clean = odrs.denoise(np.tile(row.astype(np.uint8), (25, 1)), mu=1 / 25, tol=1e-12)
    assert_allclose(clean, np.tile(odrs.denoise(row, mu=1), (25, 1)), atol=1e-3)


def test_a_fit_that_falls_short_warns(diabetes):
    with pytest.warns(ConvergenceWarning, match="stopped falling"):
        assert odrs.fit(*diabetes, tol=1e-30).status == "inaccurate"
    with pytest.warns(ConvergenceWarning, match="did not reach"):
        odrs.path(*diabetes, tol=1e-30)
