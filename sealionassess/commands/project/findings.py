"""What a projection says, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.analysis.projection.results import Projection, Spread
from sealionassess.wording import number, with_interval


def projection_findings(result: Projection) -> Iterator[str]:
    """The first scenario in full, the answers to `solve`, and then how each other scenario differs."""
    reference, *others = result.scenarios
    first, last = result.years[0], result.years[-1]
    totals, subject = reference.totals[result.total], f"{'index' if result.index else 'total'} '{result.total}'"
    growth = reference.growth_rate
    yield (
        f"In '{reference.name}', the {subject} goes from a median of {number(totals[first].median)} in {first} to "
        f"{_quoted(totals[last], '95% interval ')} in {last}. Yearly growth is {growth.median:.3f} ({growth.lower:.3f} "
        f"to {growth.upper:.3f}), and {_share(reference.probability_of_decline)} of draws decline."
    )
    for outcome, chance in reference.risks.items():
        yield f"In '{reference.name}', {_share(chance)} of draws have {outcome}."
    for solution in result.solutions:
        answer = solution.status if solution.value is None else f"{solution.vary} = {number(solution.value)}"
        aim = f"a {100 * solution.probability:g}% chance of avoiding {solution.avoid}"
        yield f"For {aim} in '{solution.scenario}': {answer}."
    for scenario in others:
        if scenario.difference:
            yield (
                f"In '{scenario.name}', it ends at {_quoted(scenario.totals[result.total][last])}, higher than in "
                f"'{reference.name}' in {_share(scenario.difference.probability_higher)} of draws."
            )


def _quoted(spread: Spread, name: str = "") -> str:
    return with_interval(spread.median, spread.lower, spread.upper, name)


def _share(chance: float) -> str:
    """Never rounded to none or all."""
    return "under 1%" if 0 < chance < 0.01 else "over 99%" if 0.99 < chance < 1 else f"{chance:.0%}"
