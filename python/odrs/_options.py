"""Keywords as the program's options, and its messages in those keywords' spelling."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

Flags = list[tuple[str, str | None]]
# These take True or False. The first two have a `no-` form.
SWITCHES = {"intercept", "standardize"}
FLAGS = {*SWITCHES, *(f"no-{name}" for name in SWITCHES), "transpose", "average", "ascii", "no-mouse"}
# What to write for keywords that are known from elsewhere.
ELSEWHERE = {
    "fit-intercept": "intercept",
    "standardise": "standardize",
    "alpha": "mu, which for the lasso is 2·alpha",
    "C": "mu, which is 1/(C·rows)",
    "l1-ratio": "mu and l2",
    "stream": "the command, `odrs-tui FILE --stream`",
}
# These take a number for all columns, or one for each.
BY_COLUMN = {"factor", "lower", "upper"}
MOST_THREADS = 1024


class Columns:
    """Finds the columns that a user means: by label, by name, or by position from 0."""

    def __init__(self, names: list[str], labels: list[Any] | None) -> None:
        self.names = names
        self._places = {key: place for keys in (names, labels or []) for place, key in enumerate(keys)}

    def place(self, column: Any, option: str) -> int:
        if isinstance(column, bool | np.bool_) or not isinstance(column, str | int | np.integer | tuple):
            raise ValueError(f"{option} takes columns by name or by position, not {column!r}")
        if column in self._places:
            return self._places[column]
        if isinstance(column, int | np.integer) and -len(self.names) <= column < len(self.names):
            return int(column) % len(self.names)
        raise ValueError(f"{option}: X has no column {column!r}")

    def spelt(self, column: Any, option: str) -> str:
        """As an option takes it. A name that a list would split or trim goes by its number."""
        place = self.place(column, option)
        name = self.names[place]
        if name and "," not in name and name == name.strip():
            return name
        if str(place + 1) in self._places:
            raise ValueError(f"{option}: rename the column {name!r}, with no comma and no space at its ends")
        return str(place + 1)


def _is_one(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) or not np.iterable(value)


def _listed(value: Any) -> list[Any]:
    return [value] if _is_one(value) else list(value)


def _values(name: str, value: Any, columns: Columns | None) -> list[str]:
    """What to give the option, each time that it is given."""

    def spelt(column: Any) -> str:
        if columns is None and not isinstance(column, str):
            raise ValueError(f"{name} takes a file's columns by name, not {column!r}")
        return str(column) if columns is None else columns.spelt(column, name)

    if name == "test" and not isinstance(value, str | os.PathLike):
        raise ValueError("test takes a file's path; for arrays, use holdout, or the fit's predict")
    if name == "group":
        groups = list(value.values()) if isinstance(value, Mapping) else _listed(value)
        if all(map(_is_one, groups)):
            groups = [groups]
        return [",".join(map(spelt, _listed(group))) for group in groups]
    if name in ("keep", "exposure"):
        return [spelt(column) for column in _listed(value)]
    if name in BY_COLUMN and hasattr(value, "items"):
        return [f"{spelt(column)}={number}" for column, number in value.items() if number is not None]
    if name in BY_COLUMN and columns is not None and np.ndim(value) == 1:
        if len(value) != len(columns.names):
            raise ValueError(f"{name} has {len(value)} values, but X has {len(columns.names)} columns")
        return _values(name, dict(zip(columns.names, value, strict=True)), columns)
    return [",".join(map(str, _listed(value)))]


def as_flags(options: Mapping[str, Any], columns: Columns | None = None) -> Flags:
    """`mu_ratio=0.1` is `--mu-ratio=0.1`, and `lambda_` is `--lambda`. None is the default."""
    flags: Flags = []
    for keyword, value in options.items():
        name = keyword.rstrip("_").replace("_", "-")
        is_switch = isinstance(value, bool | np.bool_)
        if name in ELSEWHERE:
            raise ValueError(f"there is no option {keyword}: use {ELSEWHERE[name]}")
        if value is None:
            continue
        if name not in FLAGS:
            flags.extend((name, text) for text in _values(name, value, columns))
        elif not is_switch:
            raise ValueError(f"{keyword} must be True or False, not {value!r}")
        elif value or name in SWITCHES:
            flags.append((name if value else f"no-{name}", None))
    return flags


def in_keywords(message: str) -> str:
    message = re.sub(r"unexpected argument '--([\w-]+)[^']*' found", r"there is no option --\1", message)
    message = re.sub(r"'(--[\w-]+) <[^']*>'", r"\1", message).replace(" For more information, try '--help'.", "")
    message = message.replace("--lambda", "--lambda_")
    # Users' own text is between backticks.
    return re.sub(r"`[^`]*`|(?<![\w-])--([a-z][\w-]*)", lambda it: (it[1] or "").replace("-", "_") or it[0], message)


@contextmanager
def refusals_in_keywords() -> Iterator[None]:
    try:
        yield
    except ValueError as fault:
        message = in_keywords(str(fault)).removeprefix("the data: ")
        if message == str(fault):
            raise
        raise ValueError(message) from None
