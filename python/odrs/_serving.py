"""A script's side of the protocol of `odrs-tui --solver`."""

import json
import sys
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from odrs import _native
from odrs._features import Features
from odrs._options import Columns, as_flags
from odrs._problem import Problem, Solver, Stepper

PROTOCOL = 1
LOSS_PARAMETERS = ["delta", "quantile"]
# Each option that the first line gives by feature, its field there, and what a null stands for.
CHARGES = [("factor", "factors", 1), ("lower", "lower", -np.inf), ("upper", "upper", np.inf)]


def serve(solver: Solver) -> None:
    """Makes this script a lane: `odrs-tui diabetes --solver 'mine=python3 script.py'`.

    The solver is a function or a generator, as for `race`. What it prints goes to the Log.
    """
    if sys.stdin.isatty():
        raise SystemExit(f"this script is a lane: odrs-tui diabetes --solver 'mine=python3 {sys.argv[0]}'")
    greeting = sys.stdin.readline()
    if not greeting:
        return
    stepper = Stepper(solver, _problem(json.loads(greeting)))
    problem = stepper.problem
    answers = sys.stdout
    with redirect_stdout(sys.stderr):
        for line in sys.stdin:
            request = json.loads(line)
            problem.step_size, problem.mu, problem.l2 = request["lambda"], request["mu"], request["l2"]
            if "x" in request:
                stepper.move_to(np.array(request["x"], np.float64))
            passes, seconds = stepper.take(request["steps"])
            answer = {"x": stepper.x.tolist(), "epochs": passes, "seconds": seconds}
            print(json.dumps(answer), file=answers, flush=True)


def _problem(greeting: dict[str, Any]) -> Problem:
    if greeting.get("protocol") != PROTOCOL:
        raise ValueError(f"this is protocol {PROTOCOL}, and the first line asks for {greeting.get('protocol')!r}")
    b = np.load(greeting["b"])
    weights = np.load(greeting["weights"]) if "weights" in greeting else None
    if greeting["a"].endswith(".npz"):
        from scipy.sparse import load_npz

        features = Features(load_npz(greeting["a"]))
    else:
        features = Features(np.load(greeting["a"], mmap_mode="r"))

    def terms(l2: float) -> _native.Terms:
        if "width" in greeting:
            return _native.Data.image(greeting["width"], b).prepare([("mu", "0")]).terms()
        names = features.names()
        flags = as_flags(_options(greeting) | {"l2": l2}, Columns(names, None))
        return features.prepare(b, weights, flags, names=names).terms()

    # Exposures give the weights a mean other than 1, which the library would take out.
    problem = Problem(greeting, terms, 1 if weights is None else weights.mean())
    # Its first use would otherwise count as a step's time.
    problem.gradient(np.zeros(greeting["features"] + greeting["intercept"]))
    return problem


def _options(greeting: dict[str, Any]) -> dict[str, Any]:
    """Those that make the same problem of the same rows."""
    options = {name: greeting.get(name) for name in ["loss", "penalty", "intercept", *LOSS_PARAMETERS]}
    options |= {"standardize": False, "group": greeting.get("groups")}
    options["keep"] = range(greeting.get("penalised", greeting["features"]), greeting["features"])
    for option, field, default in CHARGES:
        if field in greeting:
            options[option] = {j: default if it is None else it for j, it in enumerate(greeting[field])}
    return options
