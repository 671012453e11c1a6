"""Every place that a marked animal can reach, with its probabilities, in arrays that many animals index at once."""

from __future__ import annotations

from collections.abc import Collection
from itertools import accumulate

import numpy as np

from sealionassess.data.types.histories import Sighting
from sealionassess.engine.arrays import Array, Indices
from sealionassess.engine.value_table import Slots, padded
from sealionassess.errors import AnalysisError
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Animal, describe


class LifeCells:
    """The states of the simulation. A cell is a kind of animal, in a class, at one year's sighting time."""

    def __init__(self, observations: HistorySet) -> None:
        self.model = observations.model
        self.end = observations.forward.end
        self.keys: list[tuple[Animal, int, Class]] = []
        self._numbers: dict[tuple[Animal, int, Class], int] = {}
        self.resighted: set[int] = set()
        """The cells that are reached from an earlier one, and not only by being marked in them."""

    def number(self, animal: Animal, year: int, cls: Class) -> int:
        key = (animal, year, cls)
        if key not in self._numbers:
            self._numbers[key] = len(self.keys)
            self.keys.append(key)
        return self._numbers[key]

    def follow(self, slots: Slots, remarkings: Collection[Sighting]) -> None:
        """Add all that can follow the cells so far, with the chances of each passage and of a recovery."""
        chances, destinations, recoveries, between, releases = [], [], [], [], []
        for animal, year, cls in self.keys:  # grows as it goes
            passage = self.model.passage(animal, year, cls) if year < self.end else None
            onward = passage.to if passage else {}
            chances.append([passage.dead if passage else 1.0, *onward.values()])
            destinations.append([-1, *(self.number(animal, year + 1, destination) for destination in onward)])
            recoveries.append([self.model.recovery(animal, year, cls)[0]] if passage else [])
            between.append(self.model.between(animal, year, cls, True) if passage else ())
            self.resighted.update(destinations[-1][1:])
            after = [cls, *(self.model.class_after(way, cls) for way in remarkings)]
            releases.append([self.number(animal, year, new if new in self.model.classes else cls) for new in after])
        self.releases = np.array(releases)
        """[cell, 0 or a way of remarking]: the cell in which the animal is released."""
        self.chances, self.destinations, self.recoveries = (
            slots.table(chances),
            padded(destinations),
            slots.table(recoveries),
        )
        self.between = slots.table(between if self.model.spec.resighting else [[]])
        self.classes = np.array([self.model.classes.index[cls] for _, _, cls in self.keys])

    def surveyed(self) -> list[tuple[Animal, int, Class] | None]:
        """Each cell's key, or None if no resighting can be made in it."""
        return [
            key if at in self.resighted and self.model.has_effort(key[1]) else None for at, key in enumerate(self.keys)
        ]

    def require_known(self, values: Array, cells: Indices) -> Array:
        if (unknown := np.isnan(values).any(axis=1)).any():
            animal, year, cls = self.keys[cells[unknown.argmax()]]
            raise AnalysisError(
                f"a simulated animal needs a rate{describe(self.model.context(animal, year, cls))} that has no value, "
                "since no data reaches it. Fix that rate, share it with other years or classes, or use --values."
            )
        return values


def choose(chances: Array, rng: np.random.Generator) -> Indices:
    """One column for each row, in proportion to the row's values."""
    cumulative = list(accumulate(chances.T))  # much quicker than `cumsum` along short rows
    level = rng.random(len(chances)) * cumulative[-1]
    return sum((each <= level for each in cumulative), np.zeros(len(chances), np.int64))
