"""Epochs to a relative suboptimality of 1e-6: `--lambda auto` against the best λ on a half-decade grid.

python3 benches/lambda_auto.py
"""

import csv
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import lanes, odrs_json, print_table, shared_data

VARIANTS = ["drs", "aadrs", "vrdrs"]
RATIOS = ["0.05", "0.005"]
# Problems that played no part in choosing the rule's constants: problem, rows, features, correlation.
UNSEEN = [
    ("lasso", 2000, 200, 0.95),
    ("lasso", 50, 1000, 0.3),
    ("logistic", 3000, 40, 0.8),
    ("logistic", 150, 800, 0.9),
]


def epochs_needed(source: list[str], variant: str, lambdas: list[str], most: int) -> list[float]:
    every = odrs_json("fit", *source)["rows"] if variant == "vrdrs" else 1
    needed = []
    for rows in lanes(
        *source, "--variants", variant, "--lambda", ",".join(lambdas), "--epochs", most, "--every", every
    ):
        goal = 1e-6 * float(rows[0]["suboptimality"])
        needed.append(next((float(row["epoch"]) for row in rows if float(row["suboptimality"]) <= goal), math.inf))
    return needed


def compare(source: list[str], variant: str) -> tuple[float, float]:
    """The epochs of auto, and of the best fixed λ. The search stops at the first budget that any λ meets."""
    budgets = [20 * 3**power for power in range(7)]
    auto = next(
        (n for most in budgets if (n := epochs_needed(source, variant, ["auto"], most)[0]) < math.inf), math.inf
    )
    centre = -3 if variant == "vrdrs" else 3
    grid = [repr(10 ** (half / 2)) for half in range(centre - 5, centre + 6)]
    tries = [int(min(auto, budgets[-1]) * factor) for factor in (1, 2, 6)]
    best = next((n for most in tries if (n := min(epochs_needed(source, variant, grid, most))) < math.inf), math.inf)
    return auto, best


def sources(scratch: Path) -> Iterator[tuple[str, list[str]]]:
    with (shared_data().parent / "reference" / "optima.csv").open() as file:
        for row in csv.DictReader(file):
            if row["file"].startswith("tables/") and row["problem"] != "tv" and row["mu_ratio"] == RATIOS[0]:
                yield Path(row["file"]).stem, [str(shared_data() / row["file"]), *row["options"].split()]
    for problem, rows, features, correlation in UNSEEN:
        preset = scratch / "unseen.toml"
        preset.write_text(
            f"problem='{problem}'\n[generate]\nrows={rows}\nfeatures={features}\ncorrelation={correlation}"
        )
        yield f"generated {problem} {rows}×{features}, ρ {correlation}", [str(preset)]


def main() -> None:
    ratios: list[float] = []

    def line(name: str, source: list[str]) -> list[str]:
        results = [compare([*source, "--mu-ratio", ratio], variant) for variant in VARIANTS for ratio in RATIOS]
        ratios.extend(auto / best for auto, best in results)
        return [name, *(f"{auto:.0f} / {best:.0f}" for auto, best in results)]

    with tempfile.TemporaryDirectory() as scratch:
        header = ["Data", *(f"`{variant}` {ratio}" for variant in VARIANTS for ratio in RATIOS)]
        print_table(header, (line(name, source) for name, source in sources(Path(scratch))))
    print(f"auto / best: geometric mean {math.prod(ratios) ** (1 / len(ratios)):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main()
