"""What each process does to an animal, whether marked or one of the population."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from sealionassess.engine import Value, total
from sealionassess.errors import InputError, Place
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import AGED, NODE, YEAR, Animal
from sealionassess.model.partition.timetable import Moment, Timetable
from sealionassess.model.partition.yearly import traits_in
from sealionassess.model.probability.constraints import is_zero, narrow
from sealionassess.model.processes.site import RatesAt
from sealionassess.model.rates.rates import Rates
from sealionassess.spec.ranges import Level

Vector = dict[Class, Value]
"""Numbers or probabilities by class. A class that cannot be reached is left out."""


@dataclass(frozen=True)
class Passage:
    """Where an animal is after an interval."""

    to: Vector
    dead: Value


class Dynamics:
    """Applies the year's processes to animals, marked or not, and remembers each result.

    The likelihood asks for one animal's `passage` from one occasion to the next. The population and projections
    step numbers through each process with `young` and `act`. Rates are looked up only for classes that are reached.
    """

    def __init__(self, rates: Rates, timetable: Timetable) -> None:
        self.rates = rates
        self.timetable = timetable
        self.classes = rates.classes
        self.exploitation: Callable[[int, int], Value] = lambda year, position: 0.0
        """The share of fully exposed animals that a catch takes. The population supplies it."""
        self.birth_factor: Value = 1.0
        """Multiplies every birth rate, so that the slope of growth along all of them can be found."""
        self._outcomes: dict[tuple[Any, ...], Vector] = {}
        self._passages: dict[tuple[Any, ...], Passage] = {}
        self._survivals: dict[tuple[Any, ...], Value] = {}
        self._moves: dict[tuple[Any, ...], tuple[dict[Level, Value], Place | None]] = {}
        self._culprits: dict[Class, Place | None] = {}
        self._inputs = [rates.inputs_of(stage.process) for stage in timetable.stages]
        self._traits = set().union(*self._inputs)

    def context(self, animal: Animal, year: int, cls: Class, aged: int = 0) -> dict[str, Any]:
        context = dict(zip((*self.classes.dimensions, NODE), cls, strict=False))
        context[YEAR], context[AGED] = year, aged
        context.update(traits_in(animal, year))
        return self.rates.with_cohort(context)

    def passage(self, animal: Animal, year: int, cls: Class, moment: Moment) -> Passage:
        """The chance of each class, and of death, from a moment of one year to the same moment of the next."""
        animal = tuple([trait for trait in animal if trait[0] in self._traits])
        key = (animal, year, cls, moment)
        if key not in self._passages:
            size, at = len(self.timetable.stages), moment.position
            legs = [
                (year, position, moment.after if position == at and moment.share else None)
                for position in range(at, size)
            ]
            legs += [(year + 1, position, None) for position in range(at)]
            legs += [(year + 1, at, moment.before)] if moment.share else []
            alive: Vector = {cls: 1.0}
            deaths = []
            for leg_year, position, part in legs:
                if self.timetable.stages[position].process.lethal:
                    deaths += [
                        share * (1 - self.survival(animal, leg_year, position, c, part)) for c, share in alive.items()
                    ]
                alive = self.act(alive, animal, leg_year, position, part)
            self.require_existing(alive, year + 1, "when it is observed")
            self._passages[key] = Passage(alive, narrow(total(deaths), 0.0, 1.0))
        return self._passages[key]

    def act(
        self, vector: Vector, animal: Animal, year: int, position: int, part: Callable[[Value], Value] | None = None
    ) -> Vector:
        """Apply one process, or a part of a `survive`. Births do nothing here: see `young`."""
        stage = self.timetable.stages[position]
        arrivals: dict[Class, list[Value]] = {}
        for cls, amount in vector.items():
            if stage.process.lethal:
                outcomes = {cls: self.survival(animal, year, position, cls, part)}
            else:
                outcomes = self._change(animal, year, position, cls)
            for destination, chance in outcomes.items():
                if not is_zero(chance):
                    arrivals.setdefault(destination, []).append(amount * chance)
        result = {cls: amounts[0] if len(amounts) == 1 else total(amounts) for cls, amounts in arrivals.items()}
        if stage.ends_step:
            self.require_existing(result, year, f"at the end of the step '{stage.step}'")
        return result

    def survival(
        self, animal: Animal, year: int, position: int, cls: Class, part: Callable[[Value], Value] | None = None
    ) -> Value:
        """The probability of living through a lethal process, or through a part of it."""
        key = (animal, year, position, cls)
        if key not in self._survivals:
            self._survivals[key] = self.timetable.stages[position].process.survival(self.site(*key))
        return narrow(part(self._survivals[key]), 0.0, 1.0) if part else self._survivals[key]

    def young(self, vector: Vector, year: int, position: int) -> Vector:
        """The births that the process at this position adds to a population."""
        process = self.timetable.stages[position].process
        if process.mothers is None:
            return {}
        born: dict[Class, list[Value]] = {}
        for cls, mothers in vector.items():
            site = self.site((), year, position, cls)
            if site.holds(process.mothers, "a birth"):
                levels, rate = process.young(site)
                child = tuple({**self.classes.levels(cls), **levels}.values())
                self._blame(child, process.place("into"))
                if not is_zero(rate):
                    born.setdefault(child, []).append(mothers * (rate * self.birth_factor))
        # The young draw their own effects afresh.
        classes, sums = self.classes, {cls: total(amounts) for cls, amounts in born.items()}
        return {each: number * classes.weight(each) for cls, number in sums.items() for each in classes.at_nodes(cls)}

    def arrivals(self, year: int, position: int) -> Vector:
        """The animals that the process at this position brings in from outside."""
        process = self.timetable.stages[position].process
        classes = [] if process.entrants is None else self.classes.select(process.entrants)
        numbers = {cls: process.arrivals(self.site((), year, position, cls)) for cls in classes}
        return {cls: number * self.classes.weight(cls) for cls, number in numbers.items() if not is_zero(number)}

    def multiplied(self, vector: Vector, year: int, position: int) -> Vector:
        """A population, scaled by the process at this position if that is what it does."""
        process = self.timetable.stages[position].process
        if not process.multiplies:
            return vector
        return {cls: number * process.factor(self.site((), year, position, cls)) for cls, number in vector.items()}

    def require_existing(self, vector: Vector, year: int, when: str) -> None:
        """Refuse a class that the partition lacks, naming the rule that led there."""
        for cls in vector:
            if cls not in self.classes:
                culprit = self._culprits.get(cls) or self._culprits.get(self.classes.without_node(cls))
                cause = "this rule leads to" if culprit else "animals that no rule moves grow into"
                raise InputError(
                    f"in {year}, {cause} the class {self.classes.label(cls)} {when}, "
                    f"but {self.classes.why_absent(cls)}. Change the rules, or widen the partition.",
                    culprit or self.timetable.place,
                )

    def site(self, animal: Animal, year: int, position: int, cls: Class) -> RatesAt:
        context = self.context(animal, year, cls, self.timetable.stages[position].aged)
        return RatesAt(self.rates, context, partial(self.exploitation, year, position))

    def changes_at(self, position: int) -> Iterator[tuple[dict[str, Any], dict[Level, Value]]]:
        """The destinations that the process at a position has given so far, each with what they could depend on."""
        names = [self.timetable.stages[position].process.dimension or "", *self._inputs[position]]
        for (at, *values), (chances, _) in self._moves.items():
            if at == position:
                yield dict(zip(names, values, strict=True)), chances

    def _change(self, animal: Animal, year: int, position: int, cls: Class) -> Vector:
        """The probability of each class after a process that kills none."""
        process, key = self.timetable.stages[position].process, (animal, year, position, cls)
        if (name := process.dimension) is None:
            return {cls: 1.0}
        if key not in self._outcomes:
            site = self.site(*key)
            alike = (position, site.level(name), *map(site.context.get, self._inputs[position]))
            if alike not in self._moves:
                self._moves[alike] = process.destinations(site)
            chances, place = self._moves[alike]
            self._outcomes[key] = {
                self.classes.replace(cls, name, to): p for to, p in chances.items() if not is_zero(p)
            }
            for destination in self._outcomes[key]:
                self._blame(destination, place or self._culprits.get(cls))
        return self._outcomes[key]

    def _blame(self, cls: Class, place: Place | None) -> None:
        """Remember the rule behind a class, in case the class turns out not to exist where it must."""
        if place:
            self._culprits[cls] = place
