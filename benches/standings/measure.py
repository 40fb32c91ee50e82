"""The problems, and what each variant does on them."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import odrs_json, shared_data

SPLITTING = ["drs", "aadrs", "vrdrs", "odrs", "iodrs", "sdrs", "isdrs"]
OTHERS = ["oadm", "opg-admm", "rda-admm", "ista", "fista", "cd", "opg", "rda", "saga", "ftrl"]
VARIANTS = SPLITTING + OTHERS
ACCURACIES = ["1e-2", "1e-4", "1e-8"]
COSTS = ["epochs", "seconds"]

# A lane has this many passes, or as many as fit in this many seconds.
MOST_PASSES = 20_000
MOST_SECONDS = 3.0
TRIAL_PASSES = 5
REPEATS = 3

# λ as a multiple of the first that `auto` chooses. None is `auto` itself.
MULTIPLES = [0.01, 0.1, None, 10.0, 100.0]
PASSES_AT_EACH_MULTIPLE = 30


@dataclass(frozen=True)
class Problem:
    kind: str
    about: str
    mu_ratio: float
    # A file under ODRS_TEST_DATA with its options, or else the lines of a preset's [generate].
    file: str = ""
    recipe: str = ""

    def source(self, scratch: Path) -> list[str]:
        if self.file:
            name, *options = self.file.split()
            path = shared_data() / name
        else:
            options = []
            path = scratch / "generated.toml"
            path.write_text(f"problem = 'lasso'\n[generate]\nnonzeros = 20\n{self.recipe}")
        return [str(path), *options, "--mu-ratio", str(self.mu_ratio), "--threads", "1"]


PROBLEMS = [
    Problem("Tall", "a lasso, 20000×100, ρ 0.5", 0.01, recipe="rows = 20000\nfeatures = 100\ncorrelation = 0.5"),
    Problem("Tall, logistic", "`Spam.txt`, 4601×57", 0.01, file="tables/Spam.txt --ignore test"),
    Problem("Wide", "a lasso, 200×5000, ρ 0.5", 0.05, recipe="rows = 200\nfeatures = 5000\ncorrelation = 0.5"),
    Problem(
        "Ill-conditioned", "a lasso, 2000×200, ρ 0.99", 0.001, recipe="rows = 2000\nfeatures = 200\ncorrelation = 0.99"
    ),
    Problem("Sparse, tall", "`a9a`, logistic, 32561×123", 0.005, file="libsvm/a9a"),
    Problem("Sparse, wide", "`reuters.trn.bz2`, logistic, 7770×8315", 0.05, file="libsvm/reuters.trn.bz2"),
]


@dataclass(frozen=True)
class Result:
    variant: str
    # By accuracy and then by cost. It is infinite if the accuracy was not reached.
    work: dict[str, dict[str, float]]
    # Where it ended.
    error: float
    passes: float

    def rank_key(self, cost: str) -> tuple[float, ...]:
        """The furthest accuracy decides first."""
        return (*(self.work[accuracy][cost] for accuracy in reversed(ACCURACIES)), self.error)


def lane(source: list[str], variant: str, passes: int, *options: object) -> dict[str, Any]:
    found: dict[str, Any] = odrs_json("run", *source, "--variants", variant, "--epochs", passes, *options)["lanes"][0]
    return found


def error_of(end: dict[str, Any]) -> float:
    """Infinite if it diverged, or ended worse than it began."""
    error = end["relative"]
    return error if end["status"] != "diverged" and error is not None and error <= 1 else math.inf


def race(source: list[str], variant: str) -> Result:
    """At `auto`, with the least seconds of a few runs."""
    passes = TRIAL_PASSES
    end = lane(source, variant, passes)
    # The first passes include any factorisation, so the time that a pass takes is judged again.
    while end["status"] == "running" and not end["reached"][ACCURACIES[-1]]:
        affordable = min(MOST_PASSES, int(passes * MOST_SECONDS / end["seconds"]))
        if affordable < 1.5 * passes:
            break
        passes = affordable
        end = lane(source, variant, passes)
    reached = {accuracy: end["reached"][accuracy] for accuracy in ACCURACIES if end["reached"][accuracy]}
    enough = min(passes, 2 * math.ceil(max((work["epochs"] for work in reached.values()), default=0)))
    for _ in range(REPEATS - 1):
        again = lane(source, variant, enough)["reached"]
        for accuracy, work in reached.items():
            work["seconds"] = min(work["seconds"], (again[accuracy] or work)["seconds"])
    never = dict.fromkeys(COSTS, math.inf)
    work_to = {accuracy: reached.get(accuracy, never) for accuracy in ACCURACIES}
    return Result(variant, work_to, error_of(end), end["epochs"])


def errors_by_multiple(source: list[str], variant: str) -> list[float] | None:
    """None for a variant that has no λ."""
    automatic = lane(source, variant, 0)["lambda"]
    if automatic is None:
        return None
    lambdas = ["auto" if multiple is None else repr(multiple * automatic) for multiple in MULTIPLES]
    options = ["--variants", variant, "--epochs", PASSES_AT_EACH_MULTIPLE, "--lambda", ",".join(lambdas)]
    return [error_of(end) for end in odrs_json("run", *source, *options, "--every", 10**12)["lanes"]]
