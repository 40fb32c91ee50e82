"""Checks of the numbers that a user gives."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
# NumPy's kinds for booleans, integers and floats.
REAL_KINDS = "biuf"


def as_array(values: Any, name: str) -> NDArray[Any]:
    """With no copy, if it is an array already."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values: fill them, or leave their rows out")
    try:
        return np.asarray(values)
    except ValueError as fault:
        raise ValueError(f"{name} is not an array: {fault}") from None


def as_floats(values: Any, name: str) -> Vector:
    """In C order, and copied only if they are not such an array already."""
    array = as_array(values, name)
    if array.dtype.kind not in REAL_KINDS + "O":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
    except (TypeError, ValueError, OverflowError) as fault:
        raise ValueError(f"{name} must hold real numbers: {fault}") from None


def not_finite(name: str, value: float, place: str) -> ValueError:
    kind = "NaN" if np.isnan(value) else "infinity"
    return ValueError(f"{name} contains {kind} at {place}, and every value must be finite")


def finite(values: Any, name: str) -> Vector:
    array = as_floats(values, name)
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0]
        raise not_finite(name, array[tuple(place)], str(place.tolist()))
    return array


def one_for_each_row(values: NDArray[Any], name: str, rows: int) -> NDArray[Any]:
    if values.shape not in [(rows,), (rows, 1)]:
        raise ValueError(f"{name} must have one value for each of the {rows} rows, but its shape is {values.shape}")
    return values.reshape(rows)


def checked_weights(weights: Any, rows: int, name: str = "sample_weight") -> Vector | None:
    if weights is None:
        return None
    array = finite(weights, name)
    array = one_for_each_row(np.full(rows, array) if array.ndim == 0 else array, name, rows)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative, but it is {array.min()} in row {array.argmin()}")
    if not array.any():
        raise ValueError(f"every weight in {name} is zero, so no row is left")
    return array


def checked_number(value: Any, name: str, least: float = 0, most: float = np.finfo(float).max) -> float:
    if not (isinstance(value, int | float | np.integer | np.floating) and least <= value <= most):
        span = f"from {least} to {most}" if most < np.finfo(float).max else f"that is {least} or more"
        raise ValueError(f"{name} must be a number {span}, not {value!r}")
    return float(value)


def checked_count(value: Any, name: str, least: int = 1, most: int = 2**31) -> int:
    if not (isinstance(value, int | np.integer) and least <= value <= most):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)
