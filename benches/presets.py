"""How long `run` takes on each built-in preset, by the clock, beside `paper-lasso`.

python3 benches/presets.py
"""

import math
import time

from harness import binary, odrs, print_table

YARDSTICK = "paper-lasso"
# Each figure is the least of this many runs, or of as many as begin within the patience, in seconds.
RUNS = 5
PATIENCE = 20.0


def seconds(preset: str) -> float:
    least = math.inf
    deadline = time.perf_counter() + PATIENCE
    for _ in range(RUNS):
        started = time.perf_counter()
        odrs("run", preset)
        least = min(least, time.perf_counter() - started)
        if time.perf_counter() > deadline:
            break
    return least


def main() -> None:
    binary()  # builds the program before any clock starts
    presets = [line.split()[0] for line in odrs("presets").splitlines() if line[:1].strip()]
    times = {preset: seconds(preset) for preset in presets}
    rows = ([f"`{preset}`", f"{taken:.2f} s", f"{taken / times[YARDSTICK]:.1f}"] for preset, taken in times.items())
    print_table(["Preset", "`run`", f"Over `{YARDSTICK}`"], rows)


if __name__ == "__main__":
    main()
