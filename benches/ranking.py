"""Writes docs/ranking.md: every variant on tall, wide, ill-conditioned and sparse data.

ODRS_TEST_DATA=… python3 benches/ranking.py
"""

import platform
import re
import sys
import tempfile
from pathlib import Path

from harness import ROOT
from standings import page
from standings.measure import PROBLEMS, VARIANTS, errors_by_multiple, race

PAGE = ROOT / "docs" / "ranking.md"


def machine() -> str:
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    return f"{model[1] if model else platform.machine()}, on {platform.system()}"


def main() -> None:
    races: page.Races = {}
    errors: page.Errors = {}
    with tempfile.TemporaryDirectory() as scratch:
        for problem in PROBLEMS:
            print(problem.kind, file=sys.stderr)
            source = problem.source(Path(scratch))
            races[problem] = [race(source, variant) for variant in VARIANTS]
            for variant in VARIANTS:
                if by_multiple := errors_by_multiple(source, variant):
                    errors.setdefault(variant, []).append(by_multiple)
    PAGE.write_text("\n\n".join(page.blocks(races, errors, machine())) + "\n")


if __name__ == "__main__":
    main()
