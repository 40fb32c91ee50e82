"""Data, clocks and gauges for the comparisons."""

import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from harness import binary, odrs_json

Line = tuple[str, str, str, str]
# Both sides solve exactly the same problem: LIBLINEAR would penalise an intercept.
PLAIN = ["--no-intercept", "--no-standardize"]
REPEATS = 5


def random_numbers() -> np.random.Generator:
    return np.random.default_rng(int(os.environ.get("ODRS_DRAW", "0")))


def correlated(rows: int, features: int, correlation: float) -> tuple[Any, Any]:
    """AR(1) features, and targets from 50 true nonzeros at a signal-to-noise variance ratio of 10."""
    random = random_numbers()
    a = random.normal(size=(features, rows))
    for j in range(1, features):
        a[j] = correlation * a[j - 1] + np.sqrt(1 - correlation**2) * a[j]
    signal = random.normal(size=50) @ a[random.choice(features, 50, replace=False)]
    return a.T, signal + random.normal(size=rows) * signal.std() / np.sqrt(10)


def saved(file: Path, a: Any, b: Any) -> Path:
    np.save(file, np.ascontiguousarray(np.column_stack([a, b])))
    return file


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def timed(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """The least of several timings."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def fastest(*arguments: object, phase: str = "solve", repeats: int = REPEATS) -> tuple[float, dict[str, Any]]:
    """The least time that a command reports for a phase, and its result."""
    results = [odrs_json(*arguments) for _ in range(repeats)]
    return min(result["seconds"][phase] for result in results), results[0]


def peak_megabytes(*arguments: object, piped: bytes = b"", times: int = 0) -> float:
    """The program's peak resident memory, with `piped` sent to it so many times."""
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([binary(), *map(str, arguments)], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
    assert child.stdin
    peak = 0
    while child.poll() is None:
        if times > 0:
            child.stdin.write(piped)
            times -= 1
        else:
            child.stdin.close()
            time.sleep(0.001)
        with suppress(OSError, IndexError):
            peak = int(Path(f"/proc/{child.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    assert child.returncode == 0, arguments
    return peak * 1024 / 1e6


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"
