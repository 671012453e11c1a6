"""Simulated histories for a model of first captures: who is caught at all, when first, and on which occasions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sealionassess.analysis.simulation.cells import choose
from sealionassess.analysis.simulation.histories import Catalogue, HistorySimulator, LookUp
from sealionassess.analysis.simulation.recording import NO_OCCASION
from sealionassess.data.types.arrays import combinations, last_true
from sealionassess.data.types.histories import FIRST_CODE, UNSEEN, Histories, Sighting
from sealionassess.engine import Value, divide
from sealionassess.engine.arrays import Array, Indices
from sealionassess.errors import AnalysisError
from sealionassess.model.captures.capture_model import CaptureModel
from sealionassess.model.captures.capture_set import CaptureSet
from sealionassess.model.captures.never_caught import unmarked
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Animal
from sealionassess.model.probability.constraints import is_zero

_MOST_TRIES = 10_000


def simulator_for(observations: HistorySet, habits: Histories) -> HistorySimulator:
    return (CaptureSimulator if isinstance(observations, CaptureSet) else HistorySimulator)(observations, habits)


class CaptureSimulator(HistorySimulator):
    """Each animal of the data stands for those like it in the estimated population, which is sampled afresh.

    A robust design is conditional on the year of each first capture, so it keeps the data's new animals.
    """

    set: CaptureSet
    model: CaptureModel

    def __init__(self, observations: HistorySet, habits: Histories) -> None:
        self._sampling: list[list[Value]] = []
        """For each group of markings: the animals that each stands for, and their chance of being caught."""
        super().__init__(observations, habits)
        self._columns = np.array([year - self.set.years[0] for _, year, _ in self.cells.keys])
        if not self.model.by_year:
            self._sampling_table = self.slots.table(self._sampling)
            self._blank[:] = UNSEEN

    @property
    def _redraws_marking(self) -> bool:
        return not self.model.by_year

    def notes(self) -> Iterator[str]:
        yield from super().notes()
        if self.model.by_year:
            yield f"Each year of '{self.set.name}' has as many new animals as in the data, so its abundance varies."

    def _first_chances(self, animal: Animal, year: int, record: Sighting) -> dict[tuple[int, Class], Value]:
        model, new = self.model, self.model.covariates_of(animal, new=True)
        if model.by_year:
            return {
                (year, cls): weight * model.event_probability(new, year, cls, record.event) * model.seen(new, year, cls)
                for cls, weight in model.catchable(new, year, model.candidates(record)).items()
            }
        group = model.group(animal, model.levels_of(record))
        own = (each for each in self.set.groups.values() if model.group(each[0].animal, each[0].levels) is group)
        stands_for = next((1 + f0 / catch.count for catch, f0 in own), None) or divide(1.0, group.caught)
        self._sampling.append([stands_for, group.caught])
        chances = {
            (year, cls): number * model.seen(new, year, cls)
            for year, waiting in group.unmarked.items()
            if model.has_effort(year)
            for cls, number in waiting.items()
        }
        return {key: chance for key, chance in chances.items() if not is_zero(chance)}

    def _place_sightings(self) -> None:
        super()._place_sightings()
        keys = [key if self.model.has_effort(key[1]) else None for key in self.cells.keys]
        self._first_counts = self._count_tables([key and (unmarked(key[0]), key[1], key[2]) for key in keys])
        if self.spec.secondary:
            sizes = [self.spec.occasions_in(key[1] - self.set.years[0]) if key else 0 for key in keys]
            self._sizes = np.array(sizes)
            self._first, self._again = (
                self.slots.table([self._occasions(key, size, again) for key, size in zip(keys, sizes, strict=True)])
                for again in (False, True)
            )

    def _occasions(self, key: Any, size: int, again: bool) -> list[Value]:
        """The capture probability on each occasion of a cell's year."""
        if not size or is_zero(self.model.seen(*key)):
            return []
        return [0.0 if again and at == 1 else self.model.capture(*key, at, again) for at in range(1, size + 1)]  # type: ignore[call-arg]

    def _template(self, copies: int, values: Array, rng: np.random.Generator) -> tuple[Indices, Histories]:
        if copies > 1 or self.model.by_year:  # stacked studies must be of one size
            return super()._template(copies, values, rng)
        stands_for, chance = self.slots.look_up(values, self._sampling_table[self._marking], self._lane).T
        order = np.argsort(self._marking, kind="stable")  # so that rounding keeps the size of each group
        ends = np.rint(np.cumsum((self.set.data.count * stands_for)[order]))
        if not ends[-1] < 1e15:
            raise AnalysisError(f"cannot simulate '{self.set.name}', as its abundance is unbounded or has no value.")
        caught = rng.binomial(np.diff(ends, prepend=0).astype(np.int64), chance[order])
        rows = np.repeat(order, caught)
        return rows, self._unrecorded(rows, 1)

    def _markings(
        self, rows: Indices, cells: Indices, look_up: LookUp, catalogue: Catalogue, rng: np.random.Generator
    ) -> tuple[Indices, Any]:
        everyone, old = np.arange(len(rows)), self.set.data.codes[rows, self.set.animals.first[rows]]
        counts = self._first_counts_of(everyone, cells, look_up, rng)
        if not self.model.by_year:
            events = look_up(self._events, everyone, cells)
            return self._columns[cells], self._new_markings(old, cells, events, counts, catalogue, rng)
        examples, inverse = combinations([old, *counts.T], len(old))
        patterns = [tuple(each == 1 for each in row if each != NO_OCCASION) for row in counts[examples].tolist()]
        pairs = zip(old[examples], patterns, strict=True)
        records = [replace(catalogue.sightings[code], secondary=pattern) for code, pattern in pairs]
        return self._columns[cells], catalogue.codes(records)[inverse]

    def _first_counts_of(self, who: Indices, cells: Indices, look_up: LookUp, rng: np.random.Generator) -> Indices:
        """The occasions or counts of a first capture, given that there was one."""
        if self.spec.secondary:
            return self._patterns(who, cells, look_up, rng)
        counts = np.zeros((len(who), len(self.spec.counts)), np.int64)
        for _ in range(_MOST_TRIES if self.spec.counts else 0):
            if not len(waiting := np.flatnonzero(~counts.any(axis=1))):
                break
            counts[waiting] = self._draw_counts(self._first_counts, who[waiting], cells[waiting], look_up, rng)
        return counts

    def _survey(
        self, present: Indices, cells: Indices, look_up: LookUp, rng: np.random.Generator
    ) -> tuple[Indices, Indices]:
        if not self.spec.secondary:
            return super()._survey(present, cells, look_up, rng)
        seen = rng.random(len(present)) < look_up(self._detection, present, cells)[:, 0]
        return present[seen], self._patterns(present[seen], cells[seen], look_up, rng)

    def _patterns(self, who: Indices, cells: Indices, look_up: LookUp, rng: np.random.Generator) -> Indices:
        """For animals that are caught in a year: 1 on each occasion on which they are."""
        first, again = (look_up(table, who, cells) for table in (self._first, self._again))
        missed = np.cumprod(np.column_stack([np.ones(len(who)), 1 - first[:, :-1]]), axis=1)
        start, occasion = choose(missed * first, rng)[:, None], np.arange(first.shape[1])
        caught = (occasion == start) | ((occasion > start) & (rng.random(again.shape) < again))
        return np.where(occasion < self._sizes[cells, None], caught, NO_OCCASION)

    def _end_lost(self, codes: Any, removed: Any, catalogue: Catalogue) -> None:
        """An animal is lost at its first capture of the year, which says nothing of the occasions to come."""
        rows = np.flatnonzero(removed if self.spec.secondary else [])
        for row, column in zip(rows, last_true(codes[rows] >= FIRST_CODE), strict=True):
            record = catalogue.sightings[codes[row, column]]
            ended = replace(record, secondary=record.secondary[: record.secondary.index(True) + 1])
            codes[row, column] = catalogue.codes([ended])[0]
