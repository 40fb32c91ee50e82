"""Denoising a signal, our certificate included, against the bare prox of Condat's three methods."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import TVDCondat2013

from peers.tools import Line, fastest, one_core, random_numbers, shown, timed

POINTS = 1_000_000
DEFAULT_RATIO = 0.05
# Each shape, and μ over μmax.
CASES = [("noisy steps", ratio) for ratio in (DEFAULT_RATIO, 1e-3, 1e-4, 1e-5, 1e-6)]
SMOOTH = ["a ramp", "a sine", "stairs", "a random walk"]
CASES += [(shape, DEFAULT_RATIO) for shape in SMOOTH]
SHAPES = ["noisy steps", "a ramp", "a zigzag that grows"]
METHODS = ["tvd_2013", "tvd_2017", "tvd_tautstring"]


def signal(shape: str, points: int) -> Any:
    t = np.linspace(0, 1, points)
    noise = random_numbers().normal(size=points)
    shapes = {
        "noisy steps": np.floor(20 * t) % 3 + noise,
        "a ramp": t,
        "a sine": np.sin(20 * t),
        "stairs": np.floor(1000 * t) / 10,
        "a random walk": noise.cumsum(),
        "a zigzag that grows": t * (-1) ** np.arange(points),
    }
    return shapes[shape]


def our_fit(scratch: Path, b: Any, ratio: float) -> tuple[float, dict[str, Any]]:
    np.save(scratch / "signal.npy", b)
    return fastest("fit", scratch / "signal.npy", "--mu-ratio", ratio, "--threads", 1)


def against_condat(scratch: Path, shape: str, ratio: float) -> Line:
    b = signal(shape, POINTS)
    ours, fit = our_fit(scratch, b, ratio)
    times = {}
    # The first takes quadratic time on a smooth signal.
    for method in METHODS[shape in SMOOTH :]:
        prox = partial(getattr(TVDCondat2013, method), b, POINTS * fit["mu"] / 2)
        times[method] = timed(prox)
        x = prox()
        assert abs((np.mean((x - b) ** 2) + fit["mu"] * np.abs(np.diff(x)).sum()) / fit["objective"] - 1) < 1e-8
    best = min(times, key=times.__getitem__)
    return f"{shape}, μ ratio {ratio}", shown(ours), f"`{best}`, {shown(times[best])}", f"{times[best] / ours:.1f}×"


def denoising(scratch: Path) -> Iterator[Line]:
    with one_core():
        yield from (against_condat(scratch, *case) for case in CASES)
        for shape in SHAPES:
            few, many = (our_fit(scratch, signal(shape, points), DEFAULT_RATIO)[0] for points in (POINTS // 10, POINTS))
            yield f"ten times the points, {shape}", shown(many), f"1e5 points, {shown(few)}", f"{many / few:.1f}"
