"""This build beside an earlier one, on the benchmarks' own work.

    ODRS_TEST_DATA=… python3 benches/against.py OTHER_BINARY [WORD]

It needs NumPy. The two take turns on one core, and each figure is the least of several. With WORD,
only the cases whose names have it are run. It fails if any is over a tenth slower.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import binary, print_table, shared_data
from peers.tools import PLAIN, correlated, one_core, saved, shown

ALLOWED = 1.1
# Each side runs at least this often, and then until a case has taken this many seconds.
REPEATS = 5
SECONDS = 4.0
LASSO = [(20000, 500, 0.9, 0.01), (5000, 1000, 0.99, 0.001), (500, 10000, 0.6, 0.05)]

Case = tuple[str, list[object]]


def cases(scratch: Path) -> Iterator[Case]:
    for rows, features, correlation, ratio in LASSO:
        file = saved(scratch / "a.npy", *correlated(rows, features, correlation))
        yield f"fit {rows}×{features}", ["fit", file, *PLAIN, "--mu-ratio", ratio]
        yield f"path {rows}×{features}", ["path", file, *PLAIN]
    yield "path 500×10000 --cv 3", ["path", file, "--cv", 3]
    for name in ["tables/leukemia.csv", "libsvm/a9a", "libsvm/reuters.trn.bz2"]:
        for ratio in (0.05, 0.005):
            yield f"fit {Path(name).name} {ratio}", ["fit", shared_data() / name, "--mu-ratio", ratio]

    a9a = shared_data() / "libsvm" / "a9a"
    tall = correlated(100_000, 100, 0.5)
    dense = saved(scratch / "a.npy", *tall)
    steps = ["--every", 10**12, "--epochs", 20, "--variants"]
    for name, file in [("dense", dense), ("a9a", a9a)]:
        for variant in ["odrs", "sdrs", "iodrs", "oadm", "vrdrs", "drs"]:
            yield f"run {name} {variant}", ["run", file, *steps, variant]
        yield f"run {name} with trace rows", ["run", file, "--variants", "odrs"]
    for preset in ["paper-lasso", "paper-tv", "breast-cancer"]:
        yield f"run {preset}", ["run", preset]

    text = scratch / "tall.csv"
    np.savetxt(text, np.column_stack(tall), "%.6f", ",")
    yield "load a CSV", ["fit", text]
    yield "fit --stream, dense", ["fit", text, "--stream"]
    yield "fit --stream, a9a", ["fit", a9a, "--stream"]
    yield "fit --stream, a9a as lasso", ["fit", a9a, "--stream", "--problem", "lasso"]
    (scratch / "rows.svm").write_text(a9a.read_text() * 20)
    yield "run --stream, a9a × 20", ["run", scratch / "rows.svm", "--stream", "--variants", "odrs"]
    t = np.linspace(0, 1, 1_000_000)
    np.save(scratch / "signal.npy", np.floor(20 * t) % 3 + np.random.default_rng(0).normal(size=t.size))
    yield "denoise 1e6 points", ["fit", scratch / "signal.npy"]


def seconds(program: Path, name: str, arguments: list[object]) -> float:
    """The time after parsing where the program reports one, and otherwise the time by the clock."""
    started = time.perf_counter()
    command = [str(word) for word in [program, *arguments, "--threads", 1]]
    is_timed_inside = arguments[0] != "run"
    output = subprocess.run(command + ["--json"] * is_timed_inside, capture_output=True, check=True).stdout
    if not is_timed_inside:
        return time.perf_counter() - started
    return float(json.loads(output)["seconds"]["load" if name.startswith("load") else "solve"])


def compare(programs: list[Path], name: str, arguments: list[object]) -> list[float]:
    started = time.perf_counter()
    turns: list[list[float]] = []
    while len(turns) < REPEATS or time.perf_counter() - started < SECONDS:
        turns.append([seconds(program, name, arguments) for program in programs])
    return [min(times) for times in zip(*turns, strict=True)]


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    programs = [binary(), Path(sys.argv[1]).resolve()]
    slower = []

    def lines(scratch: Path) -> Iterator[list[str]]:
        for name, arguments in cases(scratch):
            if all(word in name for word in sys.argv[2:]):
                ours, theirs = compare(programs, name, arguments)
                if ours > ALLOWED * theirs:
                    slower.append(name)
                yield [name, shown(ours), shown(theirs), f"{ours / theirs:.2f}"]

    with tempfile.TemporaryDirectory() as scratch, one_core():
        print_table(["Work", "This build", "The other", "Ratio"], lines(Path(scratch)))
    sys.exit(f"over a tenth slower: {', '.join(slower)}" if slower else None)


if __name__ == "__main__":
    main()
