"""Scores verdicts as forecasts, and the keys that they suggest. docs/verdicts.md gives the rules.

python3 benches/verdicts.py [--quick] [--only held-out|tuning] [--list]
"""

import argparse
import sys
from collections.abc import Sequence

from forecasts.cases import PROBLEMS
from forecasts.trials import Forecast, Press, Results, Trial
from forecasts.truth import Outcome, kind
from harness import print_table

MOST_CONTRADICTED = 0.05
MOST_TOO_EARLY = 0.10
LEAST_HELPFUL = 0.90
# A share of fewer presses than this is shown, but is too rough to be held to its target.
FEWEST_PRESSES = 20


def share(flags: Sequence[bool]) -> float:
    return sum(flags) / len(flags) if flags else 0.0


def cell(flags: Sequence[bool]) -> str:
    return f"{share(flags):.1%} of {len(flags):,}" if flags else ""


def contradicted(forecasts: Sequence[Forecast]) -> list[bool]:
    """For each forecast that its long run decides, whether it was wrong."""
    decided = (Outcome.TRUE, Outcome.CONTRADICTED)
    return [it.outcome == Outcome.CONTRADICTED for it in forecasts if it.outcome in decided]


def too_early(forecasts: Sequence[Forecast]) -> list[bool]:
    return [it.sentence == "too early to say" for it in forecasts]


def report_targets(forecasts: list[Forecast]) -> list[str]:
    """Prints the headline figures, and returns the targets that they miss."""
    rows = []
    missed = []
    for held_out, problems in [(False, "Tuning"), (True, "Held out")]:
        for changed, when in [(False, "from the start"), (True, "after a change")]:
            group = [it for it in forecasts if it.problem.held_out == held_out and bool(it.lane.changes) == changed]
            name = f"{problems}, {when}"
            wrong = contradicted(group)
            at_ten = too_early([it for it in group if it.passes == 10])
            later = too_early([it for it in group if it.passes > 10])
            rows.append([name, cell(wrong), count_open(group), cell(at_ten), cell(later)])
            if share(wrong) >= MOST_CONTRADICTED:
                missed.append(f"{name}: {cell(wrong)} are contradicted")
            if max(share(at_ten), share(later)) >= MOST_TOO_EARLY:
                missed.append(f"{name}: too many are too early")
    print_table(["Verdicts", "Contradicted", "Open", "Too early at 10 passes", "Too early later"], rows)
    return missed


def count_open(forecasts: Sequence[Forecast]) -> int:
    return sum(it.outcome == Outcome.OPEN for it in forecasts)


def report_kinds(forecasts: list[Forecast]) -> None:
    rows = []
    for name in sorted({kind(it.sentence) for it in forecasts if it.outcome != Outcome.NO_FORECAST}):
        group = [it for it in forecasts if kind(it.sentence) == name]
        tuning = contradicted([it for it in group if not it.problem.held_out])
        held_out = contradicted([it for it in group if it.problem.held_out])
        rows.append([name, cell(tuning), cell(held_out), count_open(group) or ""])
    print_table(["Verdict", "Contradicted, tuning", "Contradicted, held out", "Open"], rows)


def report_advice(presses: list[Press]) -> list[str]:
    """Prints how often each kind of advice helped, and returns those that miss the target."""
    rows = []
    missed = []
    for advice in sorted({it.advice for it in presses}):
        tuning = [it.helped for it in presses if it.advice == advice and not it.problem.held_out]
        held_out = [it.helped for it in presses if it.advice == advice and it.problem.held_out]
        rows.append([advice, cell(tuning), cell(held_out)])
        for helped in (tuning, held_out):
            if len(helped) >= FEWEST_PRESSES and share(helped) <= LEAST_HELPFUL:
                missed.append(f"{advice} helps in {cell(helped)}")
    print_table(["Advice", "Helped, tuning", "Helped, held out"], rows)
    return missed


def list_failures(results: Results) -> None:
    for forecast in results.forecasts:
        if forecast.outcome == Outcome.CONTRADICTED:
            print(f"contradicted: {forecast.problem} | {forecast.lane} | {forecast.passes} | {forecast.sentence}")
    for press in results.presses:
        if not press.helped:
            print(f"no help: {press.problem} | {press.lane} | {press.passes} | {press.advice}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="four small problems")
    parser.add_argument("--only", choices=["tuning", "held-out"], help="one half of the problems")
    parser.add_argument("--list", action="store_true", help="name each wrong verdict and each useless key")
    arguments = parser.parse_args()

    results = Results()
    for problem in PROBLEMS:
        half = "held-out" if problem.held_out else "tuning"
        if (problem.quick or not arguments.quick) and arguments.only in (None, half):
            print(problem, file=sys.stderr, flush=True)
            found = Trial(problem).run()
            results.forecasts += found.forecasts
            results.presses += found.presses

    if arguments.list:
        list_failures(results)
    missed = report_targets(results.forecasts)
    report_kinds(results.forecasts)
    missed += report_advice(results.presses)
    if missed:
        raise SystemExit("\n".join(f"missed: {target}" for target in missed))


if __name__ == "__main__":
    main()
