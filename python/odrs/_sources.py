"""What `fit`, `path`, `race` and `explore` take, as a study."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odrs import _native
from odrs._arrays import REAL_KINDS, Vector, as_array, checked_count, checked_weights, finite, one_for_each_row
from odrs._features import Features, is_frame
from odrs._options import MOST_THREADS, Columns, as_flags

# The library's word for all the cores.
ALL_CORES = 0


@dataclass
class Source:
    study: _native.Study
    # The distinct targets, as the user has them, if they may be classes.
    classes: NDArray[Any] | None = None
    # Whether the study's last feature is the exposures, and no column of X.
    has_own_exposure: bool = False
    # X's, if it has any.
    labels: list[Any] | None = None


def thread_count(threads: int | None) -> int:
    return ALL_CORES if threads is None else checked_count(threads, "threads", most=MOST_THREADS)


def prepare(X: Any, y: Any, options: dict[str, Any]) -> Source:
    if "sample_weight" in options:
        options["weights"] = options.pop("sample_weight")
    if isinstance(X, str | os.PathLike):
        if y is not None and not isinstance(y, str):
            raise ValueError("with a file or a preset, y can only be the name of its target")
        return Source(_native.Data.read(X).prepare(as_flags({"target": y} | options)))
    y = options.pop("target", None) if y is None else y
    if y is not None:
        return _of_table(X, y, options)
    if np.ndim(X) != 1 and options.get("penalty") != "tv":
        raise ValueError("y is missing; to denoise X as an image, give penalty='tv'")
    return Source(of_signal(finite(X, "X"), options))


def of_signal(values: Vector, options: dict[str, Any]) -> _native.Study:
    """A signal, or with two dimensions an image."""
    if values.ndim not in (1, 2):
        raise ValueError(f"a signal has one dimension and an image two, but the shape is {values.shape}")
    weights = checked_weights(options.pop("weights", None), values.size, "weights")
    if weights is not None and not weights.all():
        raise ValueError("a signal's weights must be above zero")
    data = _native.Data.signal(values) if values.ndim == 1 else _native.Data.image(values.shape[1], values.ravel())
    return data.prepare(as_flags(options), weights=weights)


def _of_table(X: Any, y: Any, options: dict[str, Any]) -> Source:
    weights = options.pop("weights", None)
    if isinstance(y, str):
        X, y = _without_column(X, y)
    if isinstance(weights, str):
        X, weights = _without_column(X, weights)
    features = Features(X)
    names = features.names()
    columns = Columns(names, features.labels)
    exposures = None
    if np.ndim(options.get("exposure", "")) > 0:
        exposures = one_for_each_row(finite(options.pop("exposure"), "exposure"), "exposure", features.rows)
    targets, classes, words = _targets(one_for_each_row(as_array(y, "y"), "y", features.rows))
    if isinstance(options.get("positive"), bool | np.bool_):
        if len(classes) != 2:
            raise ValueError("positive names a class; for coefficients that are not negative, use lower=0")
        options["positive"] = int(options["positive"])
    flags = as_flags(options, columns)
    if exposures is not None:
        name = "exposure"
        while name in names:
            name += "_"
        names = [*names, name]
        flags.append(("exposure", name))
    weights = checked_weights(weights, features.rows, "weights")
    study = features.prepare(targets, weights, flags, names=names, classes=words, last_column=exposures)
    return Source(study, classes, exposures is not None, features.labels)


def _without_column(frame: Any, label: str) -> tuple[Any, Any]:
    if not is_frame(frame) or label not in frame.columns:
        raise ValueError(f"X has no column {label!r}")
    return frame.drop(columns=label), frame[label]


def _targets(y: NDArray[Any]) -> tuple[Vector, NDArray[Any], list[str] | None]:
    """As numbers; their distinct values; and if those are words, the words."""
    is_text = y.dtype.kind in "US" or (y.dtype.kind == "O" and any(isinstance(value, str) for value in y))
    if not is_text:
        numbers = finite(y, "y")
        return numbers, np.unique(y if y.dtype.kind in REAL_KINDS else numbers), None
    for row, value in enumerate(y if y.dtype.kind == "O" else []):
        if not isinstance(value, str):
            raise ValueError(f"y holds words, but row {row} has {value!r}")
    classes, places = np.unique(y.astype(str), return_inverse=True)
    return places.astype(np.float64), classes, classes.tolist()
