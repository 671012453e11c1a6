"""The probability of a first capture, and of the captures within a year of a robust design."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from sealionassess.data.types.histories import Sighting
from sealionassess.engine import Value, log, total
from sealionassess.errors import InputError
from sealionassess.model.captures.never_caught import Superpopulation, superpopulation, unmarked
from sealionassess.model.histories.emissions import Scaled, SightingModel, normalised, possible
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import CAUGHT_BEFORE, COHORT, MARKED_IN, OCCASION, Animal, Context
from sealionassess.model.probability.constraints import PROBABILITY, is_zero, narrow
from sealionassess.model.processes.dynamics import Vector
from sealionassess.model.processes.structure import Structure
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Level

Levels = tuple[tuple[str, Level], ...]


class CaptureModel(SightingModel):
    """An observation model in which the marking is data too, given only that the animal was caught at some time.

    `marking` returns P(first caught in that year, with that record) / P(ever caught), from the animal's
    `Superpopulation`. The forward recursion then goes on as for any marked animal. A robust design (`by_year`) is
    instead given the year of the first capture, and models only the occasions within it.
    """

    def __init__(self, spec: HistoriesSpec, structure: Structure, markings: Collection[Sighting]) -> None:
        super().__init__(spec, structure)
        self.markings = markings
        self.years = structure.spec.years
        self.by_year = not spec.is_open and not spec.is_closed(self.years)
        self._surveyed = set(structure.spec.surveyed_years(spec))
        self._chances: dict[tuple[Any, ...], Value] = {}
        self._groups: dict[tuple[Animal, Levels], Superpopulation] = {}
        varying = {AGE, *structure.timetable.moved, *(name for each in markings for name in self.open_at_marking(each))}
        self.group_dimensions = [name for name in self.classes.dimensions if name not in varying]
        """Those that never change and are known at every marking, such as sex. Each level has its own abundance."""

    def on(self, structure: Structure) -> CaptureModel:
        return CaptureModel(self.spec, structure, self.markings)

    def has_effort(self, year: int) -> bool:
        return year in self._surveyed

    def searches(self) -> Iterator[tuple[Animal, int, Class, list[Value]]]:
        yield from super().searches()
        for key, chance in self._chances.items():
            if key[4:] and not is_zero(chance) and self.has_effort(key[1]):
                yield key[0], key[1], key[2], [chance]

    def context(self, animal: Animal, year: int, cls: Class) -> Context:
        usual = {CAUGHT_BEFORE: 1, OCCASION: year - self.years[0] + 1}
        return {**usual, **super().context(animal, year, cls)}

    def capture(self, animal: Animal, year: int, cls: Class, occasion: int, caught_before: bool) -> Value:
        """The capture probability on one occasion, counted from 1."""
        key = (animal, year, cls, occasion, caught_before)
        if key not in self._chances:
            context = {**self.context(animal, year, cls), OCCASION: occasion, CAUGHT_BEFORE: int(caught_before)}
            name = "recapture" if caught_before and self.spec.recapture else "detection"
            self._chances[key] = self.rates.within(PROBABILITY, f"the {name}", getattr(self.spec, name), context)
        return self._chances[key]

    def first_capture_chances(self) -> dict[tuple[int, int], list[Value]]:
        """By year and occasion, the probabilities of a first capture that the likelihood has used."""
        chances: dict[tuple[int, int], list[Value]] = {}
        for key, chance in self._chances.items():
            if key[4:] == (False,) and not is_zero(chance):
                chances.setdefault((key[1], key[3]), []).append(chance)
        return chances

    def _first_chances(self, animal: Animal, year: int, cls: Class) -> tuple[Value, Value]:
        """The chance of at least one capture in a year (p*), and of none."""
        key, column = (animal, year, cls), year - self.years[0]
        if not self.spec.secondary:
            chance = self.capture(*key, column + 1, (CAUGHT_BEFORE, 0) not in animal)
            return chance, 1 - chance
        if key not in self._chances:
            firsts: list[Value] = []
            missed: Value = 1.0
            for occasion in range(1, self.spec.occasions_in(column) + 1):
                chance = self.capture(*key, occasion, False)
                firsts.append(missed * chance)
                missed = missed * (1 - chance)
            self._chances[key], self._chances[*key, None] = narrow(total(firsts), 0.0, 1.0), missed
        return self._chances[key], self._chances[*key, None]

    def detection(self, animal: Animal, year: int, cls: Class) -> Value:
        return self._first_chances(animal, year, cls)[0]

    def unseen(self, animal: Animal, year: int, cls: Class) -> Value:
        if self.spec.counts or not self.has_effort(year):
            return super().unseen(animal, year, cls)
        return self._first_chances(animal, year, cls)[1]

    def recorded(self, animal: Animal, year: int, cls: Class, sighting: Sighting) -> Value:
        if not self.spec.secondary:
            return self.detection(animal, year, cls)
        chance: Value = 1.0
        for at, caught in enumerate(sighting.secondary):
            capture = self.capture(animal, year, cls, at + 1, any(sighting.secondary[:at]))
            chance = chance * (capture if caught else 1 - capture)
            if is_zero(chance):
                break  # so that a class that cannot be caught needs no recapture rate
        return chance

    def marking(self, animal: Animal, year: int, sighting: Sighting) -> Scaled:
        new = unmarked(animal)
        if self.by_year:
            waiting = self.catchable(new, year, self.candidates(sighting))
            events = {cls: self.event_probability(new, year, cls, sighting.event) for cls in waiting}
            caught = total([weight * events[cls] * self.seen(new, year, cls) for cls, weight in waiting.items()])
        else:
            group = self.group(animal, self.levels_of(sighting))
            waiting, caught = group.unmarked[year], group.caught * group.size
        emission = self.emission(self.covariates_of(animal, new=True), year, list(waiting), sighting)
        if not emission.vector:
            return Scaled({})
        vector, chance = normalised({cls: waiting[cls] * each for cls, each in emission.vector.items()})
        return Scaled(vector, log(chance) + emission.log_scale - log(caught))

    def marking_text(self, sighting: Sighting) -> str:
        shown = []
        if not self.by_year and not sighting.dead:
            for at, name in enumerate(self.classes.dimensions):
                levels = sorted({str(cls[at]) for cls in self.agreeing(sighting)})
                if name not in self.group_dimensions and len(levels) < len(self.classes.partition[name].levels):
                    shown.append((name, levels))
            if sighting.event is not None and self.spec.events[sighting.event].probability:
                shown.append(("event", [sighting.event]))
        return repr((sighting.secondary, sighting.counts, shown))

    def catchable(self, animal: Animal, year: int, classes: Collection[Class]) -> Vector:
        """Those of the classes that can be caught, with their `initial` weights."""
        found = [cls for cls in classes if not is_zero(self.seen(animal, year, cls))]
        return possible({cls: self.weight(animal, year, cls) if len(found) > 1 else 1.0 for cls in found})

    def covariates_of(self, animal: Animal, new: bool = False) -> Animal:
        """The animal without what its marking gave it, which one that was never caught does not have."""
        own = tuple(
            trait for trait in animal if trait[0] not in (MARKED_IN, COHORT) or trait[0] in self.rates.names.user
        )
        return unmarked(own) if new else own

    def levels_of(self, marking: Sighting) -> Levels:
        """The animal's level of each of the `group_dimensions`."""
        levels = next(map(self.classes.levels, self.candidates(marking)), {})
        return tuple((name, levels[name]) for name in self.group_dimensions if name in levels)

    def group(self, animal: Animal, levels: Levels) -> Superpopulation:
        animal = self.covariates_of(animal)
        if (animal, levels) not in self._groups:
            marked = [(name, self.classes.as_recorded(name, choice)) for name, choice in self.spec.marked.items()]
            allowed = self._select([(name, choice) for name, choice in marked if name not in self.group_dimensions])
            entered = [cls for cls in self.classes.agreeing(dict(levels)) if cls in allowed]

            def shares(year: int) -> Vector:
                weights = {cls: self.weight(animal, year, cls) if len(entered) > 1 else 1.0 for cls in entered}
                if not possible(weights):
                    raise InputError(
                        f"new animals have no class to be in, in {year}. Check `initial` and `marked`.",
                        self.spec.place("initial"),
                    )
                return normalised(possible(weights))[0]

            self._groups[animal, levels] = found = superpopulation(self, animal, dict(levels), shares)
            self._require_allowed(unmarked(animal), found, allowed)
        return self._groups[animal, levels]

    def _require_allowed(self, animal: Animal, group: Superpopulation, allowed: list[Class]) -> None:
        """`marked` says what every first capture was, so the model must allow no other."""
        for year, waiting in group.unmarked.items():
            for cls in waiting if self.has_effort(year) else ():
                if cls not in allowed and not is_zero(self.seen(animal, year, cls)):
                    raise InputError(
                        f"in {year} an unmarked animal can be caught in the class {self.classes.label(cls)}, which "
                        "`marked` rules out. Record the class at each first capture in place of `marked`, or make "
                        "`detection` 0 there where `caught_before` is 0.",
                        self.spec.place("marked"),
                    )
