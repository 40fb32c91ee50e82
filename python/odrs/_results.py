"""What `fit` and `path` give back."""

import inspect
import json
import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odrs._arrays import Vector, finite, one_for_each_row
from odrs._features import Features

# The coefficients that a fit shows when it is printed.
MOST_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model in the data's own units, and its certificate.

    `status` is "optimal", "inaccurate" or "separable". `gap` is an upper bound on how far `objective` is
    above the least possible. `coef` has a value for each of `names`. `classes` is the negative and the
    positive class, for a loss that has them. `notices` says what was guessed, and what was found amiss.
    """

    status: str
    coef: Vector
    intercept: float
    names: list[str]
    mu: float
    mu_max: float
    objective: float
    gap: float
    iterations: int | None
    nonzeros: int
    test_loss: float | None
    classes: tuple[Any, Any] | None
    notices: list[str]
    # The model's file, and whether the names are a data frame's.
    _model: dict[str, Any]
    _has_labels: bool

    @property
    def coefficients(self) -> dict[str, float]:
        """Those that are not zero, by name."""
        return {self.names[j]: float(self.coef[j]) for j in np.flatnonzero(self.coef)}

    def decision_function(self, X: Any) -> Vector:
        """X·coef + intercept. A data frame's columns are matched by name, if the fit's had names."""
        return self._features(X).times(self.coef) + self.intercept

    def predict(self, X: Any, exposure: Any = None) -> NDArray[Any]:
        """For each row a number, a class, or an expected count over its `exposure`.

        A fit that had exposures needs them here too, unless they are a column of X. An exposure of 1 gives rates.
        """
        features = self._features(X)
        linear = features.times(self.coef) + self.intercept
        if self._model.get("loss") != "poisson":
            if exposure is not None:
                raise ValueError("only a model of counts takes an exposure")
            return linear if self.classes is None else _choices(self.classes)[(linear > 0).astype(int)]
        column = self._model.get("exposure")
        if exposure is None and column is not None:
            if column == features.columns:
                raise ValueError("this fit had exposures: give them, or exposure=1 for rates")
            exposure = features.times(np.eye(1, features.columns, column)[0])
        exposures = finite(1.0 if exposure is None else exposure, "exposure")
        if exposures.ndim > 0:
            exposures = one_for_each_row(exposures, "exposure", features.rows)
        return np.exp(linear) * exposures

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model that `odrs-tui predict` reads."""
        text = json.dumps(self._model, indent=2, ensure_ascii=False) + "\n"
        with open(path, "w", encoding="utf-8") as file:
            file.write(text)

    def _features(self, X: Any) -> Features:
        has_text = any("levels" in column for column in self._model["schema"].get("columns", []))
        if has_text and np.shape(X)[1:] != self.coef.shape:
            raise ValueError("this model has a file's text columns: save it, and use `odrs-tui predict` on a file")
        if self._has_labels and hasattr(X, "columns"):
            labels = {str(label): label for label in X.columns}
            for name in self.names:
                if name not in labels:
                    raise ValueError(f"X has no column {name!r}")
            X = X[[labels[name] for name in self.names]]
        features = Features(X)
        if features.columns != len(self.coef):
            raise ValueError(f"X has {features.columns} columns, but the model has {len(self.coef)}")
        features.check_finite()
        return features

    def __repr__(self) -> str:
        rows = list(self.coefficients.items())
        shown = [*rows[:MOST_SHOWN], ("(intercept)", self.intercept)]
        width = max(len(name) for name, _ in shown)
        lines = [f"{name:{width}} {value:12.6g}" for name, value in shown]
        if len(rows) > MOST_SHOWN:
            lines.insert(-1, f"and {len(rows) - MOST_SHOWN} more")
        return "\n".join([f"{self.status} at μ {self.mu:.4g}: objective {self.objective:.8g}", *lines])


def _choices(classes: tuple[Any, Any]) -> NDArray[Any]:
    are_alike = isinstance(classes[0], str) == isinstance(classes[1], str)
    return np.array(classes, dtype=None if are_alike else object)


@dataclass(frozen=True, eq=False, repr=False)
class Path:
    """The optimum at each μ, the largest first. Each array has an entry, and `coef` a row, for each.

    With `cv`: `cv_mean` and `cv_se` are the held-out loss and its standard error, `mu_min` has the least, and
    `mu_1se` is the largest within one standard error of that. `chosen` is the fit at `mu_min`, or with `one_se`
    at `mu_1se`, or with no `cv` at the last μ.
    """

    mu: Vector
    coef: Vector
    intercept: Vector
    names: list[str]
    status: list[str]
    objective: Vector
    gap: Vector
    nonzeros: NDArray[np.int64]
    test_loss: Vector | None
    cv_mean: Vector | None
    cv_se: Vector | None
    mu_min: float | None
    mu_1se: float | None
    chosen: Fit

    def __repr__(self) -> str:
        return f"{len(self.mu)} values of μ, from {self.mu[0]:.4g} to {self.mu[-1]:.4g}; chosen:\n{self.chosen}"


def warn_uncertified(message: str) -> None:
    # scikit-learn takes a second to import, and only this needs it.
    from sklearn.exceptions import ConvergenceWarning

    warn(message, ConvergenceWarning)


def warn(message: str, category: type[Warning]) -> None:
    """Blames the nearest caller that is outside this package."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
