"""The plain rules that score a verdict against a longer run. They share nothing with the program's own."""

import math
import re
from bisect import bisect_right
from enum import Enum
from statistics import fmean, median

from .runs import Lane, Trace

# An error below this share of the first counts as zero.
SOLVED = 1e-10
# Two levels that differ by less than this factor are not told apart.
CLEARLY = 1.25
# A floor may end within this factor of where it was when it was called.
FLOOR_TOLERANCE = 3.0
# The log of a quoted factor may be off by this factor.
RATE_TOLERANCE = 1.5
# A quoted factor is followed down to this error, below which rounding bends the curve.
MEASURABLE = 1e-13
# From one doubling of the passes to the next, a power law's fall in logs is the same, and a linear rate's doubles.
GEOMETRIC_GROWTH = 1.4
# From this many passes after a change, "to a lower floor" must also be still falling.
SOON = 5


class Outcome(Enum):
    TRUE = "true"
    CONTRADICTED = "contradicted"
    # The longer run was not long enough to show.
    OPEN = "open"
    # "Too early to say", and what is no forecast because it has happened.
    NO_FORECAST = "no forecast"


class Future:
    """A lane's long run, with its passes counted from its last change."""

    def __init__(self, lane: Lane, trace: Trace) -> None:
        self.lane = lane
        self.passes = [passes - lane.origin for passes in trace.passes]
        self.errors = [max(error, 1e-300) for error in trace.errors]
        self.length = self.passes[-1]
        self.diverged = trace.status == "diverged"
        self.solved = trace.status == "converged" or self.errors[-1] <= SOLVED

    def at(self, passes: float) -> float:
        """The error, interpolated in logs."""
        after = bisect_right(self.passes, passes)
        if after == len(self.passes):
            return self.errors[-1]
        share = (passes - self.passes[after - 1]) / (self.passes[after] - self.passes[after - 1])
        return math.pow(self.errors[after - 1], 1 - share) * math.pow(self.errors[after], share)

    def between(self, first: float, last: float) -> list[float]:
        rows = zip(self.passes, self.errors, strict=True)
        return [error for passes, error in rows if first <= passes <= last] or [self.at(last)]

    def around(self, passes: float) -> float:
        return median(self.between(passes / 1.5, passes * 1.5))

    @property
    def before_change(self) -> float:
        return median(self.between(-self.lane.origin / 2, 0))

    @property
    def end(self) -> float:
        return math.inf if self.diverged else median(self.between(self.length / 3, self.length))

    @property
    def ends_geometrically(self) -> bool:
        quarter, half, whole = (math.log(self.at(self.length * share)) for share in (0.25, 0.5, 1))
        return half - whole > GEOMETRIC_GROWTH * (quarter - half) > 0


def kind(sentence: str) -> str:
    """A verdict without its figure or its advice."""
    return re.sub(r"×\S+", "×F", sentence.split(" · ")[0])


def judge(sentence: str, passes: float, future: Future) -> Outcome:
    """How a verdict, given `passes` after the lane's last change, turned out."""
    name = kind(sentence)
    if name in ("too early to say", "converged", "diverged"):
        return Outcome.NO_FORECAST
    if "linear" in name and future.lane.last_method.has_noise_floor:
        return Outcome.CONTRADICTED
    if name == "linear, rate unsteady":
        return judge_linear(passes, future)
    if name == "linear, ×F a pass":
        return judge_factor(float(sentence.split("×")[1].split()[0]), passes, future)
    return Outcome.TRUE if holds(name, passes, future) else Outcome.CONTRADICTED


def holds(name: str, passes: float, future: Future) -> bool:
    if name == "diverging":
        return future.diverged or future.end > future.around(passes)
    if name == "at rounding error":
        return future.solved
    if name == "stalled":
        return 0.5 < future.at(2 * passes) / future.at(passes) < 2
    if future.diverged:
        return False
    fall = future.around(passes) / future.end
    if name == "sublinear":
        return fall > CLEARLY and future.at(future.length) > future.at(future.length / 4) / 4**3
    if future.solved:
        return False
    match name:
        case "noise floor" | "oscillating":
            return 1 / FLOOR_TOLERANCE < fall < FLOOR_TOLERANCE
        case "falling to a noise floor":
            return fall > CLEARLY
        case "falling to a lower noise floor":
            return future.before_change / future.end > CLEARLY and (passes < SOON or fall > CLEARLY)
        case "rising to a higher noise floor":
            return future.end / future.before_change > CLEARLY and (passes < SOON or fall < 1 / CLEARLY)
    raise SystemExit(f"there is no rule for the verdict `{name}`")


def judge_linear(passes: float, future: Future) -> Outcome:
    if future.diverged:
        return Outcome.CONTRADICTED
    if future.solved or future.ends_geometrically:
        return Outcome.TRUE
    is_falling = future.around(passes) / future.end > CLEARLY and future.at(future.length / 4) > future.errors[-1]
    return Outcome.OPEN if is_falling else Outcome.CONTRADICTED


def judge_factor(factor: float, passes: float, future: Future) -> Outcome:
    """Compares the factor with the one measured over as many passes again."""
    measurable = [row for row, error in zip(future.passes, future.errors, strict=True) if error > MEASURABLE]
    until = min(2 * passes, measurable[-1])
    if until <= passes:
        return Outcome.TRUE if future.solved else Outcome.CONTRADICTED
    measured = math.log(future.at(until) / future.at(passes)) / (until - passes)
    is_near = 1 / RATE_TOLERANCE < measured / math.log(factor) < RATE_TOLERANCE
    return Outcome.TRUE if is_near else Outcome.CONTRADICTED


def ends_better(pressed: Future, left: Future) -> bool:
    """Whether a lane ends better for a key than the same lane left alone."""
    if pressed.diverged:
        return False
    if left.diverged:
        return pressed.end < 1
    if pressed.solved and left.solved:
        return passes_to_solve(pressed) < passes_to_solve(left)
    return pressed.solved or (not left.solved and mean_log_at_end(pressed) < mean_log_at_end(left) - math.log(1.1))


def passes_to_solve(future: Future) -> float:
    rows = zip(future.passes, future.errors, strict=True)
    return next((passes for passes, error in rows if error <= SOLVED), future.length)


def mean_log_at_end(future: Future) -> float:
    return fmean(map(math.log, future.between(future.length / 3, future.length)))
