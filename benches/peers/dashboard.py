"""How quickly the dashboard answers a key, and how much of the solvers' speed it costs.

    python benches/peers/dashboard.py target/release/odrs-tui

It needs only the standard library. The screen is read as raw bytes, so that no emulator competes for the cores.
"""

import fcntl
import os
import pty
import random
import select
import signal
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

COLUMNS, ROWS = 160, 48
PATIENCE = 600.0
UNTHROTTLE = ">>>>>"
# Every screen ends by hiding the cursor.
END_OF_SCREEN = b"\x1b[?25l"
# Each key, with text that is sent only in the screen that answers it: a tab's label, or the selection's mark.
KEYS = [("j", "▸"), ("2", "2 Sparsity"), ("3", "3 Fit"), ("1", "1 Race"), ("k", "▸"), ("}", "applying")]


@dataclass(frozen=True)
class Latency:
    """Milliseconds from a key press to the last byte of the screen that answers it."""

    median: float
    percentile_95: float
    worst: float


@dataclass(frozen=True)
class Throughput:
    """Steps per second over all lanes, from starting the program to the end of the run."""

    dashboard: float
    run: float

    @property
    def share(self) -> float:
        return self.dashboard / self.run


class Terminal:
    def __init__(self, master: int) -> None:
        self.master = master

    def read(self, timeout: float) -> bytes:
        return os.read(self.master, 1 << 16) if select.select([self.master], [], [], max(timeout, 0))[0] else b""

    def idle(self, seconds: float) -> None:
        deadline = time.perf_counter() + seconds
        while self.read(deadline - time.perf_counter()) or time.perf_counter() < deadline:
            pass

    def answer(self, keys: str, text: str) -> float:
        """Types `keys`, and returns the seconds until a whole screen that has `text` has arrived."""
        started, seen = time.perf_counter(), b""
        os.write(self.master, keys.encode())
        while END_OF_SCREEN not in seen.partition(text.encode())[2]:
            if time.perf_counter() - started > PATIENCE:
                raise TimeoutError(f"the dashboard never showed `{text}`")
            seen = seen[-(1 << 16) :] + self.read(1.0)
        return time.perf_counter() - started


@contextmanager
def dashboard(binary: Path, arguments: Sequence[str]) -> Iterator[Terminal]:
    pid, master = pty.fork()
    if pid == 0:
        fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", ROWS, COLUMNS, 0, 0))
        os.execve(binary, [str(binary), *arguments], {**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8"})
    try:
        terminal = Terminal(master)
        terminal.answer("", "verdict")
        yield terminal
    finally:
        os.kill(pid, signal.SIGTERM)
        os.close(master)
        os.waitpid(pid, 0)


def write_wide_file(path: Path, features: int, rows: int = 20_000) -> None:
    """A LIBSVM file of two classes, in which every feature occurs, and the first 50 carry the signal."""
    draw = random.Random(0)
    weights = [draw.gauss(0, 1) for _ in range(50)]
    with path.open("w") as out:
        for row in range(rows):
            telling = draw.sample(range(len(weights)), 10)
            indices = {*telling, *range(row, features, rows), *(draw.randrange(features) for _ in range(40))}
            values = {index: round(draw.uniform(0.1, 1), 2) for index in sorted(indices)}
            margin = sum(weights[index] * values[index] for index in telling) + draw.gauss(0, 0.5)
            print(1 if margin > 0 else -1, *(f"{index + 1}:{value}" for index, value in values.items()), file=out)


def key_latency(binary: Path, features: int = 1_000_000, rounds: int = 20) -> Latency:
    """With the paper's six lanes running unthrottled on every core, at a μ small enough to keep x dense."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "wide.svm")
        write_wide_file(data, features)
        with dashboard(binary, [str(data), "--mu-ratio", "0.001", "--epochs", "1e6"]) as terminal:
            terminal.answer(UNTHROTTLE, "max")
            terminal.idle(3.0)
            pauses, times = random.Random(0), []
            for turn in range(rounds):
                for key, text in KEYS:
                    times.append(1000 * terminal.answer("{" if key == "}" and turn % 2 else key, text))
                    if key == "}":
                        terminal.answer("", "▶")
                    terminal.idle(pauses.uniform(0.05, 0.25))
    return Latency(statistics.median(times), statistics.quantiles(times, n=20)[-1], max(times))


def unthrottled_speed(binary: Path, steps: int = 20_000_000, repeats: int = 5) -> Throughput:
    """The same run with and without the screen, in turns; the best of each."""
    variants = ["odrs", "iodrs", "sdrs", "isdrs", "oadm"]
    arguments = ["paper-lasso", "--variants", ",".join(variants), "--iters", str(steps)]
    shown, headless = [], []
    for _ in range(repeats):
        started = time.perf_counter()
        with dashboard(binary, arguments) as terminal:
            terminal.answer(UNTHROTTLE, "finished")
            shown.append(time.perf_counter() - started)
        started = time.perf_counter()
        subprocess.run([binary, "run", *arguments], check=True, capture_output=True)
        headless.append(time.perf_counter() - started)
    return Throughput(len(variants) * steps / min(shown), len(variants) * steps / min(headless))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    binary = Path(sys.argv[1]).resolve()
    latency = key_latency(binary)
    print(
        f"key to screen, 1e6 features: median {latency.median:.1f} ms,"
        f" 95th percentile {latency.percentile_95:.1f} ms, worst {latency.worst:.1f} ms"
    )
    speed = unthrottled_speed(binary)
    print(f"unthrottled: {speed.dashboard:.3g} steps/s, {speed.share:.1%} of run's {speed.run:.3g}")


if __name__ == "__main__":
    main()
