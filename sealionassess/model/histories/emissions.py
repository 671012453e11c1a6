"""The probability of what is recorded of a marked animal, given its class."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce

from sealionassess.data.types.histories import Sighting
from sealionassess.engine import Node, Value, divide, exp, log, maximum, total
from sealionassess.errors import InputError
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import MOMENT, Animal, Context
from sealionassess.model.probability.constraints import NON_NEGATIVE, PROBABILITY, is_zero
from sealionassess.model.probability.distributions import Distribution
from sealionassess.model.processes.dynamics import Passage, Vector
from sealionassess.model.processes.structure import Structure
from sealionassess.model.rates import families
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.ranges import Choice


@dataclass(frozen=True)
class Scaled:
    """Probabilities by class, held as `vector * exp(log_scale)` since they may be too small for a float."""

    vector: Vector
    log_scale: Value = 0.0


class SightingModel:
    """The observation model of one histories set: emission probabilities, and the class at marking.

    Most methods take an animal (its covariates), a year and a class, and return a probability as a circuit value.
    """

    def __init__(self, spec: HistoriesSpec, structure: Structure) -> None:
        self.spec = spec
        self.structure = structure
        self.rates, self.classes = structure.rates, structure.classes
        self.moment = structure.timetable.moment(spec)
        self._aged = structure.timetable.aged(self.moment)
        self._detections: dict[tuple[Animal, int, Class], Value] = {}
        self._counts: dict[tuple[Animal, int, Class], list[Distribution]] = {}
        self._log_densities: dict[tuple[Distribution, int], Value] = {}
        self._selected: dict[tuple[tuple[str, Choice], ...], list[Class]] = {}
        self._agreeing: dict[Sighting, frozenset[Class]] = {}
        for event in spec.events.values():
            self.classes.check_selector(event.where, event.place(), only_dimensions=True)
        for name, choice in spec.marked.items():
            if name not in self.classes.partition or not self.classes.select(
                {name: self.classes.as_recorded(name, choice)}
            ):
                self.classes.check_selector({name: choice}, spec.place("marked"), only_dimensions=True)
        self._from_population = (
            spec.initial is not None and spec.initial.text == "population" and "population" not in self.rates.names.user
        )
        if self._from_population and (structure.population is None or spec.detection is None):
            raise InputError(
                "`initial: population` needs a `population`, and `detection`. Add them.", spec.place("initial")
            )

    def on(self, structure: Structure) -> SightingModel:
        """The same observation model, on another copy of the structure."""
        return SightingModel(self.spec, structure)

    def context(self, animal: Animal, year: int, cls: Class) -> Context:
        return self.structure.dynamics.context(animal, year, cls, self._aged) | {MOMENT: self.moment}

    def passage(self, animal: Animal, year: int, cls: Class) -> Passage:
        """The transition probabilities from this year's sighting time to next year's."""
        return self.structure.dynamics.passage(animal, year, cls, self.moment)

    def has_effort(self, year: int) -> bool:
        return year in self.structure.spec.years and not (self.spec.no_effort and year in self.spec.no_effort)

    def searches(self) -> Iterator[tuple[Animal, int, Class, list[Value]]]:
        """Wherever the likelihood has so far given a live sighting any chance, with the values that it rests on."""
        values = {key: [chance] for key, chance in self._detections.items() if not is_zero(chance)}
        values |= {key: [value for one in counts for value in one.arguments] for key, counts in self._counts.items()}
        return ((*key, listed) for key, listed in values.items() if self.has_effort(key[1]))

    def detection(self, animal: Animal, year: int, cls: Class) -> Value:
        key = (animal, year, cls)
        if key not in self._detections:
            assert self.spec.detection
            context = self.context(*key)
            self._detections[key] = self.rates.within(PROBABILITY, "the detection", self.spec.detection, context)
        return self._detections[key]

    def counts(self, animal: Animal, year: int, cls: Class) -> list[Distribution]:
        key = (animal, year, cls)
        if key not in self._counts:
            context = self.context(*key)
            self._counts[key] = [
                families.distribution(self.rates, each, families.COUNTS, context) for each in self.spec.counts.values()
            ]
        return self._counts[key]

    def recovery(self, animal: Animal, year: int, cls: Class) -> tuple[Value, Value]:
        """The factors for a death after this year's sighting: if it is reported, and if it is not."""
        if self.spec.recovery is None:
            return 1.0, 1.0
        reported = self.rates.within(PROBABILITY, "the recovery", self.spec.recovery, self.context(animal, year, cls))
        return reported, 1 - reported

    def between(self, animal: Animal, year: int, cls: Class, resighted: bool) -> tuple[Value, Value]:
        """The chance of a resighting before the next occasion, or of none: if it survives, and if it dies unfound."""
        if self.spec.resighting is None or self.spec.resighting_before_death is None:
            return 1.0, 1.0
        living, dying = (
            self.rates.within(PROBABILITY, "the resighting", rate, self.context(animal, year, cls))
            for rate in (self.spec.resighting, self.spec.resighting_before_death)
        )
        return (living, dying) if resighted else (1 - living, 1 - dying)

    def event_probability(self, animal: Animal, year: int, cls: Class, code: str | None) -> Value:
        probability = None if code is None else self.spec.events[code].probability
        if probability is None:
            return 1.0
        return self.rates.within(PROBABILITY, "the event's probability", probability, self.context(animal, year, cls))

    def selectors(self, sighting: Sighting) -> list[tuple[str, Choice]]:
        """All that a sighting says about the class."""
        shown = [(name, self.classes.as_recorded(name, choice)) for name, choice in sighting.shown]
        return shown if sighting.event is None else [*self.spec.events[sighting.event].where.items(), *shown]

    def agreeing(self, sighting: Sighting) -> frozenset[Class]:
        if sighting not in self._agreeing:
            self._agreeing[sighting] = frozenset(self._select(self.selectors(sighting)))
        return self._agreeing[sighting]

    def levels_allowed(self, sighting: Sighting, dimension: str) -> frozenset[object]:
        at = self.classes.dimensions.index(dimension)
        return frozenset(cls[at] for cls in self.agreeing(sighting))

    def unseen(self, animal: Animal, year: int, cls: Class) -> Value:
        """The chance that a live animal goes unrecorded."""
        if not self.has_effort(year):
            return 1.0
        if self.spec.detection is not None:
            return 1 - self.detection(animal, year, cls)
        return exp(self._log_counts(animal, year, cls, (0,) * len(self.spec.counts)))

    def seen(self, animal: Animal, year: int, cls: Class) -> Value:
        """The chance that a live animal is recorded in a year with effort."""
        return 1 - self.unseen(animal, year, cls) if self.spec.counts else self.detection(animal, year, cls)

    def recorded(self, animal: Animal, year: int, cls: Class, sighting: Sighting) -> Value:
        """The chance of being seen as this sighting says, leaving aside its event."""
        return self.detection(animal, year, cls)

    def emission(self, animal: Animal, year: int, classes: list[Class], sighting: Sighting | None) -> Scaled:
        """The chance of a live sighting, or of none, in each of these classes that could give it."""
        if sighting is None:
            if self.spec.counts and self.has_effort(year):
                return self._with_counts(animal, year, dict.fromkeys(classes, 1.0), (0,) * len(self.spec.counts))
            return Scaled(possible({cls: self.unseen(animal, year, cls) for cls in classes}))
        agreeing = self.agreeing(sighting)
        chances = possible(
            {cls: self.event_probability(animal, year, cls, sighting.event) for cls in classes if cls in agreeing}
        )
        if self.spec.counts:
            return self._with_counts(animal, year, chances, sighting.counts)
        return Scaled(possible({cls: self.recorded(animal, year, cls, sighting) * p for cls, p in chances.items()}))

    def marking_selectors(self, sighting: Sighting) -> list[tuple[str, Choice]]:
        selectors = self.selectors(sighting)
        shown = {name for name, _ in selectors}
        return selectors + [(n, self.classes.as_recorded(n, c)) for n, c in self.spec.marked.items() if n not in shown]

    def candidates(self, marking: Sighting) -> list[Class]:
        """The classes that a first sighting and `marked` allow."""
        return self._select(self.marking_selectors(marking))

    def marking_text(self, sighting: Sighting) -> str:
        """For the fingerprint: what the likelihood models of a marking that it is otherwise conditional on."""
        return "marked"

    def open_at_marking(self, sighting: Sighting) -> list[str]:
        """The dimensions whose level a first sighting and `marked` leave in doubt."""
        candidates = self.candidates(sighting)
        return [name for at, name in enumerate(self.classes.dimensions) if len({cls[at] for cls in candidates}) > 1]

    def marking(self, animal: Animal, year: int, sighting: Sighting) -> Scaled:
        """The chance of each class at the first sighting. The scale is what that sighting adds to the likelihood."""
        candidates = self.candidates(sighting)
        modelled = self.spec.first_sighting == "modelled"
        chances = possible({cls: self.event_probability(animal, year, cls, sighting.event) for cls in candidates})
        in_doubt = len({*map(self.classes.without_node, chances)}) > 1
        if in_doubt or modelled or (self._from_population and len(chances) > 1):
            chances = possible({cls: self.weight(animal, year, cls) * chance for cls, chance in chances.items()})
        else:
            chances = {cls: self.classes.weight(cls) for cls in chances}
        contribution: Value = 0.0
        if modelled and chances:
            allowed = [self.weight(animal, year, cls) for cls in self.allowed_at_marking(sighting)]
            contribution = log(total(list(chances.values()))) - log(total(allowed))
        if (
            any(count is not None for count in sighting.counts)
            and self.has_effort(year)
            and in_doubt
            and len(chances) > 1
        ):
            chances = self._with_counts(animal, year, chances, sighting.counts).vector
        return Scaled(self.released([(sighting, normalised(chances)[0])]), contribution)

    def class_after(self, sighting: Sighting, cls: Class) -> Class:
        """The class in which the animal is released: another, if it was marked again."""
        for name, choice in sighting.into:
            cls = self.classes.replace(cls, name, choice.levels[0])
        return cls

    def released(self, parts: Iterable[tuple[Sighting, Vector]]) -> Vector:
        """The chance of each class at release, from its chances at these sightings."""
        chances: dict[Class, list[Value]] = {}
        for sighting, vector in parts:
            for cls, chance in vector.items():
                if (after := self.class_after(sighting, cls)) not in self.classes:
                    fault = f"a remarking leads to {self.classes.label(after)}, and {self.classes.why_absent(after)}."
                    raise InputError(fault, self.spec.place("remarkings"))
                chances.setdefault(after, []).append(chance)
        return {cls: summed[0] if len(summed) == 1 else total(summed) for cls, summed in chances.items()}

    def allowed_at_marking(self, sighting: Sighting) -> list[Class]:
        """The classes that `marked` allows. In a dimension where the sighting disagrees, the sighting prevails."""
        own = self.candidates(sighting)
        allowed = list(self.classes)
        for name, written in self.spec.marked.items():
            at, choice = self.classes.dimensions.index(name), self.classes.as_recorded(name, written)
            levels = {cls[at] for cls in own}
            if all(level in choice for level in levels):
                levels = {cls[at] for cls in allowed if cls[at] in choice}
            allowed = [cls for cls in allowed if cls[at] in levels]
        return allowed

    def weight(self, animal: Animal, year: int, cls: Class) -> Value:
        """How likely a class is at marking, up to a constant."""
        if self.spec.initial is None:
            return self.classes.weight(cls)
        if not self._from_population:
            return self.classes.weight(cls) * self.rates.within(
                NON_NEGATIVE, "the initial weight", self.spec.initial, self.context(animal, year, cls)
            )
        assert self.structure.population
        number = self.structure.population.observed(year, self.moment, self.spec.place("initial")).get(cls, 0.0)
        return number * self.detection(animal, year, cls) if self.has_effort(year) and not is_zero(number) else number

    def _select(self, selectors: list[tuple[str, Choice]]) -> list[Class]:
        key = tuple(selectors)
        if key not in self._selected:
            tests = [(self.classes.dimensions.index(name), choice) for name, choice in selectors]
            self._selected[key] = [cls for cls in self.classes if all(cls[at] in choice for at, choice in tests)]
        return self._selected[key]

    def _log_counts(self, animal: Animal, year: int, cls: Class, counts: tuple[int | None, ...]) -> Value:
        terms = []
        for distribution, count in zip(self.counts(animal, year, cls), counts, strict=False):
            if count is not None:
                key = (distribution, count)
                if key not in self._log_densities:
                    self._log_densities[key] = distribution.log_density(float(count))
                terms.append(self._log_densities[key])
        return -math.inf if -math.inf in terms else total(terms)

    def _with_counts(self, animal: Animal, year: int, chances: Vector, counts: tuple[int | None, ...]) -> Scaled:
        logs = {cls: self._log_counts(animal, year, cls, counts) for cls in chances}
        logs = {cls: value for cls, value in logs.items() if isinstance(value, Node) or value > -math.inf}
        if not logs:
            return Scaled({})
        largest = reduce(maximum, dict.fromkeys(logs.values()))
        return Scaled({cls: chances[cls] * exp(value - largest) for cls, value in logs.items()}, largest)


def normalised(vector: Vector) -> tuple[Vector, Value]:
    """The vector scaled to sum to 1, and its sum."""
    everything = total(list(vector.values()))
    if len(vector) == 1:
        return dict.fromkeys(vector, 1.0), everything
    return {cls: divide(value, everything) for cls, value in vector.items()}, everything


def possible(vector: Vector) -> Vector:
    return {cls: value for cls, value in vector.items() if not is_zero(value)}
