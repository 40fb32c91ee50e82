"""`path` against glmnet, adelie, scikit-learn and celer.

glmnet and adelie run in processes of their own, and time themselves. Each is given a folder of raw 64-bit
floats: the features by columns (`a`, and if sparse `indices` and `starts`), the targets `b`, the `weights` of
the norm beside half the mean squared error or the mean logistic loss, the `limits` that those objectives must
meet, the `tolerances` to try in turn, and three `settings`: whether it is logistic, whether it has an
intercept, and the seconds after which to try no further. For each of its modes it prints a line of that
mode's name, its time, and 1 if it met the limits.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import celer
import numpy as np
import pandas as pd
from harness import ROOT, odrs, shared_data
from scipy import sparse
from sklearn import datasets, linear_model

from peers.exact import LASSO, Solver, Timing, agrees, classes_in, fastest_peer, patience, verdict
from peers.tools import PLAIN, Line, correlated, fastest, one_core, random_numbers, saved, shown, timed

WIDE = (450, 11000, 0.6)
LASSO_ACCURACY = 1e-8
LOGISTIC_ACCURACY = 1e-6
EFFORT = ["--tol", LOGISTIC_ACCURACY, "--threads", 1]
# Their thresholds are on squared changes, so they need more decades than the other peers'.
TOLERANCES = 10 ** -np.arange(4, 20, 0.5)
ADELIE_PYTHON = os.environ.get("ODRS_ADELIE_PYTHON", ROOT / "target" / "adelie" / "bin" / "python")
OUTSIDE_PEERS: dict[str, list[object]] = {
    "glmnet": ["Rscript", Path(__file__).with_name("glmnet.R")],
    "adelie": [ADELIE_PYTHON, Path(__file__).with_name("adelie_path.py")],
}


def outside_timings(a: Any, arrays: dict[str, Any]) -> Iterator[Timing]:
    if sparse.issparse(a):
        a = a.tocsc()
        arrays = arrays | {"a": a.data, "indices": a.indices, "starts": a.indptr}
    else:
        arrays = arrays | {"a": a.T}
    with tempfile.TemporaryDirectory() as folder:
        for name, values in (arrays | {"tolerances": TOLERANCES}).items():
            np.asarray(values, float).tofile(Path(folder) / name)
        for peer, command in OUTSIDE_PEERS.items():
            words = [*map(str, command), folder]
            for line in subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines():
                mode, seconds, is_done = line.split()
                yield Timing(float(seconds), f"{peer}, {mode}", is_done == "1")


def columns_of(result: dict[str, Any]) -> tuple[Any, Any]:
    mus, objectives = (np.array([point[field] for point in result["path"]]) for field in ("mu", "objective"))
    return mus, objectives


def lasso_path(scratch: Path, rows: int, features: int, correlation: float) -> Line:
    a, b = correlated(rows, features, correlation)
    ours, result = fastest("path", saved(scratch / "a.npy", a, b), *PLAIN, "--threads", 1)
    mus, objectives = columns_of(result)
    trivial = np.mean(b**2)
    limits = objectives + LASSO_ACCURACY * trivial
    arrays = {"b": b, "weights": mus / 2, "limits": limits / 2, "settings": [False, False, patience(ours)]}
    best = min(outside_timings(a, arrays))
    options = {"alphas": mus / 2, "precompute": rows > features, "copy_X": False, "max_iter": 10**5}
    peers: dict[str, Solver] = {
        "`lasso_path`": lambda tol: linear_model.lasso_path(a, b, tol=tol, **options)[1],
        "celer": lambda tol: celer.celer_path(a, b, "lasso", alphas=mus / 2, tol=tol)[1],
    }

    def accurate(x: Any) -> bool:
        return agrees(np.mean((a @ x - b[:, None]) ** 2, axis=0) + mus * np.abs(x).sum(axis=0), objectives, trivial)

    return verdict(f"Lasso, {rows}×{features}", ours, fastest_peer(ours, peers, accurate, best))


def logistic_path(name: str, file: Path, a: Any, b: Any, *options: str) -> Line:
    """With an intercept, which these peers do not penalise."""
    ours, _ = fastest("path", file, *EFFORT, *options)
    mus, objectives = columns_of(fastest("path", file, *options, repeats=1)[1])
    limits = objectives + LOGISTIC_ACCURACY * objectives[0]
    arrays = {"b": b, "weights": mus, "limits": limits, "settings": [True, True, patience(ours)]}
    return verdict(f"Logistic, {name}", ours, min(outside_timings(a, arrays)))


def table_of_levels(rows: int = 6000, levels: int = 1100, numbers: int = 8) -> pd.DataFrame:
    """Some columns of numbers, one of text whose levels follow Zipf's law, and two classes that depend on both."""
    random = random_numbers()
    shares = 1 / np.arange(1, levels + 1)
    level = random.choice(levels, rows, p=shares / shares.sum())
    values = random.normal(size=(rows, numbers)).round(4)
    margins = values @ random.normal(size=numbers) / 2 + random.normal(size=levels)[level]
    table = pd.DataFrame(values).add_prefix("x")
    table["name"] = [f"n{it}" for it in random.permutation(levels)[level]]
    table["y"] = np.where(margins + random.logistic(size=rows) > 0, 1, -1)
    return table


def paths_on_levels(scratch: Path) -> Iterator[Line]:
    table = table_of_levels()
    b = table["y"].to_numpy(float)
    a = sparse.csr_matrix(pd.get_dummies(table.drop(columns="y"), drop_first=True).to_numpy(float))
    as_csv, as_libsvm = scratch / "levels.csv", scratch / "levels.svm"
    table.to_csv(as_csv, index=False)
    datasets.dump_svmlight_file(a, b, str(as_libsvm), zero_based=False)
    name = f"{table['name'].nunique()} levels on {len(b)} rows"
    yield logistic_path(f"{name}, as LIBSVM", as_libsvm, a, b)
    standardised = a.multiply(1 / a.toarray().std(axis=0))
    yield logistic_path("the same, standardised", as_libsvm, standardised, b, "--standardize")
    for option in ["--no-standardize", "--standardize"]:
        csv, libsvm = (timed(partial(odrs, "path", file, option, *EFFORT)) for file in (as_csv, as_libsvm))
        yield (
            f"The same as CSV, `{option}`, reading included",
            shown(csv),
            f"as LIBSVM, {shown(libsvm)}",
            f"{csv / libsvm:.2f}",
        )


def logistic_paths(scratch: Path) -> Iterator[Line]:
    with one_core():
        for name in ["libsvm/reuters.trn.bz2", "libsvm/a9a"]:
            yield logistic_path(f"`{Path(name).name}`", shared_data() / name, *classes_in(name))
        a, b = classes_in("tables/leukemia.csv")
        yield logistic_path("`leukemia.csv`", saved(scratch / "a.npy", a, b), a, b, "--no-standardize")
        yield from paths_on_levels(scratch)


def lasso_paths(scratch: Path) -> Iterator[Line]:
    with one_core():
        yield from (lasso_path(scratch, *shape) for shape in [*(case[:3] for case in LASSO[:2]), WIDE])


def on_two_cores(scratch: Path) -> Iterator[Line]:
    for rows, features, correlation, _ in LASSO:
        file = saved(scratch / "a.npy", *correlated(rows, features, correlation))
        one, two = (fastest("path", file, "--cv", 10, "--threads", n, repeats=2)[0] for n in (1, 2))
        yield f"{rows}×{features}, `--cv 10`, two cores", shown(two), f"one core, {shown(one)}", f"{one / two:.1f}×"
