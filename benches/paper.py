"""The tables of docs/paper.md: each of the paper's claims, on ten seeds of all three problems. Needs NumPy.

python3 benches/paper.py
"""

import math
import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
from harness import lanes, odrs_json, print_table

PROBLEMS = ["lasso", "logistic", "tv"]
LAMBDAS = [0.1, 1, 10, 20]
SEEDS = range(10)
ONLINE = ["odrs", "sdrs", "iodrs", "isdrs", "oadm"]
STEPS = 100_000
HEADER = [f"λ = {step_size}" for step_size in LAMBDAS]

Trace = list[dict[str, str]]


@cache
def traces(problem: str, seed: int, schedule: str) -> dict[tuple[str, float], Trace]:
    variants = ONLINE if schedule == "constant" else ONLINE[:4]
    options = ["--variants", ",".join(variants), "--lambda", ",".join(map(str, LAMBDAS)), "--schedule", schedule]
    return {
        (rows[0]["variant"], float(rows[0]["lambda"])): rows
        for rows in lanes(f"paper-{problem}", *options, "--seed", seed)
    }


def relative(trace: Trace, column: str, step: int) -> float:
    """The metric at a step, over f(0) − f*; infinite once the run has diverged."""
    row = [row for row in trace if int(row["iteration"]) <= step][-1]
    return math.inf if row["status"] == "diverged" else float(row[column]) / float(trace[0]["suboptimality"])


def slope(trace: Trace, column: str) -> float:
    """Of the metric's logarithm on log steps, over the last decade."""
    rows = [row for row in trace if int(row["iteration"]) >= STEPS / 10 and float(row[column] or 0) > 0]
    steps, values = ([math.log(float(row[name])) for row in rows] for name in ("iteration", column))
    return statistics.linear_regression(steps, values).slope if len(rows) > 2 else math.nan


def ending(column: str, variant: str, schedule: str) -> Callable[[str, float], str]:
    def cell(problem: str, step_size: float) -> str:
        runs = [traces(problem, seed, schedule)[variant, step_size] for seed in SEEDS]
        sound = [run for run in runs if run[-1]["status"] != "diverged"]
        if len(sound) < len(runs):
            return f"{len(runs) - len(sound)} diverge"
        value = statistics.median(relative(run, column, STEPS) for run in runs)
        return f"{value:.0e} ({statistics.median(slope(run, column) for run in runs):+.2f})".replace("e-0", "e-")

    return cell


def wins(variant: str, rival: str) -> Callable[[str, float], str]:
    def count(problem: str, step_size: float, step: int) -> int:
        runs = [traces(problem, seed, "constant") for seed in SEEDS]
        error = [[relative(run[name, step_size], "suboptimality", step) for name in (variant, rival)] for run in runs]
        return sum(ours < theirs for ours, theirs in error)

    return lambda problem, step_size: f"{count(problem, step_size, 1000)}, {count(problem, step_size, STEPS)}"


def show(title: str, cells: dict[str, Callable[[str, float], str]]) -> None:
    print(title, end="\n\n")
    rows = (
        [name, problem, *(cell(problem, size) for size in LAMBDAS)]
        for name, cell in cells.items()
        for problem in PROBLEMS
    )
    print_table(["", "Problem", *HEADER], rows)


def batch_bounds(problem: str, seed: int, scale: float, ratio: float, file: Path) -> Iterator[list[float]]:
    """For each λ, the largest share of each bound that DRs uses. The data is drawn here so that L is known."""
    random = np.random.default_rng(seed)
    a = random.normal(size=(1000, 100))
    a /= np.linalg.norm(a, axis=0)
    planted = np.zeros(100)
    planted[random.choice(100, 10, replace=False)] = random.normal(size=10) / 1000
    signal = a @ (np.cumsum(planted) if problem == "tv" else planted)
    b = scale * (signal + random.normal(size=1000) * signal.std() / math.sqrt(10))
    np.save(file, np.column_stack([a, np.sign(b) if problem == "logistic" else b]))
    source = [file, "--problem", problem, "--no-intercept", "--no-standardize", "--mu-ratio", ratio]
    fit = odrs_json("fit", *source, "--tol", 1e-11)
    distance = math.hypot(*(each["value"] for each in fit["coefficients"]))
    lipschitz = float(np.linalg.norm(a, 2)) ** 2 / 1000 * (0.25 if problem == "logistic" else 2)
    subgradient = fit["mu"] * 10 * (2 if problem == "tv" else 1)
    for trace in lanes(*source, "--variants", "drs", "--lambda", ",".join(map(str, LAMBDAS)), "--iters", 3000):
        step_size = float(trace[0]["lambda"])
        reach = step_size * lipschitz
        residual = (1 + reach) * distance
        printed = ((1 + reach) / (step_size * (1 - reach)) + 2 * subgradient) * residual
        mended = ((1 + reach) / (step_size * (1 - reach)) * distance + 2 * subgradient) * residual
        yield [
            max(float(row[column]) * math.sqrt(int(row["iteration"]) + 1) / bound for row in trace)
            for column, bound in [("residual", residual), ("suboptimality", mended), ("suboptimality", printed)]
        ]


def show_batch() -> None:
    cases = [*((problem, 1.0, 0.05) for problem in PROBLEMS), ("lasso", 1e6, 1e-4), ("tv", 1e6, 1e-4)]
    print("Batch DRs: the largest share of each bound used, over all seeds and λ", end="\n\n")
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for problem, scale, ratio in cases:
            shares = [
                used for seed in SEEDS for used in batch_bounds(problem, seed, scale, ratio, Path(scratch) / "a.npy")
            ]
            runs = [
                lanes(f"paper-{problem}", "--variants", "drs", "--lambda", "auto", "--seed", seed)[0] for seed in SEEDS
            ]
            steps = max(int(run[-1]["iteration"]) for run in runs) if scale == 1 else ""
            name = problem if scale == 1 else f"{problem}, targets × 1e6, μ ratio 1e-4"
            rows.append([name, *(f"{max(column):.2g}" for column in zip(*shares, strict=True)), steps])
    print_table(
        ["Problem", "Residual", "Objective, mended", "Objective, as printed", "Steps to converge, λ auto"], rows
    )


def main() -> None:
    show_batch()
    schedules = {"": "constant", ", λ/√k": "sqrt"}
    for variant, column in [
        ("odrs", "regret"),
        ("sdrs", "suboptimality"),
        ("iodrs", "regret"),
        ("isdrs", "suboptimality"),
    ]:
        cells = {f"`{variant}`{mark}": ending(column, variant, schedule) for mark, schedule in schedules.items()}
        show(f"{variant}: the median {column} over f(0) − f*, and its slope", cells)
    pairs = [("odrs", "oadm"), ("sdrs", "oadm"), ("odrs", "iodrs"), ("sdrs", "isdrs")]
    show("Wins out of ten at step 1,000, and at the end", {f"`{a}` beats `{b}`": wins(a, b) for a, b in pairs})


if __name__ == "__main__":
    main()
