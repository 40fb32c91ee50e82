"""Online steps against scikit-learn's SGD, and reading text against Vowpal Wabbit and pandas."""

import bz2
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import vowpalwabbit
from harness import lanes, shared_data
from sklearn import datasets, linear_model

from peers.tools import PLAIN, REPEATS, Line, correlated, fastest, one_core, peak_megabytes, saved, shown, timed

SPARSE = ["a9a", "reuters.trn.bz2"]


def odrs_steps(file: Path, epochs: int, *options: object) -> tuple[float, dict[str, str]]:
    """The least seconds in oDRs's steps, and its last trace row."""
    arguments = [file, *PLAIN, "--variants", "odrs", "--epochs", epochs, "--threads", 1, "--every", 10**12, *options]
    ends = [lanes(*arguments)[0][-1] for _ in range(REPEATS)]
    return min(float(end["seconds"]) for end in ends), ends[0]


def against_sgd(name: str, file: Path, a: Any, b: Any, squares: bool) -> tuple[Line, float]:
    """Both take the rows in order with the same step, so they must end with about the same objective."""
    epochs = 10 if squares else 40
    # At a tenth of the automatic step, neither method's noise floor hides a disagreement.
    small = float(odrs_steps(file, 0)[1]["lambda"]) / 10
    ours, end = odrs_steps(file, epochs, "--lambda", small)
    mu, step_size, half = float(end["mu"]), float(end["lambda"]), 0.5 if squares else 1
    options = {"penalty": "l1", "alpha": half * mu, "eta0": step_size / half, "learning_rate": "constant"}
    options |= {"max_iter": epochs, "tol": None, "shuffle": False, "fit_intercept": False}
    peer = linear_model.SGDRegressor(**options) if squares else linear_model.SGDClassifier(loss="log_loss", **options)
    theirs, x = timed(lambda: peer.fit(a, b)), peer.coef_.ravel()
    objective = np.mean((a @ x - b) ** 2 if squares else np.logaddexp(0, -b * (a @ x))) + mu * np.abs(x).sum()
    assert abs(objective / float(end["objective"]) - 1) < 0.1, (name, objective, end["objective"])
    rates = [f"{epochs * len(b) / seconds / 1e6:.3g}M rows/s" for seconds in (ours, theirs)]
    return (name, rates[0], f"`{type(peer).__name__}`, {rates[1]}", f"{theirs / ours:.1f}×"), ours / epochs


def steps(scratch: Path) -> Iterator[Line]:
    with one_core():
        a, b = correlated(100_000, 100, 0)
        a = np.ascontiguousarray(a)
        line, each_pass = against_sgd("`odrs`, dense 100000×100", saved(scratch / "a.npy", a, b), a, b, True)
        yield line
        read = timed(lambda: a.ravel() @ a.ravel(), 20)
        rates = [f"{a.nbytes / seconds / 1e9:.3g} GB/s" for seconds in (each_pass, read)]
        yield "the same, as memory read", rates[0], f"a BLAS dot product, {rates[1]}", f"{read / each_pass:.0%}"
        for name in SPARSE:
            a, b = datasets.load_svmlight_file(str(shared_data() / "libsvm" / name))
            a.indices, a.indptr = a.indices.astype(np.int32), a.indptr.astype(np.int32)
            yield against_sgd(f"`odrs`, logistic, `{name}`", shared_data() / "libsvm" / name, a, b, False)[0]


def one_pass(scratch: Path, name: str) -> Line:
    raw = (shared_data() / "libsvm" / name).read_bytes()
    text = bz2.decompress(raw) if name.endswith(".bz2") else raw
    copies = 100_000_000 // len(text)
    (scratch / "rows.svm").write_bytes(text * copies)
    # A feature of value 1 needs no value in Vowpal Wabbit's own format.
    (scratch / "rows.vw").write_bytes(re.sub(rb"(?m)^(\S+)", rb"\1 |", re.sub(rb":1(?=\s)", b"", text)) * copies)
    losses = {}

    def ours() -> None:
        end = lanes(scratch / "rows.svm", "--stream", "--variants", "odrs", "--mu", 1e-8, "--threads", 2)[0][-1]
        losses["ours"] = float(end["objective"])

    def theirs() -> None:
        learner = vowpalwabbit.Workspace(f"-d {scratch / 'rows.vw'} --loss_function logistic --sgd --quiet")
        losses["theirs"] = learner.get_sum_loss() / learner.get_weighted_examples()
        learner.finish()

    our_time, their_time = timed(ours, 3), timed(theirs, 3)
    assert losses["ours"] < 1.1 * losses["theirs"], losses
    name = f"one pass over `{name}` × {copies}, two cores"
    return name, shown(our_time), f"Vowpal Wabbit, {shown(their_time)}", f"{their_time / our_time:.1f}×"


def from_text(scratch: Path) -> Iterator[Line]:
    yield from (one_pass(scratch, name) for name in SPARSE)
    file = scratch / "table.csv"
    for style, rows in [("%.6f", 104_000), ("%.17g", 49_000)]:
        table = np.random.default_rng(0).normal(size=(rows, 101))
        np.savetxt(file, table, style, ",", header=",".join(f"x{j}" for j in range(101)), comments="")
        with one_core():
            ours, fit = fastest("fit", file, "--mu-ratio", 1, "--threads", 1, phase="load")
            theirs = timed(lambda: pd.read_csv(file), 3)
        assert (fit["rows"], fit["features"] + 1) == pd.read_csv(file).shape
        yield f"loading a 100 MB CSV of `{style}`", shown(ours), f"pandas, {shown(theirs)}", f"{theirs / ours:.1f}×"
        peak, matrix = peak_megabytes("fit", file), table.nbytes / 1e6
        yield "its peak memory, through `fit`", f"{peak:.0f} MB", f"the matrix, {matrix:.0f} MB", f"{peak / matrix:.2f}"
