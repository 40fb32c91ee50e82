"""A Python solver, and the problem as it sees it."""

import inspect
from collections.abc import Callable, Iterator
from functools import cached_property
from time import perf_counter
from typing import Any

import numpy as np

from odrs import _native
from odrs._arrays import Vector, as_floats


class Problem:
    """f(x) = g(x) + h(x), a mean loss plus a penalty, in the scaled coordinates that every lane has.

    x has a value for each feature, and then the intercept if there is one. `step_size` (λ), `mu` and `l2`
    are the present ones, and may change between steps. `description` has the fields of the protocol's first
    line: `loss`, `penalty`, `rows`, `features`, `intercept`, and any groups, factors and bounds.
    """

    def __init__(self, description: dict[str, Any], terms: Callable[[float], _native.Terms], scale: float = 1) -> None:
        self.description = description
        self.step_size = self.mu = self.l2 = 0.0
        # f is `scale` times the objective of the terms, which are made for an l2 when first needed.
        self._make_terms = terms
        self._scale = scale
        self._made: tuple[float, _native.Terms] | None = None

    def _terms(self) -> _native.Terms:
        if self._made is None or self._made[0] != self.l2:
            self._made = self.l2, self._make_terms(self.l2 / self._scale)
        self._made[1].set_mu(self.mu / self._scale)
        return self._made[1]

    @cached_property
    def A(self) -> Any:
        """The features: an array, or a SciPy sparse one. It has no column for the intercept."""
        shape = self.description["rows"], self.description["features"]
        values, places = self._terms().features()
        if places is None:
            return values.reshape(shape)
        from scipy.sparse import csr_array

        return csr_array((values, *(indices.astype(np.int64) for indices in places)), shape)

    @cached_property
    def b(self) -> Vector:
        """The targets. Classes are −1 and 1."""
        return self._terms().targets()

    @cached_property
    def weights(self) -> Vector:
        """Each row's weight in the mean."""
        weights = self._terms().weights()
        return np.ones(self.description["rows"]) if weights is None else self._scale * weights

    def objective(self, x: Any) -> float:
        """f(x)."""
        return self._scale * self._terms().objective(_point(x))

    def gradient(self, x: Any) -> Vector:
        """∇g(x); at a kink, a subgradient."""
        return self._scale * self._terms().gradient(_point(x))

    def prox_loss(self, v: Any, step_size: float) -> Vector:
        """The z that minimises step_size·g(z) + ½‖z − v‖². For an image, g takes in its rows' differences."""
        return self._terms().prox_loss(_point(v), self._scale * step_size)

    def prox_penalty(self, v: Any, step_size: float) -> Vector:
        """The z that minimises step_size·h(z) + ½‖z − v‖². For an image, h is its columns' differences."""
        return self._terms().prox_penalty(_point(v), self._scale * step_size)


Solver = Callable[[Vector, Problem], Any]


def _point(x: Any) -> Vector:
    point = as_floats(x, "a point")
    if point.ndim != 1:
        raise ValueError(f"a point must have one dimension, not the shape {point.shape}")
    return point


class Stepper:
    """Takes a solver's steps, whether it returns each point or yields them."""

    def __init__(self, solver: Solver, problem: Problem) -> None:
        self.solver = solver
        self.problem = problem
        self.x: Vector = np.zeros(0)
        self._generator: Iterator[Any] | None = None

    def move_to(self, x: Vector) -> None:
        self.x = x
        self._generator = None

    def take(self, steps: int) -> tuple[float, float]:
        """Returns the passes over the data that they made, and their seconds."""
        started = perf_counter()
        passes = sum(self._step() for _ in range(steps))
        return passes, perf_counter() - started

    def _step(self) -> float:
        if self._generator is None:
            result = self.solver(self.x, self.problem)
            if inspect.isgenerator(result):
                self._generator = result
        if self._generator is not None:
            result = next(self._generator, self.x)
        if result is None:
            raise ValueError("a solver must return or yield the next x, not None")
        has_passes = isinstance(result, tuple) and len(result) == 2 and np.ndim(result[0]) == 1
        x, passes = result if has_passes else (result, 1)
        self.x = _point(x)
        return float(passes)
