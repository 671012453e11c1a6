"""What a projection says, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.analysis.projection.results import Projection, Spread
from sealionassess.analysis.projection.risks import Solution
from sealionassess.wording import listed, number, with_interval

_UNSOLVED = {
    "already met": "no change is needed",
    "out of reach": "no value that was tried is enough",
    "no limit": "there is no limit on the catch",
}
_CHANGES = {
    "set to": "{} would have to be",
    "odds times": "the odds of {} would have to be multiplied by",
    "times": "{} would have to be multiplied by",
    "plus": "{} would have to change by",
}


def projection_findings(result: Projection) -> Iterator[str]:
    """The first scenario in full, every scenario's risks, the answers to `solve`, and then how the others differ."""
    reference, *others = result.scenarios
    first, last = result.years[0], result.years[-1]
    totals, subject = reference.totals[result.total], f"{'index' if result.index else 'number'} of {result.total}[*]"
    growth = reference.growth_rate
    yield (
        f"In '{reference.name}', the {subject} goes from a median of {number(totals[first].median)} in {first} to "
        f"{_quoted(totals[last], '95% interval ')} in {last}. Yearly growth is {growth.median:.3f} ({growth.lower:.3f} "
        f"to {growth.upper:.3f}), and {_share(reference.probability_of_decline)} of draws decline."
    )

    def in_words(outcome: str) -> str:
        total, _, rest = outcome.partition(" ")
        return f"{total}[*] {rest}" if total in reference.totals else f"a {outcome}"

    for outcome in reference.risks:
        chances = [f"{_share(scenario.risks[outcome])} in '{scenario.name}'" for scenario in result.scenarios]
        yield f"The risk of {in_words(outcome)} is {listed(chances)}."
    for solution in result.solutions:
        aim = f"For a {100 * solution.probability:g}% chance of avoiding {in_words(solution.avoid)}"
        yield f"{aim} in '{solution.scenario}', {_answer(solution)}."
    for scenario in others:
        if scenario.difference:
            yield (
                f"In '{scenario.name}', the {subject} ends at {_quoted(scenario.totals[result.total][last])}, higher "
                f"than in '{reference.name}' in {_share(scenario.difference.probability_higher)} of draws."
            )


def _answer(solution: Solution) -> str:
    if solution.status != "solved" or solution.value is None:
        return _UNSOLVED[solution.status]
    for verb, change in _CHANGES.items():
        if solution.vary.endswith(f" {verb}"):
            rate = solution.vary.removesuffix(f" {verb}")
            return f"{change.format(rate if '[' in rate else f'{rate}[*]')} {number(solution.value)}"
    return f"the {solution.vary} can be at most {number(solution.value)}"


def _quoted(spread: Spread, name: str = "") -> str:
    return with_interval(spread.median, spread.lower, spread.upper, name)


def _share(chance: float) -> str:
    """Never rounded to none or all."""
    return "under 1%" if 0 < chance < 0.01 else "over 99%" if 0.99 < chance < 1 else f"{chance:.0%}"
