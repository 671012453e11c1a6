"""What was run, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sealionassess.analysis.projection.assumptions import CONSTANT, HELD, PARTS
from sealionassess.analysis.projection.projector import Projector
from sealionassess.analysis.projection.rule import CatchRule
from sealionassess.analysis.projection.spreads import QUANTILES
from sealionassess.spec.expressions import Expression
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.scenarios import REFERENCE_POINTS, VERBS
from sealionassess.wording import counted, listed, some, spans


def description(projector: Projector, name: str, with_sources: bool) -> str:
    """Where the rates that are not constant came from, and then what the scenario did to them."""
    future, by_source = projector.runners[name].future, dict[str, dict[str, None]]()
    for drawn in projector.assumptions:
        if drawn.scenario == name and drawn.source not in (CONSTANT, PARTS):
            by_source.setdefault(drawn.source, {})[QuantityName.quantity_of(drawn.name)] = None
    parts = [f"{source} ({some(list(names), 6)})" for source, names in by_source.items()] or ["constant rates"]
    parts = parts if with_sources else ["each model's own rates"]
    for rate, rules in future.scenario.rates.items():
        for rule in rules:
            if rule.change:
                change = f"{VERBS[rule.change]} {getattr(rule, rule.change):g}"
                cap = "" if rule.at_most is None else f", at most {rule.at_most:g}"
                parts.append(f"{QuantityName(rate, rule.where)} {change}{cap}{_during(rule.years)}")
    parts += _catch(future.rule) if future.rule else ()
    for event in future.scenario.mass_mortality:
        tolls = ", ".join(str(QuantityName(f"{toll.share:g}", toll.where)) for toll in event.kills)
        parts.append(f"mass mortality of {tolls} with probability {event.probability:g}{_during(event.years)}")
    return "; ".join(parts)


def _catch(rule: CatchRule) -> Iterator[str]:
    catch, settings = rule.catch, rule.names.settings
    numbers = ", ".join(f"{_written(number)}{_during(years)}" for years, number in catch.number)
    yield f"{QuantityName('catch', catch.where)} {numbers}{_error(catch.error)}"
    for name, survey in rule.surveys.items():
        late = f", {counted(survey.lag, 'year')} late" if survey.lag else ""
        often = f"every {counted(survey.every, 'year').removeprefix('1 ')}"
        yield f"{name} is a survey of {survey.expected} {often}{late}{_error(survey.error)}"
    used = rule.names.plan.behind(catch.expressions, settings)
    if values := [f"{name} = {value}" for name, value in settings.items() if name in used]:
        yield ", ".join(values)


def _written(number: Expression) -> str:
    return f"{number.tree:g}" if isinstance(number.tree, float) else number.text


def _error(error: Expression | None) -> str:
    return f", with error {error}" if error else ""


def _during(years: object) -> str:
    return "" if years is None else f" in {years}"


def warnings(projector: Projector) -> Iterator[str]:
    yield from (*projector.record.warnings(), *projector.sources.past_years.warnings())
    if np.mean(projector.lacks_equilibrium) > QUANTILES["lower"]:  # enough to be the end of an interval
        yield from _without_equilibrium(projector)


def _without_equilibrium(projector: Projector) -> Iterator[str]:
    capacity = projector.points["carrying_capacity"]
    dying, boundless = (capacity == 0).sum(), np.isinf(capacity).sum()
    if dying or boundless:
        yield (
            f"{dying + boundless:,} of {len(capacity):,} draws have no equilibrium: with no catch, {dying:,} die "
            f"out and {boundless:,} grow for ever. Their carrying capacity counts as 0 or as infinite, they have no "
            "MNPL, and they fail any risk that is set by the carrying capacity."
        )


def notes(projector: Projector) -> Iterator[str]:
    timetable, plan = projector.record.structure.timetable, projector.plan
    held = dict.fromkeys(f"'{rate.scenario}'" for rate in projector.assumptions if HELD in rate.source)
    if held:
        yield f"`mean` holds rates still, so the risks of {some([*held], 6)} leave out their variation between years."
    if not projector.population:
        yield "The model has no `population`, so numbers are an index that starts at 1, in the stable structure."
    elif projector.no_chance:
        yield f"Demographic chance is left out, since {projector.no_chance}"
    else:
        yield f"Demographic chance is {'included' if projector.chance else 'left out'}."
    if timetable.mothers and not projector.life_cycle:
        yield "There are no elasticities: the first scenario has no births, or no single stable structure."
    if projector.life_cycle and timetable.is_open:
        yield "The life cycle and its elasticities leave out arrivals."
    if projector.points:
        exposed = ", ".join(f"{name} {levels}" for name, levels in projector.exposure.where.items()) or "every class"
        selectivity = f", by {projector.exposure.selectivity}" if projector.exposure.selectivity else ""
        yield (
            f"Reference points are of {projector.total}, at the mean rates of '{projector.reference}'. "
            f"MSY is taken from {exposed}{selectivity}."
        )
        if np.mean(projector.lacks_equilibrium) <= QUANTILES["lower"]:
            yield from _without_equilibrium(projector)
    for name, runner in projector.runners.items():
        if not (rule := runner.future.rule):
            continue
        if rule.waited:
            yield (
                f"'{name}' has no catch in {spans(rule.waited)}, before its surveys have reported. To give it one, "
                f"write `number` by year, as in {{{min(rule.waited)}: 50, {min(rule.waited) + 1}+: ...}}."
            )
        known = [
            point
            for point in REFERENCE_POINTS
            if point in plan.behind(rule.catch.expressions, rule.names.settings, False)
        ]
        if known and projector.record.sample.source != "fixed":
            yield f"In '{name}', each draw's rule knows its own true {listed(known)}. A limit would give all one value."
