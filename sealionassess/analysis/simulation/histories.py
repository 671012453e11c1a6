"""Simulated encounter histories, for the markings of a data set."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.simulation.blurring import is_vague
from sealionassess.analysis.simulation.cells import LifeCells, choose
from sealionassess.analysis.simulation.design import draw_remarkings, study_design
from sealionassess.analysis.simulation.recording import Recorder
from sealionassess.data.encounters.nests import nest_codes, nest_days
from sealionassess.data.types.arrays import combinations
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, UNSEEN, Histories, Sighting
from sealionassess.engine import Value
from sealionassess.engine.arrays import Array, Indices
from sealionassess.engine.value_table import Slots, padded
from sealionassess.errors import InputError
from sealionassess.model.histories.forward_batched import marking_groups
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import COHORT, Animal
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice

_GONE = -1

LookUp = Callable[[Indices, Indices, Indices], Array]
"""From a table of slots, some animals and their cells, to each animal's row of numbers."""


@dataclass(frozen=True)
class _Lives:
    deaths: Indices
    """By animal: the column of a death that could be reported."""
    removed: NDArray[np.bool_]
    between: NDArray[np.bool_]
    """By animal and year, as in `Histories`."""
    seen: Indices
    """The animal of each resighting. The rest are by resighting too."""
    columns: Indices
    cells: Indices
    counts: Indices
    remarkings: Indices


class HistorySimulator:
    """Takes the marked animals of one set through the model, and records them as the observers did."""

    def __init__(self, observations: HistorySet, habits: Histories) -> None:
        """`habits` is the data whose vague records, removals and reported deaths are imitated.

        Compile `slots` before drawing.
        """
        self.set, self.model, self.spec = observations, observations.model, observations.spec
        self.recorder = Recorder(self.model, habits)
        self.slots, self.cells = Slots(), LifeCells(observations)
        self.rows = np.repeat(np.arange(len(observations.data.count)), observations.data.count)
        self._place_markings()
        self._losses, unsurveyed = study_design(observations, habits)
        self.cells.follow(self.slots, self._losses.remarkings)
        self._place_sightings()
        self._deaths_per_animal = _deaths_per_animal(habits)
        self._blank = np.where(unsurveyed, NO_SURVEY, UNSEEN).astype(np.int32)
        self._templates: dict[int, tuple[Indices, Histories]] = {}

    @property
    def _redraws_marking(self) -> bool:
        return self.spec.first_sighting == "modelled"

    def notes(self) -> Iterator[str]:
        name = self.set.name
        if self.recorder.blurs:
            source = "as `blur` states" if self.spec.blur is not None else "at the shares in the data, year by year"
            yield (
                f"Sightings in '{name}' are drawn exactly, then blurred {source}: "
                + "; ".join(blur.describe() for blur in self.recorder.blurs)
                + "."
            )
        if self.spec.m_array:
            yield f"'{name}' is an m-array, so each year's releases stay as they were, and their recaptures are drawn."
        if self.spec.nests:
            yield f"The nests of '{name}' are found as in the data, and visited about as often and for as long."
        if self._losses.any:
            yield f"Animals in '{name}' are lost on capture as in the data: at marking, and by year and class after."
        if self._losses.remarkings:
            yield f"Animals in '{name}' are marked again as in the data, by year and class."
        if self.spec.recovery is None and self._deaths_per_animal:
            yield f"'{name}' has no `recovery`, so deaths are reported at random, as often as in the data."
        if self.spec.phantoms:
            yield f"The phantoms of '{name}' are simulated as ordinary marked animals, as the model treats them."

    def _place_markings(self) -> None:
        data, animals = self.set.data, self.set.animals
        self._marking, self._lane = np.zeros((2, len(data.count)), np.int64)
        weights, cells = [], []
        for number, (rows, _, animal) in enumerate(marking_groups(self.model, data, animals)):
            self._marking[rows], self._lane[rows] = number, np.arange(len(rows))
            first = animals.first[rows[0]]
            year, record = self.set.years[first], data.sightings[data.codes[rows[0], first]]
            chances = self._first_chances(animal, year, record)
            weights.append(list(chances.values()))
            cells.append([self.cells.number(animal, *key) for key in chances])
        self._weights, self._first_cells = self.slots.table(weights), padded(cells)

    def _first_chances(self, animal: Animal, year: int, record: Sighting) -> dict[tuple[int, Class], Value]:
        """The weight of each year and class at marking, for an animal that the data has marked with this record."""
        if not self._redraws_marking:
            return {(year, cls): chance for cls, chance in self.model.marking(animal, year, record).vector.items()}
        allowed = self.model.allowed_at_marking(record)
        self._require_one_cohort(animal, allowed)
        return {(year, cls): self.model.weight(animal, year, cls) for cls in allowed}

    def _require_one_cohort(self, animal: Animal, allowed: list[Class]) -> None:
        """An animal whose age is drawn afresh would keep the birth year of the one in the data."""
        derived = COHORT in dict(animal) and COHORT not in self.set.data.covariates
        if derived and len({self.model.classes.levels(cls)[AGE] for cls in allowed}) > 1:
            raise InputError(
                "a modelled first sighting draws the age at marking, so rates by `cohort` cannot be simulated with it. "
                "Give one age in `marked`, or use `first_sighting: conditioned`.",
                self.spec.place("first_sighting"),
            )

    def _place_sightings(self) -> None:
        surveyed = self.cells.surveyed()
        recorded = self.cells.keys if self._redraws_marking else surveyed
        self._events = self.slots.table([self.recorder.event_chances(*key) if key else [] for key in recorded])
        if self.spec.detection is not None:
            self._detection = self.slots.table([[self.model.detection(*key)] if key else [] for key in surveyed])
        self._counts = self._count_tables(surveyed)

    def _count_tables(self, keys: Sequence[tuple[Animal, int, Class] | None]) -> list[tuple[Any, Indices]]:
        """Each count's family of distributions, and its arguments by cell."""
        counts = [self.model.counts(*key) if key and self.spec.counts else [] for key in keys]
        return [
            (type(example), self.slots.table([each[at].arguments if each else [] for each in counts]))
            for at, example in enumerate(next(filter(None, counts), []))
        ]

    def _template(self, copies: int, values: Array, rng: np.random.Generator) -> tuple[Indices, Histories]:
        """Each simulated animal's row in the data, and the histories before anything is recorded."""
        if copies not in self._templates:
            rows = np.tile(self.rows, copies)
            self._templates[copies] = rows, self._unrecorded(rows, copies)
        return self._templates[copies]

    def _unrecorded(self, rows: Indices, copies: int) -> Histories:
        data = self.set.data
        return replace(
            data,
            codes=self._blank[rows],
            count=np.ones(len(rows), np.int64),
            ids=np.tile(np.arange(1, len(rows) // copies + 1).astype(str).astype(object), copies),
            covariates={name: column[rows] for name, column in data.covariates.items()},
            origin=data.origin[rows],
            lines=data.lines[rows],
        )

    def draw(self, x: Array, rng: np.random.Generator, copies: int = 1) -> Histories:
        """`copies` independent studies come one after another, in much less time than so many calls take."""
        catalogue, values = Catalogue(self.set.data.sightings), self.slots.program.values(x)
        rows, template = self._template(copies, values, rng)
        look_up = partial(self._look_up, values, rows, {})
        marked_in = self._draw_classes(values, rows, rng)
        codes = template.codes.copy()
        first, markings = self._markings(rows, marked_in, look_up, catalogue, rng)
        codes[np.arange(len(rows)), first] = markings

        lives = self._live(rows, first, marked_in, codes != NO_SURVEY, look_up, rng)
        chances = look_up(self._events, lives.seen, lives.cells)
        records, index = self.recorder.draw(self.cells.classes[lives.cells], chances, lives.counts, rng, lives.columns)
        codes[lives.seen, lives.columns] = catalogue.codes(records)[index]
        for number, way in enumerate(self._losses.remarkings, 1):
            at = lives.remarkings == number
            remarked = [replace(records[record], into=way.into) for record in index[at].tolist()]
            codes[lives.seen[at], lives.columns[at]] = catalogue.codes(remarked)
        self._report(lives.deaths, codes, catalogue, rng)
        self._end_lost(codes, lives.removed, catalogue)
        if self.spec.nests:  # a nest was there on every day before one on which it is seen
            days = nest_days(replace(template, codes=codes, removed=lives.removed))
            codes = nest_codes(*days, codes.shape[1], catalogue.codes([Sighting()])[0])
            codes[np.arange(len(rows)), first] = markings
        sightings, between = tuple(catalogue.sightings), None
        if self.spec.resighting:
            between = lives.between & ~np.array([sighting.dead for sighting in sightings])[codes]
        return replace(template, sightings=sightings, codes=codes, removed=lives.removed, between=between)

    def _markings(
        self, rows: Indices, cells: Indices, look_up: LookUp, catalogue: Catalogue, rng: np.random.Generator
    ) -> tuple[Indices, Any]:
        """The column and the code of each animal's marking."""
        first = self.set.animals.first[rows]
        markings = self.set.data.codes[rows, first]
        if self._redraws_marking:
            events, counts = look_up(self._events, np.arange(len(rows)), cells), np.zeros((len(rows), 0), np.int64)
            markings = self._new_markings(markings, cells, events, counts, catalogue, rng)
        return first, markings

    def _end_lost(self, codes: Any, removed: Any, catalogue: Catalogue) -> None:
        """Amend the last records of the animals that were lost on capture, where those depend on it."""

    def _look_up(
        self, values: Array, rows: Indices, known: dict[int, Array | None], table: Indices, who: Indices, cells: Indices
    ) -> Array:
        """`known` keeps the numbers of each table that is the same for all animals, and has no gaps."""
        if id(table) not in known:
            numbers = self.slots.look_up(values, table, np.zeros(len(table), np.int64))
            known[id(table)] = None if self.slots.has_lanes(table) or np.isnan(numbers).any() else numbers.T.copy()
        if (by_cell := known[id(table)]) is not None:
            return by_cell.take(cells, axis=1).T
        return self.cells.require_known(self.slots.look_up(values, table[cells], self._lane[rows[who]]), cells)

    def _draw_classes(self, values: Array, rows: Indices, rng: np.random.Generator) -> Indices:
        """Each animal's cell at marking."""
        markings = self._marking[rows]
        weights = self.slots.look_up(values, self._weights[markings], self._lane[rows])
        self.cells.require_known(weights, self._first_cells[markings, 0])
        return self._first_cells[markings, choose(weights, rng)]

    def _live(
        self, rows: Indices, first: Indices, starts: Indices, surveyed: Any, look_up: LookUp, rng: np.random.Generator
    ) -> _Lives:
        """Take every animal through the years, from the column and cell of its marking."""
        removed, between = np.zeros(len(rows), bool), np.zeros(surveyed.shape, bool)
        cell, deaths = np.full((2, len(rows)), _GONE)
        found = []
        for column in range(surveyed.shape[1]):
            alive = np.flatnonzero(cell != _GONE)
            before = cell[alive]
            after = self.cells.destinations[before, choose(look_up(self.cells.chances, alive, before), rng)]
            cell[alive], dying = after, np.flatnonzero(after == _GONE)
            reported = rng.random(len(dying)) < look_up(self.cells.recoveries, alive[dying], before[dying])[:, 0]
            deaths[alive[dying[reported]]] = column
            if self.spec.resighting:
                if_living, if_dying = look_up(self.cells.between, alive, before).T
                between[alive, column] = rng.random(len(alive)) < np.where(after == _GONE, if_dying, if_living)

            has_effort = self.model.has_effort(self.set.years[0] + column)
            present = alive[(after != _GONE) & surveyed[alive, column]] if has_effort else alive[:0]
            seen, counts = self._survey(present, cell[present], look_up, rng)
            classes = self.cells.classes[cell[seen]]
            remarkings = draw_remarkings(self._losses, rows[seen], column, classes, rng)
            found.append((seen, np.full(len(seen), column), cell[seen], counts, remarkings))
            cell[seen] = self.cells.releases[cell[seen], remarkings]
            marked = np.flatnonzero(first == column)
            cell[marked] = starts[marked]
            handled = np.concatenate([seen, marked])
            again = self._losses.at_recapture(rows[seen], column, classes)
            lost = handled[rng.random(len(handled)) < np.concatenate([again, self._losses.at_marking[rows[marked]]])]
            removed[lost], cell[lost] = True, _GONE
        return _Lives(deaths, removed, between, *map(np.concatenate, zip(*found, strict=True)))

    def _survey(
        self, present: Indices, cells: Indices, look_up: LookUp, rng: np.random.Generator
    ) -> tuple[Indices, Indices]:
        """The animals that are seen, and their counts."""
        if self.spec.detection is not None:
            seen = present[rng.random(len(present)) < look_up(self._detection, present, cells)[:, 0]]
            return seen, np.zeros((len(seen), 0), np.int64)
        counts = self._draw_counts(self._counts, present, cells, look_up, rng)
        return present[counts.any(axis=1)], counts[counts.any(axis=1)]

    def _draw_counts(
        self, tables: list[tuple[Any, Indices]], who: Indices, cells: Indices, look_up: LookUp, rng: np.random.Generator
    ) -> Indices:
        counts = np.zeros((len(who), len(self.spec.counts)), np.int64)
        for at, (family, arguments) in enumerate(tables):
            try:
                counts[:, at] = family(*look_up(arguments, who, cells).T).draw(rng)
            except ValueError as error:
                raise InputError(f"cannot simulate these counts: {error}.", self.spec.place("counts")) from None
        return counts

    def _new_markings(
        self, old: Any, cells: Indices, chances: Array, counts: Indices, catalogue: Catalogue, rng: np.random.Generator
    ) -> Any:
        """A modelled first sighting is drawn too. Besides what resightings show, it shows what the old one did."""
        records, index = self.recorder.draw(self.cells.classes[cells], chances, counts, rng)
        drawn, markings = {blur.name for blur in self.recorder.blurs}, []
        examples, inverse = combinations([old, index, cells], len(old))
        for code, new, cell in zip(old[examples], index[examples], cells[examples], strict=True):
            shown, levels = dict(records[new].shown), self.model.classes.labels(self.cells.keys[cell][2])
            for name, choice in catalogue.sightings[code].shown:
                if name not in drawn and not is_vague(self.model, name, choice):
                    shown[name] = Choice.parse(levels[name])
            markings.append(replace(records[new], shown=tuple((name, shown[name]) for name in levels if name in shown)))
        return catalogue.codes(markings)[inverse]

    def _report(self, deaths: Indices, codes: Any, catalogue: Catalogue, rng: np.random.Generator) -> None:
        dead = np.flatnonzero(deaths != _GONE)
        if self.spec.recovery is None:
            dead = dead[rng.random(len(dead)) * len(dead) < self._deaths_per_animal * len(deaths)]
        if len(dead):
            event = next((code for code, event in self.spec.events.items() if event.dead), None)
            codes[dead, deaths[dead]] = catalogue.codes([Sighting(event, dead=True)])[0]


class Catalogue:
    """The distinct sightings of a simulated data set, numbered as they first appear."""

    def __init__(self, sightings: Sequence[Sighting]) -> None:
        self.sightings = list(sightings)
        self._numbers = {sighting: at for at, sighting in enumerate(sightings) if at >= FIRST_CODE}

    def codes(self, records: Sequence[Sighting]) -> Any:
        for record in records:
            if record not in self._numbers:
                self._numbers[record] = len(self.sightings)
                self.sightings.append(record)
        return np.array([self._numbers[record] for record in records], np.int32)


def _deaths_per_animal(data: Histories) -> float:
    is_dead = np.array([sighting.dead for sighting in data.sightings])[data.codes]
    return float(data.count @ is_dead.any(axis=1) / data.count.sum())
