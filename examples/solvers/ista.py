"""The proximal gradient method, as a lane: odrs-tui diabetes --solver 'mine=python3 examples/solvers/ista.py'

It needs NumPy, and SciPy for sparse data. Edit `step`, and press R in the dashboard to see the effect.
"""

import json
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

problem = json.loads(sys.stdin.readline())
if problem["penalty"] != "l1" or problem.keys() & {"factors", "lower", "upper"}:
    sys.exit("this solver knows only the plain l1 penalty")
if problem["a"].endswith(".npz"):
    from scipy.sparse import load_npz

    a = load_npz(problem["a"])
else:
    a = np.load(problem["a"])
b = np.load(problem["b"])
weights = np.load(problem["weights"]) if "weights" in problem else 1.0
features = problem["features"]
penalised = slice(problem.get("penalised", features))
slopes_by_loss: dict[str, Callable[[Vector], Vector]] = {
    "squared": lambda p: 2 * (p - b),
    "logistic": lambda p: b * (np.tanh(b * p / 2) - 1) / 2,
    "huber": lambda p: 2 * np.clip(p - b, -problem["delta"], problem["delta"]),
    "poisson": lambda p: np.exp(p) - b,
}
if problem["loss"] not in slopes_by_loss:
    sys.exit(f"the {problem['loss']} loss has no gradient")
slope_of_loss = slopes_by_loss[problem["loss"]]


def gradient(x: Vector) -> Vector:
    intercept = x[features] if problem["intercept"] else 0.0
    slopes = weights * slope_of_loss(a @ x[:features] + intercept) / problem["rows"]
    return np.append(slopes @ a, [slopes.sum()] if problem["intercept"] else [])


def step(x: Vector, step_size: float, mu: float, l2: float) -> Vector:
    x = x - step_size * gradient(x)
    shrunk = np.maximum(np.abs(x[penalised]) - step_size * mu, 0)
    x[penalised] = np.sign(x[penalised]) * shrunk / (1 + step_size * l2)
    return x


for line in sys.stdin:
    request = json.loads(line)
    if "x" in request:
        x = np.array(request["x"])
    started = time.perf_counter()
    for _ in range(request["steps"]):
        x = step(x, request["lambda"], request["mu"], request["l2"])
    seconds = time.perf_counter() - started
    print(json.dumps({"x": x.tolist(), "seconds": seconds}), flush=True)
