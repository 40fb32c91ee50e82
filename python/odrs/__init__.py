"""Watch Douglas-Rachford splitting converge, and get certified lasso, logistic and total-variation fits.

`explore` opens the dashboard on your arrays, and `race` does the same work with no screen. `Lasso`,
`ElasticNet`, `LogisticRegression` and their CV forms stand in for scikit-learn's. `fit`, `path` and
`denoise` reach every loss and penalty. `serve` makes a script a lane of `odrs-tui --solver`.
"""

from importlib import import_module

# Each is imported when first used, so that the command `odrs-tui` waits for no NumPy.
_HOMES = {
    "ElasticNet": "_regressors",
    "Fit": "_results",
    "Lane": "_watching",
    "Lasso": "_regressors",
    "LassoCV": "_regressors",
    "LogisticRegression": "_classifiers",
    "LogisticRegressionCV": "_classifiers",
    "Path": "_results",
    "Problem": "_problem",
    "Trace": "_watching",
    "denoise": "_fitting",
    "explore": "_watching",
    "fit": "_fitting",
    "path": "_fitting",
    "race": "_watching",
    "serve": "_serving",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("odrs-tui")
    if name not in _HOMES:
        raise AttributeError(f"module 'odrs' has no attribute {name!r}")
    found = getattr(import_module(f"odrs.{_HOMES[name]}"), name)
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return __all__
