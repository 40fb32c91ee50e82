"""Lanes run through the real program, each to its own step, as a recorded preset."""

import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from harness import lanes, odrs, odrs_json, shared_data

from .cases import Method, Problem

# The program's limit.
MOST_LANES = 64


@dataclass(frozen=True)
class Change:
    passes: float
    # In the words of the `:` line.
    words: str


@dataclass(frozen=True)
class Lane:
    method: Method
    # None is `auto`.
    step_size: float | None
    changes: tuple[Change, ...] = ()

    def changed(self, passes: float, words: str) -> "Lane":
        return replace(self, changes=(*self.changes, Change(passes, words)))

    @property
    def origin(self) -> float:
        """The passes at its last change."""
        return self.changes[-1].passes if self.changes else 0.0

    @property
    def last_method(self) -> Method:
        """Its method after its changes."""
        switches = [change.words.split()[1] for change in self.changes if change.words.startswith("variant")]
        return replace(self.method, variant=switches[-1]) if switches else self.method

    def __str__(self) -> str:
        step_size = f"{self.step_size:.3g}" if self.step_size else "auto"
        return ", ".join([f"{self.method} at λ {step_size}", *(change.words for change in self.changes)])


@dataclass(frozen=True)
class Trace:
    passes: list[float]
    # f − f*, over its value at the start. It is infinite once the lane has diverged.
    errors: list[float]
    status: str


@dataclass(frozen=True)
class Said:
    """A lane's verdict at the end of a run."""

    sentence: str
    step_size: float
    passes: float
    has_stopped: bool


# A lane, and the passes after which it stops.
Run = tuple[Lane, float]


class Runner:
    """Runs lanes on one problem."""

    def __init__(self, problem: Problem) -> None:
        self.options = problem.options.split()
        if problem.is_preset:
            self.head = re.sub(r"(?m)^(lambda|iters|epochs) =.*$", "", odrs("presets", problem.source))
            source = problem.source
        else:
            source = str(shared_data() / problem.source)
            self.head = f"data = {json.dumps(source)}"
        self.rows: int = odrs_json("fit", source, *self.options)["rows"]

    def traces(self, runs: Sequence[Run]) -> list[Trace]:
        return [
            read_trace(rows) for preset in self.presets(runs) for rows in lanes(preset, *self.options, "--threads", 1)
        ]

    def verdicts(self, runs: Sequence[Run]) -> list[Said]:
        return [
            Said(lane["verdict"], lane["lambda"], lane["epochs"], lane["status"] != "running")
            for preset in self.presets(runs)
            for lane in odrs_json("run", preset, *self.options, "--threads", 1)["lanes"]
        ]

    def steps(self, lane: Lane, passes: float) -> int:
        rows_in_step = self.rows if lane.method.reads_all_rows else lane.method.batch
        return round(passes * self.rows / rows_in_step)

    def presets(self, runs: Sequence[Run]) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as scratch:
            preset = Path(scratch) / "lanes.toml"
            for first in range(0, len(runs), MOST_LANES):
                preset.write_text(self.preset_text(runs[first : first + MOST_LANES]))
                yield preset

    def preset_text(self, runs: Sequence[Run]) -> str:
        lines = [self.head]
        ends = ["[end]"]
        for number, (lane, passes) in enumerate(runs, start=1):
            lines += ["[[lane]]", *lane.method.keys(self.rows), f"lambda = {json.dumps(lane.step_size or 'auto')}"]
            for change in lane.changes:
                step = self.steps(lane, change.passes)
                lines += ["[[change]]", f'do = "{change.words}"', f"at = {{ {number} = {step} }}"]
            ends.append(f"{number} = {self.steps(lane, passes)}")
        return "\n".join(lines + ends)


def read_trace(rows: list[dict[str, str]]) -> Trace:
    start = float(rows[0]["suboptimality"])

    def error(row: dict[str, str]) -> float:
        return float("inf") if row["status"] == "diverged" else float(row["suboptimality"]) / start

    return Trace(
        passes=[float(row["epoch"]) for row in rows],
        errors=[error(row) for row in rows],
        status=rows[-1]["status"],
    )
