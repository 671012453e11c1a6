"""The numbers present and arriving in each year, where the likelihood is of the whole study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from sealionassess.engine import Value, divide, maximum, power, total
from sealionassess.model.captures.capture_model import CaptureModel
from sealionassess.model.captures.catches import Caught
from sealionassess.model.captures.groups import Grouping, Labels
from sealionassess.model.captures.never_caught import added, carried
from sealionassess.model.partition.context import ABUNDANCE, YEAR
from sealionassess.model.probability.constraints import is_zero, narrow
from sealionassess.model.processes.dynamics import Vector
from sealionassess.model.rates.headcounts import Headcount
from sealionassess.model.rates.quantities import Quantity

Groups = Mapping[Labels, tuple[Caught, Value]]


def yearly_numbers(
    model: CaptureModel, grouping: Grouping, yearly: Sequence[Caught], groups: Groups
) -> list[Headcount]:
    """Each year's catch, to which `given_histories` adds the rest. A full likelihood gives the expected number too."""
    expected: Value | None = 0.0 if groups else None
    parts = [Headcount(ABUNDANCE, dict(grouping.of(c)), c.count, 0.0, expected=expected) for c in yearly]
    with_catch = {catch.year for catch in yearly}
    for labels, (catch, f0) in groups.items():
        group, size = model.group(catch.animal, catch.levels), f0 + catch.count
        own = [each for each in yearly if each.removed and grouping.labels(each.animal, each.levels) == labels]
        lost: Vector = {}
        for year in model.years:
            for cls, share in group.present[year].items():
                if model.has_effort(year) and is_zero(model.seen(catch.animal, year, cls)) and year in with_catch:
                    continue  # such as a temporary emigrant, which is not part of the abundance
                number = maximum(size * divide(share, group.size) - lost.get(cls, 0.0), 0.0)
                place = dict(grouping.labels(catch.animal, catch.levels, year, cls))
                parts.append(Headcount(ABUNDANCE, place, 0, 0.0, expected=number))
            for each in (each for each in own if each.year == year):
                whole = total(list(each.classes.values()))
                lost = added(lost, {cls: each.removed * divide(weight, whole) for cls, weight in each.classes.items()})
            lost = carried(model, catch.animal, year, lost) if year < model.years[-1] else {}
    return parts


def arrivals(model: CaptureModel, grouping: Grouping, catches: Sequence[Caught], groups: Groups) -> Iterator[Quantity]:
    """What MARK derives. For POPAN, the share and number that enter by each year; for Pradel, each year's rates."""
    intervals = model.structure.spec.intervals
    if len({grouping.of(catch) for catch in catches}) < len({id(model.group(c.animal, c.levels)) for c in catches}):
        return  # they vary with a covariate that is not a label
    found: list[Quantity] = []
    for labels, catch in {grouping.of(catch): catch for catch in catches}.items():
        group = model.group(catch.animal, catch.levels)
        present = {year: total(list(numbers.values())) for year, numbers in group.present.items()}
        for at, year in enumerate(model.years):
            values: dict[str, Value] = {}
            if groups:
                values["share_entering"] = share = _share(group.entering[year], group.size)
                values["number_entering"] = share * (groups[labels][0].count + groups[labels][1])
            elif year < model.years[-1]:
                per_unit = 1 / intervals[at] if intervals else 1.0
                values["population_growth"] = power(divide(present[year + 1], present[year]), per_unit)
                values["share_new"] = _share(group.entering[year + 1], present[year + 1])
            found += [Quantity.of(name, {**dict(labels), YEAR: year}, value) for name, value in values.items()]
    yield from sorted((each for each in found if each.rate not in model.rates.names.user), key=lambda each: each.rate)


def _share(part: Value, whole: Value) -> Value:
    return narrow(divide(part, whole), 0.0, 1.0)
