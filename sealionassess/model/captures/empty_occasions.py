"""The question of occasions on which nothing was caught, although the model takes the traps to have been set."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sealionassess.data.types.histories import FIRST_CODE, Histories
from sealionassess.engine import reached
from sealionassess.model.captures.capture_model import CaptureModel
from sealionassess.spec.questions import Question, Reading, unused_name
from sealionassess.wording import listed

Occasion = tuple[int, int]
"""A year, and an occasion counted from 1."""

_SURPRISING = 10
"""With this many captures expected, there are none less than once in 20,000 times."""


def empty_occasions(data: Histories, model: CaptureModel) -> Iterator[Question]:
    """In a closed population, or within the years of a robust design."""
    empty: list[Occasion] = []
    periods = _catches(data, model)
    chances = model.first_capture_chances()
    free = {parameter.coordinate for parameter in model.rates.parameters.made.values() if not parameter.random}
    parameters = {occasion: reached(values) & free for occasion, values in chances.items()}
    uses = Counter(parameter for of_one in parameters.values() for parameter in of_one)
    # With a parameter to itself, an empty occasion has its chance estimated as 0, and biases nothing.
    tied = {occasion for occasion, of_one in parameters.items() if all(uses[parameter] > 1 for parameter in of_one)}
    if len(tied) == 1 < len(chances) - 1:
        return  # it is the baseline of a formula
    for catches in periods:
        numbers = [number for number in catches.values() if number]
        unexplained = [occasion for occasion, number in catches.items() if not number and occasion in tied]
        # Where animals are removed, catches can be expected to go on falling.
        fall = min(numbers) / max(numbers) if numbers and data.removed.mean() > 0.5 else 1.0
        if min(numbers, default=0) * fall * len(unexplained) >= _SURPRISING:
            empty += unexplained
    if empty:
        where = listed([f"occasion {at} of {year}" if model.spec.secondary else f"occasion {at}" for year, at in empty])
        evidence = f"nothing was caught on {where}, though many animals were on the others."
        reading = Reading("If no traps were set", *_without(empty, data, model))
        yield Question("empty_occasion", data.origins[0], evidence, [reading], "If the traps caught none")


def _catches(data: Histories, model: CaptureModel) -> list[dict[Occasion, int]]:
    """For each closed period, the number caught on each of its occasions."""
    spec, years = model.spec, model.years
    if not spec.secondary:
        caught = (data.count @ (data.codes[:, : len(years)] >= FIRST_CODE)).tolist()
        catches = {(year, at + 1): caught[at] for at, year in enumerate(years) if model.has_effort(year)}
        return [catches] if spec.is_closed(years) else []
    periods = []
    for column, year in enumerate(years):
        catches = dict.fromkeys(((year, at + 1) for at in range(spec.occasions_in(column))), 0)
        for record, number in zip(data.sightings, np.bincount(data.codes[:, column], data.count), strict=False):
            for at in np.flatnonzero(record.secondary).tolist() if number else ():
                catches[year, at + 1] += int(number)
        periods.append(catches)
    return periods


def _without(
    empty: list[Occasion], data: Histories, model: CaptureModel
) -> tuple[dict[str, object], dict[tuple[str, ...], object]]:
    """The keys of the set, and those elsewhere, that leave these occasions out."""
    spec = model.spec
    if not spec.secondary:
        return {"no_effort": [year for year, _ in empty]}, {}
    sizes = {year: spec.occasions_in(column) for column, year in enumerate(model.years)}
    shorter = {year: size - sum(year == other for other, _ in empty) for year, size in sizes.items()}
    has_row_for_each_capture = data.lines.ndim == 2
    if has_row_for_each_capture and all(at > shorter[year] for year, at in empty):
        return {"secondary": list(shorter.values())}, {}
    chances = {"detection": spec.detection, "recapture": spec.recapture}
    cases = [*({"where": {"year": year, "occasion": at}, "value": 0} for year, at in empty), 1]
    rate = unused_name("traps_set", model.structure.spec.rates)
    return {key: f"{rate} * ({p.text})" for key, p in chances.items() if p}, {("rates", rate): cases}
