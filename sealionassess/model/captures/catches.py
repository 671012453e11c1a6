"""The animals caught, sorted into groups that had the same chance of it, and how many each group stands for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.types.arrays import combinations
from sealionassess.data.types.histories import FIRST_CODE, Sighting
from sealionassess.engine import Batch, Value, divide, total
from sealionassess.engine.arrays import Indices
from sealionassess.model.captures.capture_model import CaptureModel, Levels
from sealionassess.model.histories.forward_batched import marking_groups
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Animal
from sealionassess.model.probability.constraints import narrow
from sealionassess.model.processes.dynamics import Vector

Members = NDArray[np.int64]


@dataclass(frozen=True)
class Caught:
    """Animals that were caught in one year, or at any time if `year` is None, with one chance of that."""

    animal: Animal
    levels: Levels
    year: int | None
    classes: Vector
    """Those that a year's animals could be in, with weights."""
    count: int
    chance: Value
    missed: Value
    """One less the chance."""
    summed: Callable[[Value], Value]
    """Adds a value up over the animals, who may each have their own."""
    removed: int = 0

    def horvitz_thompson(self) -> tuple[Value, Value]:
        """The number of uncaught animals that these stand for, and its variance."""
        odds = divide(self.missed, self.chance)
        return self.summed(odds), self.summed(divide(odds, self.chance))


def ever_caught(observations: HistorySet, model: CaptureModel) -> Iterator[Caught]:
    for rows, batch, animal, levels in alike(observations, model):
        group, counts = model.group(animal, levels), observations.data.count[rows]
        yield Caught(animal, levels, None, {}, int(counts.sum()), group.caught, group.missed, adder(batch, counts))


def yearly_catches(observations: HistorySet, model: CaptureModel) -> Iterator[Caught]:
    """Where a record leaves the class in doubt, the chance is the mean over the classes, by their shares."""
    data, animals = observations.data, observations.animals
    supports, support = possible_classes(observations)
    for rows, batch, animal, levels in alike(observations, model):
        for column, year in enumerate(model.years):
            codes, is_new = data.codes[rows, column], animals.first[rows] == column
            examples, inverse = combinations([support[rows, column], codes, is_new], len(rows))
            removed = data.removed[rows] & (animals.last[rows] == column)
            for number, example in enumerate(examples):
                sighting, counts = data.sightings[codes[example]], data.count[rows] * (inverse == number)
                if codes[example] >= FIRST_CODE and not sighting.dead:
                    who = model.covariates_of(animal, new=True) if is_new[example] else animal
                    classes = supports[support[rows[example], column]]
                    weights = _weights(model, who, levels, year, classes, sighting)
                    seen, unseen = (_mean(weights, partial(chance, who, year)) for chance in (model.seen, model.unseen))
                    summed, lost = adder(batch, counts), int(counts @ removed)
                    yield Caught(animal, levels, year, weights, int(counts.sum()), seen, unseen, summed, lost)


def _weights(
    model: CaptureModel, animal: Animal, levels: Levels, year: int, classes: list[Class], sighting: Sighting
) -> Vector:
    if len(classes) == 1:
        return {classes[0]: 1.0}
    plain = tuple(trait for trait in animal if trait not in model.covariates_of((), new=True))
    shares = model.catchable(animal, year, classes) if model.by_year else model.group(plain, levels).present[year]
    weights = {
        cls: shares[cls] * model.event_probability(animal, year, cls, sighting.event)
        for cls in classes
        if cls in shares
    }
    return weights or dict.fromkeys(classes, 1.0)


def _mean(weights: Vector, chance: Callable[[Class], Value]) -> Value:
    chances = {cls: chance(cls) for cls in weights}
    if len(set(chances.values())) == 1:
        return next(iter(chances.values()))
    whole = total(list(weights.values()))
    return narrow(divide(total([weights[cls] * each for cls, each in chances.items()]), whole), 0.0, 1.0)


def adder(batch: Batch | None, counts: Members) -> Callable[[Value], Value]:
    if batch is None:
        return lambda value: value * float(counts.sum())
    return lambda value: batch.total(value * batch.column(counts))


def alike(observations: HistorySet, model: CaptureModel) -> Iterator[tuple[Indices, Batch | None, Animal, Levels]]:
    """Rows with the same covariates and group. Continuous covariates have a lane of the batch for each row."""
    data, animals = observations.data, observations.animals
    marking = data.codes[np.arange(len(animals.first)), animals.first]
    levels = {code: model.levels_of(data.sightings[code]) for code in np.unique(marking).tolist()}
    if animals.continuous:
        for rows, batch, animal in marking_groups(model, data, animals):
            yield rows, batch, animal, levels[marking[rows[0]]]
        return
    distinct = list(dict.fromkeys(levels.values()))
    group = np.array([distinct.index(levels[code]) if code in levels else 0 for code in range(len(data.sightings))])
    examples, inverse = combinations([animals.kind, group[marking]], len(marking))
    for number, example in enumerate(examples):
        yield np.flatnonzero(inverse == number), None, animals.kinds[animals.kind[example]], levels[marking[example]]


def possible_classes(observations: HistorySet) -> tuple[list[list[Class]], Indices]:
    """The classes that each row could be in at each record, given its records so far, as an index into a list."""
    data, animals, forward = observations.data, observations.animals, observations.forward
    numbers: dict[tuple[Class, ...], int] = {(): 0}
    index = np.zeros((len(data.count), len(observations.years)), np.int64)
    for column, year in enumerate(observations.years):
        rows, earlier = np.flatnonzero((animals.first <= column) & (column <= animals.last)), list(numbers)
        before = index[rows, column - 1] * (animals.first[rows] < column)
        examples, inverse = combinations([animals.kind[rows], before, data.codes[rows, column]], len(rows))
        found = []
        for row, origin in zip(rows[examples], before[examples], strict=True):
            animal, code = animals.kinds[animals.kind[row]], int(data.codes[row, column])
            if animals.first[row] == column:
                vector = forward.model.marking(animal, year, data.sightings[code]).vector
            else:
                arrivals = forward.transition(animal, year, earlier[origin]).classes
                vector = {} if data.sightings[code].dead else forward.emission(animal, year, arrivals, code).vector
            found.append(numbers.setdefault(tuple(vector), len(numbers)))
        index[rows, column] = np.array(found, np.int64)[inverse]
    return [list(classes) for classes in numbers], index
