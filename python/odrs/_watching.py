"""Races: on the dashboard, or with no screen."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odrs import _native
from odrs._arrays import Vector
from odrs._lanes import Lanes, printing_off_the_screen
from odrs._options import Flags, as_flags, refusals_in_keywords
from odrs._problem import Solver
from odrs._results import warn
from odrs._sources import Source, prepare, thread_count

LANE_OPTIONS = {"variants", "lambda", "relaxation", "eta", "batch", "schedule", "average"}
LENGTH_OPTIONS = {"epochs", "iters", "every", "solver_timeout", "checkpoint", "resume"}
SCREEN_OPTIONS = {"ascii", "no_mouse", "out"}


@dataclass(frozen=True, eq=False)
class Lane:
    """Where one method ended: its verdict, and its last point in the data's own units."""

    number: int
    name: str
    verdict: str
    coef: Vector = field(repr=False)
    intercept: float = field(repr=False)


class Trace(dict[str, NDArray[Any]]):
    """A race's measurements, as a column for each of a trace's fields. `pandas.DataFrame` takes it.

    NaN is a figure that is not known. A notebook shows it as a figure. `headline` is the dashboard's
    sentence, `lanes` says where each lane ended, and `errors` has why any Python solver failed, by its name.
    It pickles as a plain dictionary.
    """

    def __init__(self, native: _native.Trace, lanes: list[Lane], errors: dict[str, BaseException]) -> None:
        super().__init__({name: np.asarray(values) for name, values in native.columns().items()})
        self._native = native
        self.headline = native.headline
        self.lanes = lanes
        self.errors = errors

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the CSV file that `odrs-tui view` and `plot` read."""
        self._native.save(path)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Writes the figure as SVG, PNG or PDF, as the name ends."""
        self._native.plot(path)

    def _repr_svg_(self) -> str:
        return self._native.svg()

    def __repr__(self) -> str:
        width = max(len(lane.name) for lane in self.lanes)
        lines = [f"{lane.number:3}  {lane.name:{width}}  {lane.verdict}" for lane in self.lanes]
        return "\n".join([self.headline, *lines])

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def race(
    X: Any, y: Any = None, *, solvers: Mapping[str, Solver] | None = None, threads: int | None = None, **options: Any
) -> Trace:
    """Runs methods side by side with no screen, as `odrs-tui run` does, and returns their trace.

    The data and its options are as for `fit`. With no y, X is a signal; or an image, with `penalty="tv"`.
    The lanes' options are the command's too: `variants=["drs", "saga"]`, `epochs=50`, `lambda_=[0.1, 1]`.

    Each of `solvers` is one more lane. It is a function `step(x, problem)` that returns the next x, or a
    generator `steps(x, problem)` that yields one after another; see `Problem`. A step counts as one pass over
    the data, unless it gives `(x, passes)`. An exception stops that lane only, with a `RuntimeWarning`.
    """
    with refusals_in_keywords(), Lanes(solvers) as lanes:
        flags = _take_flags(options, LANE_OPTIONS | LENGTH_OPTIONS, lanes)
        source = prepare(X, y, options)
        native = source.study.run(flags, lanes.starters, thread_count(threads))
    return _trace(native, source, lanes)


def explore(X: Any, y: Any = None, *, solvers: Mapping[str, Solver] | None = None, **options: Any) -> Trace:
    """Opens the dashboard on the data, and returns the trace when you quit with `q`.

    It takes what `race` takes, and `ascii`, `no_mouse`, and `out` for the folder of exports. What a solver
    prints goes to the Log. With no terminal, as in a notebook, it raises `RuntimeError`.
    """
    if not (sys.stdout is not None and sys.stdout.isatty()):
        raise RuntimeError(
            "the dashboard needs a terminal, and there is none here. odrs.race(X, y) does the same work "
            "without one, and its result shows as a figure in a notebook"
        )
    if "threads" in options:
        raise ValueError("the dashboard uses all cores, so threads cannot apply")
    with refusals_in_keywords(), printing_off_the_screen(), Lanes(solvers) as lanes:
        flags = _take_flags(options, LANE_OPTIONS | LENGTH_OPTIONS | SCREEN_OPTIONS, lanes)
        source = prepare(X, y, options)
        native = source.study.explore(flags, lanes.starters)
    for folder in native.exports:
        print(f"exported to {folder}", file=sys.stderr)
    return _trace(native, source, lanes)


def _take_flags(options: dict[str, Any], wanted: set[str], lanes: Lanes) -> Flags:
    """Takes the race's own options out from among the problem's."""
    own = {name: options.pop(name) for name in list(options) if name.rstrip("_") in wanted}
    if isinstance(own.get("variants"), list | tuple) and not own["variants"]:
        own["variants"] = [name for name, _ in lanes.starters]
    return as_flags(own)


def _trace(native: _native.Trace, source: Source, lanes: Lanes) -> Trace:
    for failure in native.failures:
        warn(failure.replace("solver-timeout", "solver_timeout"), RuntimeWarning)
    ends = []
    for number, name, verdict, x in native.lanes():
        if verdict == "failed":
            lanes.errors.setdefault(name, RuntimeError("it took too long, or gave an x of the wrong length"))
        coef, intercept = source.study.coefficients(np.array(x))
        ends.append(Lane(number, name, verdict, coef[: len(coef) - source.has_own_exposure], intercept))
    return Trace(native, ends, lanes.errors)
