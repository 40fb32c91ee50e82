"""Takes verdicts on the way, presses the keys that they suggest, and records what came of both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from .cases import STEERED, Method, Problem, grid
from .runs import Lane, Runner, Said
from .truth import Future, Outcome, ends_better, judge, kind

# The passes, since the start or since a change, at which verdicts are taken.
FROM_START = [1, 2, 5, 10, 20, 50, 100]
AFTER_CHANGE = [0.2, 1, 2, 5, 10, 20]
# A long run is at least this many times as long as any run whose verdict it judges.
LONGER = 10
# The pass at which a steered lane is changed, and the most passes that it takes after that.
CHANGE_AT = 20
STEERED_PASSES = 300
# The passes at which advice is followed, and the passes for which it then has to work.
PRESS_AT = [2, 10, 50]
PRESSED_PASSES = 100


@dataclass(frozen=True)
class Forecast:
    problem: Problem
    lane: Lane
    # Since the lane's last change.
    passes: float
    sentence: str
    outcome: Outcome


@dataclass(frozen=True)
class Press:
    problem: Problem
    lane: Lane
    passes: float
    # The verdict's kind and its key.
    advice: str
    helped: bool


@dataclass
class Results:
    forecasts: list[Forecast] = field(default_factory=list)
    presses: list[Press] = field(default_factory=list)


class Trial:
    """All that is tried on one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.runner = Runner(problem)
        self.results = Results()

    def run(self) -> Results:
        self.score(self.lanes(grid(self.problem)), FROM_START, self.problem.passes)
        if not self.problem.large:
            self.score(self.steered_lanes(), AFTER_CHANGE, STEERED_PASSES)
        return self.results

    def lanes(self, cells: Sequence[tuple[Method, float | None]]) -> list[Lane]:
        automatic = self.runner.verdicts([(Lane(method, None), 0) for method, _ in cells])
        return [
            Lane(method, multiple and multiple * said.step_size)
            for (method, multiple), said in zip(cells, automatic, strict=True)
        ]

    def steered_lanes(self) -> list[Lane]:
        """Lanes whose λ is halved, doubled or cut to a tenth on the way, and some that change variant."""
        lanes = self.lanes(STEERED)
        reached = self.runner.verdicts([(lane, CHANGE_AT) for lane in lanes])
        steered = []
        for lane, said in zip(lanes, reached, strict=True):
            if not said.has_stopped:
                steered += [lane.changed(CHANGE_AT, f"lambda {by * said.step_size!r}") for by in (0.1, 0.5, 2)]
        for first, second in [("vrdrs", "sdrs"), ("sdrs", "vrdrs"), ("odrs", "rda")]:
            steered.append(Lane(Method(first), None).changed(CHANGE_AT / 2, f"variant {second}"))
        # Put near the optimum by a better method, it starts below its floor.
        [short] = self.lanes([(Method("sdrs"), 0.1)])
        switched = Lane(Method("vrdrs"), None).changed(CHANGE_AT / 2, "variant sdrs")
        return [*steered, switched.changed(CHANGE_AT / 2, f"lambda {short.step_size!r}")]

    def score(self, lanes: list[Lane], checkpoints: Sequence[float], length: float) -> None:
        futures = self.futures(lanes, length)
        for passes in (passes for passes in checkpoints if passes * LONGER <= length):
            verdicts = self.runner.verdicts([(lane, lane.origin + passes) for lane in lanes])
            for lane, said, future in zip(lanes, verdicts, futures, strict=True):
                outcome = judge(said.sentence, passes, future)
                self.results.forecasts.append(Forecast(self.problem, lane, passes, said.sentence, outcome))
            if passes in PRESS_AT:
                self.press(passes, [pair for pair in zip(lanes, verdicts, strict=True) if " · " in pair[1].sentence])

    def futures(self, lanes: Sequence[Lane], length: float) -> list[Future]:
        traces = self.runner.traces([(lane, lane.origin + length) for lane in lanes])
        return [Future(lane, trace) for lane, trace in zip(lanes, traces, strict=True)]

    def press(self, passes: float, advised: list[tuple[Lane, Said]]) -> None:
        """Runs each lane on with its key pressed, and with a change that changes nothing.

        Trace rows are spaced from the last change, so the two are then measured at the same steps.
        """
        pressed = [lane.changed(said.passes, command(said)) for lane, said in advised]
        left = [lane.changed(said.passes, lane.method.no_change) for lane, said in advised]
        with_key = self.futures(pressed, PRESSED_PASSES)
        without = self.futures(left, PRESSED_PASSES)
        for (lane, said), one, other in zip(advised, with_key, without, strict=True):
            advice = f"{kind(said.sentence).split(',')[0]}: `{key(said.sentence)}`"
            # Any change restarts a diverged lane, so there the lane left alone is the one that has stopped.
            other.diverged |= said.has_stopped
            self.results.presses.append(Press(self.problem, lane, passes, advice, ends_better(one, other)))


def key(sentence: str) -> str:
    """The key or the command that a verdict names."""
    found = re.search(r"[{}]|:\w+ \S+", sentence.split(" · ")[1])
    if not found:
        raise SystemExit(f"`{sentence}` names no key")
    return found[0]


def command(said: Said) -> str:
    """What a verdict's key comes to, as an export would record it."""
    named = key(said.sentence)
    factors = {"{": 0.5, "}": 2.0}
    return f"lambda {factors[named] * said.step_size!r}" if named in factors else named.removeprefix(":")
