"""The further losses and penalties against skglm and scikit-learn, and images against proxTV."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import prox_tv
import skglm
from harness import shared_data
from PIL import Image
from skglm import datafits, penalties, solvers
from sklearn import linear_model

from peers.exact import Solver, agrees, race
from peers.tools import PLAIN, Line, correlated, fastest, one_core, peak_megabytes, saved, shown, timed

# Rows, features, correlation, μ ratio.
SHAPES = [(20000, 200, 0.9, 0.01), (2000, 1000, 0.5, 0.01), (500, 5000, 0.6, 0.05)]
QUANTILE_SHAPES = [(2000, 50, 0.5, 0.05), (5000, 100, 0.9, 0.01), (200, 1000, 0.6, 0.1)]
QUANTILE = 0.75
GROUP_SIZE = 10
# The weights Nμ/2 at which `camera.png` is denoised. None is the default μ.
IMAGE_WEIGHTS = [None, 0.03, 0.1]
IMAGE_ACCURACY = 1e-6
TV_METHODS = ["dr", "pd", "yang", "kolmogorov", "condat", "chambolle-pock", "chambolle-pock-acc"]
# A method that is this many times slower than us, and still short of the accuracy, is not run further.
HOPELESS = 20

Shape = tuple[int, int, float, float]


def title(name: str, shape: Shape) -> str:
    rows, features, correlation, ratio = shape
    return f"{name}, {rows}×{features}, ρ {correlation}, μ ratio {ratio}"


def our_fit(scratch: Path, a: Any, b: Any, shape: Shape, *options: object) -> tuple[float, dict[str, Any]]:
    return fastest("fit", saved(scratch / "a.npy", a, b), *PLAIN, "--mu-ratio", shape[3], "--threads", 1, *options)


def contest(name: str, ours: float, fit: dict[str, Any], peers: dict[str, Solver], f: Callable[[Any], float]) -> Line:
    trivial = f(np.zeros(fit["features"]))
    return race(name, ours, peers, lambda x: agrees(f(x), fit["objective"], trivial))[0]


def general(a: Any, b: Any, datafit: Any, penalty: Any, solver: Any) -> Solver:
    def solve(tol: float) -> Any:
        chosen = solver(tol=tol, fit_intercept=False, max_iter=1000)
        return skglm.GeneralizedLinearEstimator(datafit, penalty, chosen).fit(a, b).coef_

    return solve


def huber(scratch: Path, shape: Shape) -> Line:
    a, b = correlated(*shape[:3])
    b[::10] += 10 * b.std()
    delta = float(np.median(np.abs(b))) / 2
    ours, fit = our_fit(scratch, a, b, shape, "--loss", "huber", "--delta", delta)

    def objective(x: Any) -> float:
        size = np.abs(a @ x - b)
        inner = np.minimum(size, delta)
        return float(np.mean(inner * (2 * size - inner)) + fit["mu"] * np.abs(x).sum())

    peer = general(a, b, datafits.Huber(delta), penalties.L1(fit["mu"] / 2), solvers.AndersonCD)
    return contest(title("Huber", shape), ours, fit, {"skglm": peer}, objective)


def poisson(scratch: Path, shape: Shape) -> Line:
    a, signal = correlated(*shape[:3])
    b = np.random.default_rng(0).poisson(np.exp(signal / signal.std())).astype(float)
    ours, fit = our_fit(scratch, a, b, shape, "--loss", "poisson")
    constant = np.mean(b * np.log(np.maximum(b, 1)) - b)

    def objective(x: Any) -> float:
        p = a @ x
        return float(np.mean(np.exp(p) - b * p) + constant + fit["mu"] * np.abs(x).sum())

    peer = general(a, b, datafits.Poisson(), penalties.L1(fit["mu"]), solvers.ProxNewton)
    return contest(title("Poisson", shape), ours, fit, {"skglm": peer}, objective)


def groups(scratch: Path, shape: Shape) -> Line:
    a, b = correlated(*shape[:3])
    members = np.arange(1, shape[1] + 1).reshape(-1, GROUP_SIZE)
    flags = [f"--group={','.join(map(str, group))}" for group in members]
    ours, fit = our_fit(scratch, a, b, shape, "--penalty", "group", *flags)
    weight = fit["mu"] * math.sqrt(GROUP_SIZE)

    def objective(x: Any) -> float:
        return float(np.mean((a @ x - b) ** 2) + weight * np.linalg.norm(x.reshape(-1, GROUP_SIZE), axis=1).sum())

    def peer(tol: float) -> Any:
        return skglm.GroupLasso(GROUP_SIZE, weight / 2, tol=tol, fit_intercept=False, max_iter=1000).fit(a, b).coef_

    return contest(title(f"Groups of {GROUP_SIZE}", shape), ours, fit, {"skglm": peer}, objective)


def quantile(scratch: Path, shape: Shape) -> Line:
    """The peer solves a linear programme, and has no tolerance to loosen."""
    a, b = correlated(*shape[:3])
    ours, fit = our_fit(scratch, a, b, shape, "--loss", "quantile", "--quantile", QUANTILE)
    times = {}
    for method in ["highs-ds", "highs-ipm"]:
        peer = linear_model.QuantileRegressor(quantile=QUANTILE, alpha=fit["mu"], fit_intercept=False, solver=method)
        times[method] = timed(lambda: peer.fit(a, b), 1)  # noqa: B023
        residuals = b - a @ peer.coef_
        loss = np.mean(np.maximum(QUANTILE * residuals, (QUANTILE - 1) * residuals))
        assert abs((loss + fit["mu"] * np.abs(peer.coef_).sum()) / fit["objective"] - 1) < 1e-6
    best = min(times, key=times.__getitem__)
    return title("Quantile", shape), shown(ours), f"`{best}`, {shown(times[best])}", f"{times[best] / ours:.1f}×"


def fits(scratch: Path) -> Iterator[Line]:
    with one_core():
        for kind in [huber, poisson, groups]:
            yield from (kind(scratch, shape) for shape in SHAPES)
        yield from (quantile(scratch, shape) for shape in QUANTILE_SHAPES)


def time_to_accuracy(solve: Callable[[int], Any], is_accurate: Callable[[Any], bool], patience: float) -> float:
    """With the fewest iterations that are enough, to within a fifth. It is infinite if that takes too long."""
    iterations = 2
    while True:
        found: list[Any] = []
        took = timed(lambda: found.append(solve(iterations)), 1)  # noqa: B023
        if is_accurate(found[0]):
            return min(took, timed(lambda: solve(iterations), 1))  # noqa: B023
        if took > patience or iterations > 10**4:
            return math.inf
        iterations = math.ceil(1.2 * iterations)


def image(file: Path, weight: float | None) -> Line:
    b = np.asfortranarray(np.asarray(Image.open(file)) / 255)
    mu = [] if weight is None else ["--mu", 2 * weight / b.size]
    _, exact = fastest("fit", file, *mu, "--tol", 1e-10, repeats=1)
    best = exact["objective"]
    # Our tolerance is a share of the trivial model's objective, which is the variance.
    ours, _ = fastest("fit", file, *mu, "--tol", IMAGE_ACCURACY * best / b.var(), "--threads", 1, repeats=3)
    w = exact["mu"] * b.size / 2

    def is_accurate(x: Any) -> bool:
        variation = np.abs(np.diff(x, axis=0)).sum() + np.abs(np.diff(x, axis=1)).sum()
        return bool(np.mean((x - b) ** 2) + exact["mu"] * variation <= best * (1 + IMAGE_ACCURACY))

    least = HOPELESS * ours
    against = f"every method, over {shown(least)}"
    over = "over "
    with one_core():
        for method in TV_METHODS:
            took = time_to_accuracy(lambda n: prox_tv.tv1_2d(b, w, max_iters=n, method=method), is_accurate, least)  # noqa: B023
            if took < least:
                least = took
                against = f"`{method}`, {shown(took)}"
                over = ""
    return f"`{file.name}`, Nμ/2 = {w:.2g}", shown(ours), against, f"{over}{least / ours:.1f}×"


def growth(scratch: Path, file: Path) -> Iterator[Line]:
    """Ten copies of the image, mirrored so that they join with no new edges."""
    tile = np.asarray(Image.open(file))
    larger = scratch / "larger.png"
    Image.fromarray(np.pad(tile, ((0, len(tile)), (0, 4 * len(tile))), mode="symmetric")).save(larger)
    small, large = (
        ["fit", it, "--mu", 2 * 0.03 / pixels] for it, pixels in [(file, tile.size), (larger, 10 * tile.size)]
    )
    one, ten = (fastest(*it, "--threads", 1, repeats=3)[0] for it in (small, large))
    yield "ten times the pixels", shown(ten), f"512×512, {shown(one)}", f"{ten / one:.1f}"
    little, much = (peak_megabytes(*it) for it in (small, large))
    yield "its peak memory", f"{much:.0f} MB", f"{little:.0f} MB", f"{much / little:.1f}"
    both = fastest(*large, repeats=3)[0]
    yield "the same, on two cores", shown(both), f"one core, {shown(ten)}", f"{ten / both:.1f}×"


def images(scratch: Path) -> Iterator[Line]:
    file = shared_data() / "images" / "camera.png"
    yield from (image(file, weight) for weight in IMAGE_WEIGHTS)
    yield from growth(scratch, file)
