"""A user's X, which is read a block at a time into the library's one copy."""

import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odrs import _native
from odrs._arrays import REAL_KINDS, Vector, as_array, as_floats, not_finite

# A block has about this many values, so that it stays in cache while it is converted.
BLOCK = 1 << 16
# But it has at least this many rows. Fewer would waste lines of the cache, or pandas's time.
FEWEST_ROWS = 16
FEWEST_FRAME_ROWS = 128

Indices = NDArray[np.int64]
Entries = tuple[Indices, Indices, Vector]


def is_frame(X: Any) -> bool:
    return "pandas" in sys.modules and isinstance(X, sys.modules["pandas"].DataFrame)


def is_sparse(X: Any) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(X))


class Features:
    """It holds X itself, and never writes to it."""

    def __init__(self, X: Any) -> None:
        if isinstance(X, str | os.PathLike | dict):
            raise ValueError(f"X must be an array, a sparse matrix or a data frame here, not a {type(X).__name__}")
        labels = getattr(X, "columns", None)
        self.labels: list[Any] | None = None if labels is None else list(labels)
        if is_frame(X):
            X = _checked_frame(X)
        elif not is_sparse(X):
            X = as_array(X, "X")
        if X.ndim != 2:
            raise ValueError(
                f"X must have rows and columns, but its shape is {X.shape}; for one column, use X[:, None]"
            )
        if 0 in X.shape:
            raise ValueError(f"X must have at least one row and one column, but its shape is {X.shape}")
        if is_sparse(X) and X.format not in ("csr", "csc", "coo"):
            X = X.tocoo()
        self.X = X
        self.rows: int = X.shape[0]
        self.columns: int = X.shape[1]

    def names(self) -> list[str]:
        if self.labels is None:
            return [f"x{j}" for j in range(self.columns)]
        return [str(label) for label in self.labels]

    def prepare(
        self,
        targets: Vector,
        weights: Vector | None,
        flags: Sequence[tuple[str, str | None]],
        *,
        names: Sequence[str] | None = None,
        classes: Sequence[str] | None = None,
        last_column: Vector | None = None,
    ) -> _native.Study:
        """The study of the rows whose weight is not zero, with any `last_column` after X's own."""
        kept = None
        if weights is not None and not weights.all():
            kept = np.flatnonzero(weights)
            targets = targets[kept]
            weights = weights[kept]
        if weights is not None and (weights == weights[0]).all():
            weights = None
        if is_sparse(self.X):
            data = _native.Data.sparse(self._sparse_rows(kept, last_column), targets)
        else:
            data = _native.Data.dense(self._dense_rows(kept, last_column), targets)
        return data.prepare(flags, names, weights, classes)

    def select(self, rows: Any) -> Any:
        """These rows, as an array or a sparse matrix."""
        if is_sparse(self.X):
            return (self.X.tocsr() if self.X.format == "coo" else self.X)[rows]
        if is_frame(self.X):
            return self.X.iloc[rows].to_numpy(np.float64, na_value=np.nan)
        return self.X[rows]

    def times(self, coefficients: Vector, rows: Indices | None = None) -> Vector:
        """X, or these `rows` of it, times a vector or a matrix."""
        if is_sparse(self.X):
            return np.asarray((self.X if rows is None else self.select(rows)) @ coefficients)
        return np.concatenate([block @ coefficients for _, block in self._blocks(rows)])

    def check_finite(self) -> None:
        if is_sparse(self.X):
            for _ in self._entries():
                pass
            return
        for rows, block in self._blocks(None):
            self._refuse_block(rows, block)

    def _not_finite(self, value: float, row: int, column: int) -> ValueError:
        label = int(column) if self.labels is None else self.labels[column]
        return not_finite("X", value, f"row {row}, column {label!r}")

    def _refuse_block(self, rows: slice | Indices, block: Vector) -> None:
        for row, column in np.argwhere(~np.isfinite(block))[:1]:
            raise self._not_finite(block[row, column], np.arange(self.rows)[rows][row], column)

    def _blocks(self, kept: Indices | None) -> Iterator[tuple[slice | Indices, Vector]]:
        height = max(BLOCK // self.columns, FEWEST_FRAME_ROWS if is_frame(self.X) else FEWEST_ROWS)
        for first in range(0, self.rows if kept is None else len(kept), height):
            span = slice(first, first + height)
            rows = span if kept is None else kept[span]
            yield rows, as_floats(self.select(rows), "X")

    def _dense_rows(self, kept: Indices | None, last_column: Vector | None) -> _native.DenseRows:
        width = self.columns + (last_column is not None)
        copy = _native.DenseRows(self.rows if kept is None else len(kept), width)
        for rows, block in self._blocks(kept):
            whole = block if last_column is None else np.column_stack([block, last_column[rows]])
            if not copy.append(whole):
                self._refuse_block(rows, block)
        return copy

    def _entries(self) -> Iterator[Entries]:
        X = self.X
        count = len(X.data) if X.format == "coo" else int(X.indptr[-1])
        for first in range(0, count, BLOCK):
            end = min(first + BLOCK, count)
            if X.format == "coo":
                rows, columns = X.row[first:end], X.col[first:end]
            else:
                lines = _lines_of(X.indptr, first, end)
                rows, columns = (lines, X.indices[first:end]) if X.format == "csr" else (X.indices[first:end], lines)
            values = as_floats(X.data[first:end], "X")
            if not (len(rows) == len(columns) == len(values) and rows.min() >= 0 and rows.max() < self.rows):
                raise ValueError("X is a sparse matrix whose indices are damaged")
            if not np.isfinite(values).all():
                place = np.isfinite(values).argmin()
                raise self._not_finite(values[place], rows[place], columns[place])
            yield np.ascontiguousarray(rows, np.int64), np.ascontiguousarray(columns, np.int64), values

    def _row_lengths(self) -> Indices:
        if self.X.format == "csr":
            return np.asarray(np.diff(self.X.indptr), np.int64)
        lengths = np.zeros(self.rows, np.int64)
        for rows, _, _ in self._entries():
            np.add.at(lengths, rows, 1)
        return lengths

    def _sparse_rows(self, kept: Indices | None, last_column: Vector | None) -> _native.SparseRows:
        X = self.X
        if X.format == "csr" and kept is None and last_column is None and X.data.dtype == np.float64:
            is_plain = X.indices.dtype == np.int32 and X.data.flags.c_contiguous and X.indices.flags.c_contiguous
            if is_plain and np.isfinite(X.data.sum()):
                return _native.SparseRows.of_csr(X.indptr.astype(np.uintp), X.indices, X.data, self.columns)
        chosen = np.arange(self.rows) if kept is None else kept
        places = np.full(self.rows, -1, np.int64)
        places[chosen] = np.arange(len(chosen))
        lengths = self._row_lengths()[chosen] + (last_column is not None)
        if lengths.min() < 0:
            raise ValueError("X is a sparse matrix whose indices are damaged")
        copy = _native.SparseRows(lengths.astype(np.uintp), self.columns + (last_column is not None))
        for rows, columns, values in self._entries():
            if kept is None:
                copy.place(rows, columns, values)
            else:
                is_kept = places[rows] >= 0
                copy.place(places[rows[is_kept]], columns[is_kept], values[is_kept])
        if last_column is not None:
            copy.place(places[chosen], np.full(len(chosen), self.columns, np.int64), last_column[chosen])
        return copy


def _lines_of(starts: NDArray[Any], first: int, end: int) -> Indices:
    """The row of a CSR matrix, or the column of a CSC one, that each of these entries is in."""
    low, high = np.searchsorted(starts, np.array([first, end - 1], starts.dtype), side="right") - 1
    return np.repeat(np.arange(low, high + 1), np.diff(np.clip(starts[low : high + 2], first, end)))


def _checked_frame(frame: Any) -> Any:
    """The frame; or a SciPy matrix, if all its columns are sparse."""
    types = set(frame.dtypes)
    if types and all(getattr(dtype, "fill_value", None) == 0 for dtype in types):
        return frame.sparse.to_coo()
    if all(dtype.kind in REAL_KINDS for dtype in types):
        return frame
    for label, column in frame.items():
        try:
            if column.dtype.kind not in REAL_KINDS:
                as_floats(column, "it")
        except ValueError:
            remedy = "drop it, or make indicators of it with pandas.get_dummies"
            raise ValueError(f"the column {label!r} holds {column.dtype}, not numbers: {remedy}") from None
    return frame
