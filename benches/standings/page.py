"""The page, every figure and every claim of which comes from the measurements."""

import math
import statistics
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from standings.measure import (
    ACCURACIES,
    COSTS,
    MOST_PASSES,
    MOST_SECONDS,
    MULTIPLES,
    PASSES_AT_EACH_MULTIPLE,
    REPEATS,
    SPLITTING,
    Problem,
    Result,
)

Races = dict[Problem, list[Result]]
# For each variant, on each problem, the error at each multiple of λ.
Errors = dict[str, list[list[float]]]

LINE_WIDTH = 130
# Errors below this are shown alike, since a lane may stop there.
LEAST_ERROR = 1e-10
# Timings vary by about this factor from run to run, so a smaller one is a draw.
DRAW = 1.3


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), LINE_WIDTH, break_on_hyphens=False)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in [header, *rows]]
    lines.insert(1, "|" + "---|" * len(header))
    return "\n".join(lines)


def amount(work: float, cost: str) -> str:
    if work == math.inf:
        return "–"
    scaled, unit = (work, "") if cost == "epochs" else (1000 * work, " ms")
    return (f"{scaled:,.0f}" if scaled >= 10 else f"{scaled:.2g}") + unit


def error_text(error: float) -> str:
    return f"{max(error, LEAST_ERROR):.0e}".replace("e-0", "e-").replace("e+00", "")


def best(results: Iterable[Result], accuracy: str, cost: str) -> tuple[float, str]:
    return min((result.work[accuracy][cost], result.variant) for result in results)


def winners(races: Races, cost: str) -> str:
    def cell(results: list[Result], accuracy: str) -> str:
        work, variant = best(results, accuracy, cost)
        return f"`{variant}`, {amount(work, cost)}" if work < math.inf else "none"

    rows = ([problem.kind, *(cell(results, it) for it in ACCURACIES)] for problem, results in races.items())
    return table(["Fewest passes" if cost == "epochs" else "Least time", *(f"To {it}" for it in ACCURACIES)], rows)


def splitting_against_the_rest(races: Races) -> Iterator[str]:
    def ratio(results: list[Result], accuracy: str, cost: str) -> float:
        ours, _ = best((it for it in results if it.variant in SPLITTING), accuracy, cost)
        theirs, _ = best((it for it in results if it.variant not in SPLITTING), accuracy, cost)
        return ours / theirs

    def cell(factor: float) -> str:
        if factor == math.inf:
            return "**never**"
        return f"**{factor:.1f}×**" if factor > DRAW else f"{factor:.2g}×"

    def kinds(accuracy: str, cost: str) -> str:
        lost = [problem.kind.lower() for problem, it in races.items() if ratio(it, accuracy, cost) > DRAW]
        return f"{len(lost)} of the {len(races)} problems" + (f" ({'; '.join(lost)})" if lost else "")

    last = ACCURACIES[-1]
    yield paragraph(f"""
        By the clock, the best Douglas-Rachford variant loses the race to {last} on {kinds(last, "seconds")}.
        Counted in passes, it loses on {kinds(last, "epochs")}. A pass of `drs` or `aadrs` solves a linear system,
        so passes flatter them; a pass of `cd` or `saga` only reads the data.""")
    floored = [
        f"`{variant}`"
        for variant in SPLITTING
        if all(
            it.work[last]["epochs"] == math.inf for results in races.values() for it in results if it.variant == variant
        )
    ]
    if floored:
        yield paragraph(f"These reach {last} on no problem, because they stop on a noise floor: {', '.join(floored)}.")
    yield paragraph(f"""
        The table gives the work of the best Douglas-Rachford variant over that of the best other method. A loss by
        more than {DRAW} times is in bold.""")
    columns = [(accuracy, cost) for cost in COSTS for accuracy in ACCURACIES]
    header = [f"{'Passes' if cost == 'epochs' else 'Time'} to {accuracy}" for accuracy, cost in columns]
    rows = ([problem.kind, *(cell(ratio(results, *it)) for it in columns)] for problem, results in races.items())
    yield table(["Data", *header], rows)


def wrong_step_sizes(errors: Errors) -> Iterator[str]:
    def cell(on_problems: Sequence[float]) -> str:
        broken = on_problems.count(math.inf)
        median = statistics.median_low(on_problems)
        text = error_text(median) if median < math.inf else ""
        return f"{text} ✗{broken}".strip() if broken else text

    yield paragraph(f"""
        Each cell is the median, over the problems, of the error after {PASSES_AT_EACH_MULTIPLE} passes, at a fixed
        multiple of the λ from which `auto` starts. ✗N counts the problems on which the lane diverged, or ended
        worse than it began. `cd` has no λ to get wrong.""")
    header = ["`auto`" if multiple is None else f"×{multiple:g}" for multiple in MULTIPLES]
    rows = ([f"`{variant}`", *map(cell, zip(*runs, strict=True))] for variant, runs in errors.items())
    yield table(["Variant", *header], rows)
    safe = [f"`{variant}`" for variant, runs in errors.items() if all(math.inf not in run for run in runs)]
    yield paragraph(f"At every λ on every problem, only these ended better than they began: {', '.join(safe)}.")


def ranking(results: list[Result]) -> str:
    by_time = sorted(results, key=lambda result: result.rank_key("seconds"))
    by_passes = sorted(results, key=lambda result: result.rank_key("epochs"))

    def row(result: Result) -> list[str]:
        def works(cost: str) -> str:
            return " / ".join(amount(result.work[accuracy][cost], cost) for accuracy in ACCURACIES)

        is_done = result.work[ACCURACIES[-1]]["epochs"] < math.inf
        end = "✗" if result.error == math.inf else error_text(result.error)
        return [
            f"`{result.variant}`",
            str(by_passes.index(result) + 1),
            works("epochs"),
            str(by_time.index(result) + 1),
            works("seconds"),
            "" if is_done else f"{end} after {result.passes:,.0f}",
        ]

    accuracies = " / ".join(ACCURACIES)
    header = ["Variant", "Rank", f"Passes to {accuracies}", "Rank", "Time to the same", "Error left, after passes"]
    return table(header, map(row, by_passes))


def blocks(races: Races, errors: Errors, machine: str) -> Iterator[str]:
    yield "# Which method, when?"
    yield winners(races, "seconds")
    yield winners(races, "epochs")
    yield paragraph("""
        An *error* of 1e-4 means that f − f\\* is down to that share of what it was at the start. A *pass* reads as
        many rows as the data has. [Methods](methods.md#variants) describes the variants. If you only want the
        answer, use `fit`, which has a [solver of its own](methods.md#fit). The presets `rivals-wide`,
        `rivals-correlated` and `rivals-rows` show races like these live.""")
    yield "## Where Douglas-Rachford loses"
    yield from splitting_against_the_rest(races)
    yield "## What a wrong λ costs"
    yield from wrong_step_sizes(errors)
    yield "## Every variant on each kind of data"
    yield paragraph("""
        The ranks go by the furthest accuracy reached, and then by the work to it. A dash is an accuracy that was
        not reached. ρ is the correlation between neighbouring features of generated data.""")
    for problem, results in races.items():
        yield f"### {problem.kind}"
        yield f"It is {problem.about}, at a μ ratio of {problem.mu_ratio}."
        yield ranking(results)
    yield "## Method"
    yield "    ODRS_TEST_DATA=… python3 benches/ranking.py"
    yield paragraph(f"""
        writes this page. Each variant runs alone on one thread, with `--lambda auto` and no other setting, for up
        to {MOST_PASSES:,} passes or about {MOST_SECONDS:g} seconds. The figures are `reached` of `run --json`, and
        a time is the least of {REPEATS} runs. It is the lane's [own time](methods.md#metrics), with any
        factorisation or Gram matrix, but without the choice of λ. The machine: {machine}.""")
