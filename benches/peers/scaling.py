"""odrs-tui against itself: larger data, emptier data, and with the metrics and the screen."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import binary, lanes, odrs, shared_data

from peers import dashboard
from peers.tools import REPEATS, Line, correlated, one_core, peak_megabytes, saved, shown, timed

BATCHES = [2, 16]


def batches(scratch: Path) -> Iterator[Line]:
    sources = {"dense 100000×100": saved(scratch / "a.npy", *correlated(100_000, 100, 0))}
    sources |= {f"`{name}`": shared_data() / "libsvm" / name for name in ("a9a", "reuters.trn.bz2")}
    for name, source in sources.items():
        options = [source, "--variants", "sdrs", "--epochs", 3, "--every", 10**12, "--batch"]
        single, *others = (
            min(float(lanes(*options, size)[0][-1]["seconds"]) for _ in range(REPEATS)) / 3 for size in [1, *BATCHES]
        )
        for size, seconds in zip(BATCHES, others, strict=True):
            title = f"a pass of `sdrs` in batches of {size}, {name}"
            yield title, shown(seconds), f"by single rows, {shown(single)}", f"{single / seconds:.2f}"


def empty_features(scratch: Path) -> Iterator[Line]:
    text = (shared_data() / "libsvm" / "a9a").read_text()
    (scratch / "narrow").write_text(text)
    (scratch / "wide").write_text(text.replace("\n", " 1000123:1\n", 1))
    for variant, how in [("odrs", []), ("sdrs", []), ("opg", []), ("odrs", ["--stream"])]:
        options = ["--variants", variant, "--lambda", 0.01, "--epochs", 20, *how]
        narrow, wide = (
            min(float(lanes(scratch / name, *options)[0][-1]["seconds"]) for _ in range(3))
            for name in ("narrow", "wide")
        )
        name = f"`{' '.join([variant, *how])}` on `a9a` with 1e6 empty features"
        yield name, shown(wide), f"without, {shown(narrow)}", f"{wide / narrow:.2f}"


def metrics(scratch: Path) -> Iterator[Line]:
    sources = {
        "dense 100000×100": saved(scratch / "a.npy", *correlated(100_000, 100, 0)),
        "`a9a`": shared_data() / "libsvm" / "a9a",
    }
    for (name, source), epochs in [(source, epochs) for source in sources.items() for epochs in (20, 200)]:
        options = [source, "--variants", "odrs", "--epochs", epochs, "--threads", 1]
        measured, bare = (timed(lambda: odrs("run", *options, *every)) for every in ([], ["--every", 10**12]))  # noqa: B023
        solving = float(lanes(*options)[0][-1]["seconds"])
        share = max(measured - bare, 0) / solving
        yield (
            f"trace rows, `odrs`, {name}, {epochs} epochs",
            shown(share * solving),
            f"its steps, {shown(solving)}",
            f"{share:.0%}",
        )


def ten_times(scratch: Path) -> Iterator[Line]:
    sizes = []
    for rows in [100_000, 1_000_000]:
        file = saved(scratch / "a.npy", *correlated(rows, 100, 0.5))
        sizes.append((timed(lambda: odrs("fit", file), 3), peak_megabytes("fit", file)))  # noqa: B023
    (time, memory), (more_time, more_memory) = sizes
    yield "reading and fitting 1e6×100", shown(more_time), f"1e5×100, {shown(time)}", f"{more_time / time:.1f}"
    yield "its peak memory", f"{more_memory:.0f} MB", f"{memory:.0f} MB", f"{more_memory / memory:.1f}"


def stream_memory() -> Iterator[Line]:
    text = io.BytesIO()
    np.savetxt(text, np.random.default_rng(0).integers(-9, 10, size=(10_000, 101)), "%d", ",")
    few, many = (
        peak_megabytes("run", "-", "--stream", "--window", 10_000, piped=text.getvalue(), times=n) for n in (100, 1000)
    )
    yield "peak memory, streaming 1e7×100", f"{many:.1f} MB", f"1e6×100, {few:.1f} MB", f"{many / few:.2f}"


def growth(scratch: Path) -> Iterator[Line]:
    with one_core():
        for section in [batches, empty_features, metrics, ten_times]:
            yield from section(scratch)
    yield from stream_memory()


def screen(_scratch: Path) -> Iterator[Line]:
    speed, latency = dashboard.unthrottled_speed(binary()), dashboard.key_latency(binary())
    rates = [f"{rate / 1e6:.3g}M steps/s" for rate in (speed.dashboard, speed.run)]
    yield "unthrottled", rates[0], f"`run`, {rates[1]}", f"{speed.share:.0%}"
    yield (
        "key to screen, 1e6 features, under load",
        f"median {latency.median:.0f} ms, worst {latency.worst:.0f} ms",
        "",
        "",
    )
