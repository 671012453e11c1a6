"""Ask about years in which the model expects a search for marked animals, and the data suggests that there was none."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from sealionassess.data.types.arrays import Mask, first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, Histories
from sealionassess.engine import reached
from sealionassess.engine.arrays import Array
from sealionassess.errors import Place
from sealionassess.model.histories.animals import MANY_VALUES
from sealionassess.model.histories.emissions import SightingModel
from sealionassess.spec.questions import Question, Reading, unused_name
from sealionassess.spec.ranges import as_level
from sealionassess.wording import some, spans

_SURPRISING = 8
"""With this many resightings expected, a year has none less than once in 3,000 times."""


def empty_years(data: Histories, model: SightingModel) -> Iterator[Question]:
    """A year with no resighting of any animal, or of one group, though many were due."""
    spec, years, place = model.spec, model.structure.spec.years, Place(model.spec.file)
    if spec.markings_only or spec.known_fate or spec.nests or spec.is_closed(years):
        return
    everyone = np.ones(len(data.count), bool)
    expected = _missed(data, everyone, len(years))
    unread = sum(len(problem.lines) for problem in model.rates.names.data.problems)  # their sightings are not here
    if empty := _searched(model, expected >= _SURPRISING + unread):
        evidence = (
            f"no marked animal was seen in {spans(empty)}, though about {expected[empty[0] - years[0]]:.0f} would be "
            f"expected{' in the first of them' if empty[1:] else ''}."
        )
        readings = [Reading("If there was no survey", {"no_effort": empty})]
        yield Question("empty_year", place, evidence, readings, "If the survey found none")
    gaps: list[dict[str, Any]] = []
    for factor, values in data.covariates.items():
        is_factor = values.ndim == 1 and (values.dtype == object or factor in model.rates.names.selected_on)
        levels = list(dict.fromkeys(values.tolist())) if is_factor else []
        for level in levels if 1 < len(levels) <= MANY_VALUES else ():
            is_empty = (_missed(data, values == level, len(years)) >= _SURPRISING + unread) & (expected == 0)
            if empty := _searched(model, is_empty, (factor, level)):
                gaps.append({factor: as_level(level), "year": empty})
    if gaps:
        groups = some(["{} {} in {}".format(*next(iter(gap.items())), spans(gap["year"])) for gap in gaps])
        rate = unused_name("looked_for", model.structure.spec.rates)
        cases = [*({"where": gap, "value": 0} for gap in gaps), 1]
        reading = Reading("If they were not looked for", advice="make their expected counts 0 then")
        if spec.detection:
            reading = Reading(reading.meaning, {"detection": f"({spec.detection}) * {rate}"}, {("rates", rate): cases})
        evidence = f"no marked animal of a whole group was seen, though many would be expected: {groups}."
        yield Question("empty_group", place, evidence, [reading], "If the survey found none")


def _missed(data: Histories, rows: Mask, years: int) -> Array:
    """For each year with no resighting, the number expected at the other years' rates of return; elsewhere 0."""
    codes, count = data.codes[rows, :years], data.count[rows]
    seen = np.array([code >= FIRST_CODE and not sighting.dead for code, sighting in enumerate(data.sightings)])[codes]
    columns = np.arange(years)
    again = seen & (columns > first_true(seen)[:, None])
    released = seen & ~(data.removed[rows, None] & (columns == last_true(seen)[:, None]))
    is_empty, due, trials, returns = ~again.any(axis=0), [], [], []
    # The newly marked return at a rate of their own, as young animals may stay away for years.
    for kind in (released & again, released & ~again):
        waiting = np.zeros_like(seen)
        for column in range(1, years):
            waiting[:, column] = kind[:, column - 1] | (waiting[:, column - 1] & is_empty[column - 1])
        waiting &= codes != NO_SURVEY
        next_year = waiting & np.pad(kind[:, :-1], ((0, 0), (1, 0))) & ~is_empty
        due.append(count @ waiting)
        trials.append((count @ next_year).sum())
        returns.append((count @ (next_year & again)).sum())
    pooled = sum(returns) / max(sum(trials), 1)
    rates = [returned / tried if tried else pooled for returned, tried in zip(returns, trials, strict=True)]
    if not trials[1] and not rows.all():  # a single cohort's adults say nothing of how its young would return
        rates[1] = 0
    return np.asarray(np.dot(rates, due) * is_empty)


def _searched(model: SightingModel, columns: Mask, trait: tuple[str, object] | None = None) -> list[int]:
    """Those of these years in which the model expects sightings, and has no parameter free to fit their absence."""
    years = [year for year, is_listed in zip(model.structure.spec.years, columns, strict=True) if is_listed]
    if not years:
        return []
    chances: dict[tuple[int, bool], list[Any]] = {}
    for animal, year, _, values in model.searches():
        chances.setdefault((year, trait is None or trait in animal), []).extend(values)
    free = {parameter.coordinate for parameter in model.rates.parameters.made.values() if not parameter.random}
    parameters = {cell: reached(values) & free for cell, values in chances.items()}

    def has_own(cell: tuple[int, bool]) -> bool:
        return bool(parameters[cell].difference(*(others for key, others in parameters.items() if key != cell)))

    # In a formula, one year is the baseline of the others.
    is_saturated = 2 < len(chances) <= sum(map(has_own, chances)) + 1
    return [year for year in years if (year, True) in chances and not has_own((year, True)) and not is_saturated]
