"""What the benchmarks share: building the program, running it, and printing tables."""

import csv
import io
import json
import os
import subprocess
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@cache
def binary() -> Path:
    """The release build, or the program that ODRS_BINARY names."""
    if "ODRS_BINARY" in os.environ:
        return Path(os.environ["ODRS_BINARY"]).resolve()
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return ROOT / "target" / "release" / "odrs-tui"


def shared_data() -> Path:
    if "ODRS_TEST_DATA" not in os.environ:
        raise SystemExit("set ODRS_TEST_DATA to the folder of public data sets")
    return Path(os.environ["ODRS_TEST_DATA"]).resolve()


def odrs(*arguments: object) -> str:
    """The program's standard output."""
    ran = subprocess.run([binary(), *map(str, arguments)], capture_output=True, text=True, check=False)
    if ran.returncode != 0:
        raise SystemExit(f"odrs-tui {' '.join(map(str, arguments))} exited {ran.returncode}: {ran.stderr}")
    return ran.stdout


def odrs_json(*arguments: object) -> dict[str, Any]:
    result: dict[str, Any] = json.loads(odrs(*arguments, "--json"))
    return result


def lanes(*arguments: object) -> list[list[dict[str, str]]]:
    """The trace of `run`, lane by lane."""
    by_lane: dict[int, list[dict[str, str]]] = {}
    for row in csv.DictReader(io.StringIO(odrs("run", *arguments, "--trace", "-"))):
        by_lane.setdefault(int(row["lane"]), []).append(row)
    return [by_lane[lane] for lane in sorted(by_lane)]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
