"""The commands `fit` and `path`, and denoising."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from odrs import _native
from odrs._arrays import Vector, checked_count, checked_number, finite
from odrs._options import in_keywords, refusals_in_keywords
from odrs._results import Fit, Path, warn_uncertified
from odrs._sources import Source, of_signal, prepare, thread_count

TOLERANCE = 1e-8


def fit(X: Any, y: Any = None, *, tol: float = TOLERANCE, threads: int | None = None, **options: Any) -> Fit:
    """The certified optimum, as `odrs-tui fit` finds it.

    X is an array, a sparse matrix or a data frame, with its targets in y; or the path of a file, or a
    preset's name. For a frame or a file, y may name a column. The fit stops once its gap is `tol` times
    the trivial model's objective, and gives a `ConvergenceWarning` if it cannot get there.

    The options are the command's: `loss="huber"`, `penalty="group"`, `mu_ratio=0.1`, `standardize=False`.
    Columns go by name or by position from 0: `keep=["age"]`, `group=[[0, 1], [2, 3]]`, `factor={"age": 2}`.
    `factor`, `lower` and `upper` also take one number, or one for each column. `weights` and `exposure`
    take a column's name, or one number for each row.
    """
    with refusals_in_keywords():
        source = prepare(X, y, options)
        point = source.study.fit(checked_number(tol, "tol"), thread_count(threads))
        _warn_unless_optimal(point)
        return _as_fit(source, point)


def path(
    X: Any,
    y: Any = None,
    *,
    cv: int | None = None,
    one_se: bool = False,
    last_ratio: float | None = None,
    mus: Sequence[float] | Vector | None = None,
    tol: float = TOLERANCE,
    threads: int | None = None,
    **options: Any,
) -> Path:
    """The optimum at 100 values of μ, from μmax down to `last_ratio` of it, or at your own `mus`.

    With `cv` folds, it chooses the μ with the least held-out loss; with `one_se` too, the largest that is
    within one standard error of that. The rest is as for `fit`.
    """
    if options.keys() & {"mu", "mu_ratio"} or (mus is not None and last_ratio is not None):
        raise ValueError("a path takes its values of μ from one of mus and last_ratio, and never from mu or mu_ratio")
    if one_se and cv is None:
        raise ValueError("one_se needs cv")
    folds = None if cv is None else checked_count(cv, "cv", least=2)
    with refusals_in_keywords():
        source = prepare(X, y, options)
        study = source.study
        if mus is None:
            grid = study.mu_grid(None if last_ratio is None else checked_number(last_ratio, "last_ratio"))
        else:
            grid = sorted(finite(mus, "mus").ravel().tolist(), reverse=True)
        points, mu_min, mu_1se = study.path(grid, checked_number(tol, "tol"), folds, thread_count(threads))
        chosen_mu = mu_1se if one_se else mu_min
        chosen = _as_fit(source, points[-1 if chosen_mu is None else grid.index(chosen_mu)])
    warn_of_shortfalls(points)
    coefficients, intercepts = zip(*(study.coefficients(point["x"]) for point in points), strict=True)
    columns: dict[str, Any] = {name: [dict(point)[name] for point in points] for name in points[0]}
    figures = ["mu", "objective", "gap", "nonzeros", "test_loss", "cv_mean", "cv_se"]
    arrays: dict[str, Any] = {name: None if columns[name][0] is None else np.array(columns[name]) for name in figures}
    return Path(
        coef=np.array(coefficients)[:, : len(chosen.names)],
        intercept=np.array(intercepts),
        names=chosen.names,
        status=columns["status"],
        mu_min=mu_min,
        mu_1se=mu_1se,
        chosen=chosen,
        **arrays,
    )


def denoise(array: Any, *, tol: float = TOLERANCE, threads: int | None = None, **options: Any) -> Vector:
    """A signal, or with two dimensions an image, denoised by total variation. It has the same shape and units.

    The options are those of `fit`. By default μ is 0.05 μmax for a signal, and suits the noise for an image.
    """
    if isinstance(array, str | os.PathLike):
        raise ValueError("denoise takes an array; for a file, use fit and its coef, or `odrs-tui fit FILE --output`")
    values = finite(array, "the array")
    shape = values.shape
    if values.ndim == 2 and 1 in shape:
        values = values.ravel()
    low, span = 0.0, 1.0
    # The library's images run from 0 to 1.
    if values.ndim == 2 and values.size > 0 and np.ptp(values) > 0:
        low, span = float(values.min()), float(np.ptp(values))
        values = (values - low) / span
        if options.get("mu") is not None:
            options["mu"] = checked_number(options["mu"], "mu") / span
    with refusals_in_keywords():
        study = of_signal(values, options)
        point = study.fit(checked_number(tol, "tol"), thread_count(threads))
    _warn_unless_optimal(point)
    levels = point["x"].reshape(shape)
    if options.get("loss") == "poisson":
        return np.exp(levels)
    return levels if values.ndim == 1 else low + span * levels


def _warn_unless_optimal(point: _native._Point) -> None:
    if point["status"] != "optimal":
        warn_uncertified(in_keywords(point["remarks"][0]))


def warn_of_shortfalls(points: Sequence[_native._Point]) -> None:
    gaps = [point["gap"] for point in points if point["status"] != "optimal"]
    if gaps:
        warn_uncertified(f"{len(gaps)} of {len(points)} fits did not reach tol; the largest gap is {max(gaps):.1e}")


def _as_fit(source: Source, point: _native._Point) -> Fit:
    study = source.study
    coef, intercept = study.coefficients(point["x"])
    model = json.loads(study.model(point["x"])) | {"mu": point["mu"]}
    width = len(coef) - source.has_own_exposure
    return Fit(
        status=point["status"],
        coef=coef[:width],
        intercept=intercept,
        names=study.names[:width],
        mu=point["mu"],
        mu_max=study.mu_max,
        objective=point["objective"],
        gap=point["gap"],
        iterations=point["iterations"],
        nonzeros=point["nonzeros"],
        test_loss=point["test_loss"],
        classes=_classes(source, model.get("labels")),
        notices=[in_keywords(notice) for notice in study.notices + point["remarks"]],
        _model=model,
        _has_labels=source.labels is not None,
    )


def _classes(source: Source, labels: list[str] | None) -> tuple[Any, Any] | None:
    """The model's `labels`, each as the user's own value if it stands for one."""
    if labels is None:
        return None

    def own_value(label: str) -> Any:
        if source.classes is None or source.classes.dtype.kind == "U":
            return label
        try:
            return source.classes[source.classes.astype(np.float64) == float(label)][0].item()
        except ValueError:
            return label

    return own_value(labels[0]), own_value(labels[1])
