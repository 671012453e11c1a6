"""What a projection says, and how far to trust it, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.analysis.projection.results import LimitResult, Projection, Solution
from sealionassess.analysis.projection.spreads import Spread
from sealionassess.commands.shared.interval_bars import quoted
from sealionassess.wording import listed, number, with_interval

_UNSOLVED = {
    "already met": "no change is needed",
    "out of reach": "no value that was tried is enough",
    "no limit": "there is no limit on the catch",
}
_NEARLY_1 = 0.995
_FEWEST_IN_A_TAIL = 20
"""With fewer draws beyond it, a risk's standard error is over a fifth of itself."""


def projection_findings(result: Projection) -> Iterator[str]:
    """What the scenario file asked, then the first scenario in full, and then how the others differ."""
    reference, *others = result.scenarios
    first, last = result.years[0], result.years[-1]
    totals, subject = reference.totals[result.total], f"{'index' if result.index else 'number'} of {result.total}[*]"
    yield from (meaning(solution, result) for solution in result.solutions)
    yield from map(_limit, result.limits)
    for outcome in reference.risks:
        chances = [f"{_share(scenario.risks[outcome])} in '{scenario.name}'" for scenario in result.scenarios]
        yield f"The risk of {in_words(outcome, result)} is {listed(chances)}."
    growth = reference.growth_rate
    yield (
        f"In '{reference.name}', the {subject} goes from a median of {number(totals[first].median)} in {first} to "
        f"{_quoted(totals[last], '95% interval ')} in {last}. Yearly growth is {growth.median:.3f} ({growth.lower:.3f} "
        f"to {growth.upper:.3f}), and {_share(reference.probability_of_decline)} of draws decline."
    )
    if (points := result.equilibrium) and 0 < points["carrying_capacity"].estimate < float("inf"):
        yield (
            f"The carrying capacity is {quoted(points['carrying_capacity'])} {result.total}[*], and numbers start at "
            f"{points['depletion'].estimate:.0%} of it. The greatest catch that can be taken every year is "
            f"{quoted(points['msy'], '')}."
        )
    for scenario in others:
        if scenario.difference:
            yield (
                f"In '{scenario.name}', the {subject} ends at {_quoted(scenario.totals[result.total][last])}, higher "
                f"than in '{reference.name}' in {_share(scenario.difference.probability_higher)} of draws."
            )


def in_words(outcome: str, result: Projection) -> str:
    total, _, rest = outcome.partition(" ")
    rest = rest.replace("carrying_capacity", "carrying capacity").replace(" * ", " × ")
    return f"{total}[*] {rest}" if total in result.scenarios[0].totals else f"a {outcome}"


def meaning(solution: Solution, result: Projection) -> str:
    """The answer, and the rate or the catch that it amounts to."""
    aim = f"For a {100 * solution.probability:g}% chance of avoiding {in_words(solution.avoid, result)}"
    horizon = " The horizon sets this answer: numbers have not settled by then, so another year would give another."
    return f"{aim} in '{solution.scenario}', {_answer(solution)}.{horizon if solution.set_by_horizon else ''}"


def _answer(solution: Solution) -> str:
    is_catch = solution.vary == "catch"
    if solution.status == "no limit" and not is_catch:
        return f"{solution.vary} can be anything from {solution.trials[0].value:g} to {solution.trials[-1].value:g}"
    if solution.status == "out of reach":
        cause = "not even a catch of 0 is enough" if is_catch else _UNSOLVED[solution.status]
        return f"{cause}: the chance is then {_share(solution.achieved)}"
    if solution.status != "solved" or solution.value is None:
        return _UNSOLVED[solution.status]
    if is_catch:
        return f"the catch can be at most {number(solution.value)} a year"
    if not solution.rates:
        bound = "can be at most" if solution.is_largest else "must be at least"
        deaths = f"That amounts to {number(solution.mean_catch or 0)} deaths a year, on average"
        return f"{solution.vary} {bound} {number(solution.value)}. {deaths}"
    return listed(
        [
            f"{rate.name if '[' in rate.name else f'{rate.name}[*]'} would have to "
            f"{'rise' if rate.after > rate.before else 'fall'} from {number(rate.before)} to "
            f"{'nearly 1' if _NEARLY_1 < rate.after < 1 else number(rate.after)}"
            for rate in solution.rates
        ]
    )


def _limit(limit: LimitResult) -> str:
    basis = "the median" if limit.percentile is None else f"percentile {limit.percentile:g}"
    spread = f" ({basis} of draws, 95% of which are from {number(limit.lower)} to {number(limit.upper)})"
    text = f"{limit.name} is {number(limit.value)}{spread if limit.lower < limit.upper else ''}."
    if limit.risk_ratio and limit.probability_exceeded is not None:
        text += f" The risk ratio is {quoted(limit.risk_ratio, '')}, and deaths pass the limit in "
        text += f"{_share(limit.probability_exceeded)} of draws."
    return text


def projection_checks(result: Projection) -> Iterator[str]:
    """What the risks allow for, and how exact they are."""
    if not (result.solutions or result.limits or result.scenarios[0].risks):
        return
    rates = [rate for member in result.members for rate in member.assumptions]
    allowed = {
        "error in the estimated rates": result.source != "fixed",
        "variation between years": any(rate.is_drawn_by_year for rate in rates),
        "demographic chance": result.demographic_chance,
        "error in surveys or in the real deaths": result.has_rule_errors,
        "other models": len(result.members) > 1,
    }
    if included := [name for name, is_in in allowed.items() if is_in]:
        yield f"The risks allow for {listed(included)}."
    if absent := [name for name, is_in in allowed.items() if not is_in and "surveys" not in name]:
        yield f"They leave out {listed(absent)}." if included else f"The risks leave out {listed(absent)}."
    if included and result.solutions:
        risk = min(min(solution.probability, 1 - solution.probability) for solution in result.solutions)
        error = (risk * (1 - risk) / result.draws) ** 0.5
        advice = " That is rough: use more --draws." if risk * result.draws < _FEWEST_IN_A_TAIL else ""
        margin = f"{200 * error:.1f} percentage points"
        yield f"With {result.draws:,} draws, a risk of {100 * risk:.3g}% is known to about {margin}.{advice}"
    for at, solution in enumerate(result.solutions if result.members[1:] else ()):
        answers = [(member.model, member.solutions[at]) for member in result.members]
        alone = [f"{own.status if own.value is None else number(own.value)} in {model}" for model, own in answers]
        yield f"Model by model, '{solution.name}' is {listed(alone)}."


def _quoted(spread: Spread, name: str = "") -> str:
    return with_interval(spread.median, spread.lower, spread.upper, name)


def _share(chance: float) -> str:
    """Never rounded to none or all."""
    return "under 1%" if 0 < chance < 0.01 else "over 99%" if 0.99 < chance < 1 else f"{chance:.0%}"
