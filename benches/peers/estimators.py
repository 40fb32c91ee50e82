"""The Python estimators against their namesakes, conversion included."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sklearn import datasets, linear_model

import odrs
from peers.exact import LASSO, LOGISTIC_FILES, LOGISTIC_RATIOS, Solver, agrees, classes_in, race
from peers.tools import Line, correlated, one_core, shown, timed

NO_INTERCEPT: dict[str, Any] = {"fit_intercept": False}
# The folds' errors must come this near to ours, as a share of the trivial model's.
CV_ACCURACY = 1e-4
CS = np.geomspace(1e-2, 10, 10)
SECONDS_BEFORE_CTRL_C = [0.2, 1.0, 2.5]


def regressor(name: str, a: Any, b: Any, ratio: float, title: str) -> Line:
    l1_ratio = 1 if name == "Lasso" else 0.5
    alpha = ratio * np.abs(b @ a).max() / len(b) / l1_ratio
    ours = getattr(odrs, name)(alpha, **NO_INTERCEPT)
    took = timed(lambda: ours.fit(a, b))

    def objective(x: Any) -> Any:
        return np.mean((a @ x - b) ** 2) + alpha * (2 * l1_ratio * np.abs(x).sum() + (1 - l1_ratio) * x @ x)

    def peer(precompute: bool) -> Solver:
        options = NO_INTERCEPT | {"precompute": precompute, "max_iter": 10**6}
        return lambda tol: getattr(linear_model, name)(alpha, tol=tol, **options).fit(a, b).coef_

    peers = ({"precompute": peer(True)} if len(b) > a.shape[1] else {}) | {"plain": peer(False)}
    return race(
        f"`{name}`, {title}", took, peers, lambda x: agrees(objective(x), objective(ours.coef_), np.mean(b**2))
    )[0]


def lasso_cv(a: Any, b: Any, title: str) -> Line:
    ours = odrs.LassoCV()
    took = timed(lambda: ours.fit(a, b), 2)

    def peer(tol: float) -> Any:
        return linear_model.LassoCV(tol=tol, max_iter=10**6).fit(a, b).mse_path_

    def is_accurate(errors: Any) -> bool:
        return bool(np.abs(errors - ours.mse_path_).max() <= CV_ACCURACY * b.var())

    return race(f"`LassoCV`, {title}", took, {"`auto`": peer}, is_accurate)[0]


def logistic(name: str, ratio: float) -> Line:
    a, b = classes_in(name)
    mu = ratio * np.abs(b @ a).max() / (2 * len(b))
    options: dict[str, Any] = NO_INTERCEPT | {"C": 1 / (len(b) * mu), "l1_ratio": 1}
    ours = odrs.LogisticRegression(**options)
    took = timed(lambda: ours.fit(a, b))

    def objective(x: Any) -> Any:
        return np.logaddexp(0, -b * (a @ x.ravel())).mean() + mu * np.abs(x).sum()

    def peer(tol: float) -> Any:
        model = linear_model.LogisticRegression(solver="liblinear", tol=tol, max_iter=1000, random_state=0, **options)
        return model.fit(a, b).coef_

    title = f"`LogisticRegression`, `{Path(name).name}`, μ ratio {ratio}"
    return race(title, took, {"LIBLINEAR": peer}, lambda x: agrees(objective(x), objective(ours.coef_), np.log(2)))[0]


def logistic_cv(name: str) -> Line:
    a, b = classes_in(name)
    options: dict[str, Any] = NO_INTERCEPT | {"Cs": CS, "l1_ratios": [1], "scoring": "neg_log_loss"}
    ours = odrs.LogisticRegressionCV(**options)
    took = timed(lambda: ours.fit(a, b), 2)

    def peer(tol: float) -> Any:
        own = {"solver": "liblinear", "max_iter": 1000, "random_state": 0, "use_legacy_attributes": False}
        return linear_model.LogisticRegressionCV(tol=tol, **own, **options).fit(a, b).scores_

    def is_accurate(scores: Any) -> bool:
        return bool(np.abs(scores - ours.scores_).mean() <= CV_ACCURACY * np.log(2))

    return race(f"`LogisticRegressionCV`, `{Path(name).name}`", took, {"LIBLINEAR": peer}, is_accurate)[0]


def on_diabetes(name: str) -> Line:
    """Each at its own defaults, but that the peer's logistic ones are given the ℓ₁ penalty."""
    a, b = datasets.load_diabetes(return_X_y=True)
    options: dict[str, Any] = {"alpha": 0.1} if name in ("Lasso", "ElasticNet") else {}
    theirs = getattr(linear_model, name)(**options)
    if name.startswith("Logistic"):
        b = b > np.median(b)
        theirs.set_params(solver="liblinear", **({"l1_ratios": [1]} if name.endswith("CV") else {"l1_ratio": 1}))
    ours = getattr(odrs, name)(**options)
    own, other = (timed(lambda: model.fit(a, b), 30) for model in (ours, theirs))  # noqa: B023
    return f"`{name}`, `diabetes`", shown(own), f"its defaults, {shown(other)}", f"{other / own:.1f}×"


def time_to_stop(work: Callable[[], object], wait: float) -> float:
    """From Ctrl-C until the call has raised and its threads have ended."""
    threads = len(os.listdir("/proc/self/task"))
    timer = threading.Timer(wait, os.kill, [os.getpid(), signal.SIGINT])
    due = time.perf_counter() + wait
    timer.start()
    try:
        while True:
            work()
    except KeyboardInterrupt:
        while len(os.listdir("/proc/self/task")) > threads:
            time.sleep(0.001)
    return time.perf_counter() - due


def interruptions() -> Line:
    a, b = correlated(5000, 5000, 0.9)
    works: list[Callable[[], object]] = [
        lambda: odrs.Lasso(1e-4).fit(a, b),
        lambda: odrs.LogisticRegression(l1_ratio=0).fit(a, b > 0),
        lambda: odrs.fit(a, b, loss="quantile", mu_ratio=1e-3),
    ]
    times = [time_to_stop(work, wait) for work in works for wait in SECONDS_BEFORE_CTRL_C]
    return (
        "Ctrl-C to the end of the work, 5000×5000",
        f"median {shown(np.median(times))}, worst {shown(max(times))}",
        "",
        "",
    )


def against_namesakes(_: Path) -> Iterator[Line]:
    with one_core():
        for rows, features, correlation, ratio in LASSO:
            a, b = correlated(rows, features, correlation)
            yield from (regressor(name, a, b, ratio, f"{rows}×{features}") for name in ["Lasso", "ElasticNet"])
            yield lasso_cv(a, b, f"{rows}×{features}")
        for name in LOGISTIC_FILES:
            yield from (logistic(name, ratio) for ratio in LOGISTIC_RATIOS)
            yield logistic_cv(name)
        yield from map(on_diabetes, ["Lasso", "ElasticNet", "LassoCV", "LogisticRegression", "LogisticRegressionCV"])
        yield interruptions()
