"""Animals that have not yet been caught, carried through the model's own processes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sealionassess.engine import Value, divide, minimum, power, total
from sealionassess.errors import InputError
from sealionassess.model.histories.emissions import SightingModel, possible
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import CAUGHT_BEFORE, NODE, YEAR, Animal
from sealionassess.model.probability.constraints import NON_NEGATIVE, POSITIVE, PROBABILITY, is_zero, narrow
from sealionassess.model.processes.dynamics import Vector
from sealionassess.spec.abundance import ARRIVAL_KEYS
from sealionassess.spec.ranges import Level

_BELOW_ONE = 1 - 1e-7
"""Keeps the sum of a geometric series from 0 / 0 where all animals survive."""


@dataclass(frozen=True)
class Superpopulation:
    """All the animals of one group that are ever present, by year and class, for each one present in the first year."""

    present: dict[int, Vector]
    """As if none were lost on capture."""
    unmarked: dict[int, Vector]
    """Those present that were not caught in an earlier year."""
    entering: dict[int, Value]
    """By the first year in which they are present."""
    size: Value
    caught: Value
    """The chance that one of them is ever caught."""
    missed: Value
    """One less that, computed apart so that neither loses its digits near 0."""


def unmarked(animal: Animal) -> Animal:
    """The animal before its first capture."""
    return (*animal, (CAUGHT_BEFORE, 0))


def carried(model: SightingModel, animal: Animal, year: int, numbers: Vector) -> Vector:
    """Next year's survivors of this year's numbers."""
    arrivals: dict[Class, list[Value]] = {}
    for cls, number in numbers.items():
        for destination, chance in model.passage(animal, year, cls).to.items():
            arrivals.setdefault(destination, []).append(number * chance)
    return {cls: total(amounts) for cls, amounts in arrivals.items()}


def added(a: Vector, b: Vector) -> Vector:
    return a | {cls: a.get(cls, 0.0) + amount for cls, amount in b.items()}


def superpopulation(
    model: SightingModel, animal: Animal, levels: Mapping[str, Level], shares: Callable[[int], Vector]
) -> Superpopulation:
    """Follow a group through the years. `shares` gives the classes of a year's new animals; `levels` is the group's."""
    years, new = model.structure.spec.years, unmarked(animal)
    present, waiting = {years[0]: shares(years[0])}, {years[0]: shares(years[0])}
    entering: dict[int, Value] = {years[0]: 1.0}
    caught, missed = list[Value](), list[Value]()
    for year in years:
        if model.has_effort(year):
            caught += [number * model.seen(new, year, cls) for cls, number in waiting[year].items()]
        left = possible({cls: number * model.unseen(new, year, cls) for cls, number in waiting[year].items()})
        if year == years[-1]:
            missed += left.values()
            break
        if not model.spec.is_open and not all(is_zero(model.passage(animal, year, cls).dead) for cls in present[year]):
            raise InputError(
                f"`abundance: {model.spec.abundance}` without `secondary` is for a closed population, but animals die "
                "in this model. Remove the survival, give `secondary` for a robust design, or use popan or pradel.",
                model.spec.place("abundance"),
            )
        missed += [number * model.passage(animal, year, cls).dead for cls, number in left.items()]
        survivors = carried(model, animal, year, present[year])
        context = model.structure.dynamics.context(animal, year, next(iter(model.classes)))
        context = {name: value for name, value in context.items() if name not in (*model.classes.dimensions, NODE)}
        entering[year + 1] = entrants = _entrants(model, context | dict(levels), present[year], survivors)
        arrivals = {} if is_zero(entrants) else {cls: entrants * share for cls, share in shares(year + 1).items()}
        present[year + 1] = added(survivors, arrivals)
        waiting[year + 1] = added(carried(model, animal, year, left), arrivals)
    size = total(list(entering.values()))
    chances = (narrow(divide(total(each), size), 0.0, 1.0) for each in (caught, missed))
    return Superpopulation(present, waiting, entering, size, *chances)


def _entrants(model: SightingModel, context: dict[str, Level], present: Vector, survivors: Vector) -> Value:
    """The animals that join in the interval after the context's year. Each rate is per unit of time."""
    key = next((key for key in ARRIVAL_KEYS if getattr(model.spec, key)), None)
    if key is None:
        return 0.0
    spec, year = model.structure.spec, int(context[YEAR])
    length = spec.intervals[year - spec.years[0]] if spec.intervals else 1.0
    domain = {"seniority": PROBABILITY, "growth": POSITIVE}.get(key, NON_NEGATIVE)
    rate = model.rates.within(domain, f"the {key}", getattr(model.spec, key), context)
    now, left = total(list(present.values())), total(list(survivors.values()))
    if key == "entry":
        if length == 1:
            return rate
        # Arrivals come at this rate all through the interval, and only the survivors among them are present at its end.
        surviving = minimum(divide(left, now), _BELOW_ONE)
        return rate * narrow(divide(1 - surviving, 1 - power(surviving, 1 / length)), 0.0, float("inf"))
    if key == "seniority":
        if is_zero(rate):
            raise InputError("a `seniority` of 0 leaves no survivors. Use `entry`.", model.spec.place(key))
        return left * narrow(divide(1 - power(rate, length), power(rate, length)), 0.0, float("inf"))
    if key == "recruitment" and length == 1:
        return now * rate
    if key == "recruitment":
        return narrow(now * power(power(divide(left, now), 1 / length) + rate, length) - left, 0.0, float("inf"))
    subject = f"the number of recruits after {year} (`growth` less survival)"
    return model.rates.requirements.require(
        now * power(rate, length) - left, NON_NEGATIVE, subject.__str__, model.spec.place(key)
    )
