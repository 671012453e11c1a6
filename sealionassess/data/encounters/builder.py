"""Histories while they are being read, with the animals that turn out to be faulty still among them."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.encounters.sightings import Catalogue
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.types.arrays import Indices, Mask, first_true
from sealionassess.data.types.histories import FILE_LINES, FIRST_CODE, Histories
from sealionassess.errors import InputError, Place
from sealionassess.spec import limits
from sealionassess.spec.observations import HistoriesSpec


@dataclass
class Draft:
    """Encounter histories under construction, one row for each animal.

    A layout fills `codes` and `lines`, both of shape (animals, years) as in `Histories`. Checks then mark animals as
    faulty or dropped, and `finished` keeps the rest.
    """

    cells: CellReader
    catalogue: Catalogue
    years: range
    ids: list[str]
    animal: Indices
    """The animal of each row of the table."""
    codes: NDArray[np.int32]
    lines: NDArray[np.int32]
    count: NDArray[np.int64] = field(init=False)
    removed: Mask = field(init=False)
    between: Mask = field(init=False)
    """As in `Histories`."""
    faulty: Mask = field(init=False)
    dropped: Mask = field(init=False)
    """Left out because the model file asks, or because there are no such animals."""
    seen_later: Mask = field(init=False)
    """Has a sighting after the last year that was dropped, so that any loss on capture came later too."""
    unsurveyed: list[int] = field(default_factory=list)
    """The columns that the file has no codes for."""
    column: Indices | None = None
    """The column of each row of the table, if a row is a sighting."""
    covariates: dict[str, NDArray[Any]] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    """Those that `lines` run through."""
    markings: Draft | None = None
    """The same animals, as the rows of their table of markings."""

    def __post_init__(self) -> None:
        self.files = self.files or [self.cells.table.file]
        self.count, self.between = np.ones(len(self.ids), np.int64), np.zeros(self.codes.shape, bool)
        self.removed, self.faulty, self.dropped, self.seen_later = np.zeros((4, len(self.ids)), bool)

    @property
    def sound(self) -> Mask:
        """The animals with no problem so far."""
        for table in filter(None, [self, self.markings]):
            self.faulty[table.animal[table.cells.faulty]] = True
        return ~(self.faulty | self.dropped)

    def on(self, cells: CellReader) -> Draft:
        """The same histories, with the rows of another table about these animals."""
        view, ids, numbers = copy(self), cells.table.require("id"), {name: at for at, name in enumerate(self.ids)}
        view.cells, view.animal = cells, np.array([numbers[name] for name in ids.values])[ids.index]
        return view

    def place_of(self, line: int) -> Place:
        file, line = divmod(int(line), FILE_LINES)
        return Place(self.files[file], line)

    def place(self, animal: int, column: int | None = None) -> Place:
        """That of a sighting, or else the animal's first."""
        lines = np.atleast_1d(self.lines[animal])
        if column is not None and self.lines.ndim == 2 and lines[column]:
            return self.place_of(lines[column])
        if lines.any():
            return self.place_of(lines[lines > 0].min())
        table = self.markings or self
        return table.cells.table.place(int(np.argmax(table.animal == animal)))

    def cited(self, place: Place) -> str:
        """A line's number, with its file if there are several."""
        return f"{place.line} of {place.file.name}" if len(self.files) > 1 else str(place.line)

    def refuse(self, animals: Mask, fault: Callable[[int], tuple[int | None, str]]) -> None:
        """Mark animals as faulty. `fault` gives the column of an animal's fault, and what to say after its name."""

        def problem(animal: int) -> InputError:
            column, message = fault(animal)
            return InputError(f"animal {self.ids[animal]} {message}", self.place(animal, column))

        animals = animals & ~self.dropped
        self.cells.findings.each(np.flatnonzero(animals), problem)
        self.faulty |= animals

    def keep_cohorts(self) -> None:
        """Leave out the animals that were marked in other years than `cohorts` lists."""
        if (cohorts := self.catalogue.spec.cohorts) is None:
            return
        if len(cohorts.spans) < len(cohorts.levels):
            raise InputError("`cohorts` takes years and ranges, as in 1998-2005.", self.catalogue.spec.place("cohorts"))
        others = [column for column, year in enumerate(self.years) if year not in cohorts]
        self.dropped |= np.isin(first_true(self.codes >= FIRST_CODE), others)
        self.cells.note(f"`cohorts` keeps the {self.count[~self.dropped].sum():,} animals marked in {cohorts}")

    def finished(self) -> Histories:
        sound = self.sound
        keep = slice(None) if sound.all() else sound
        return Histories(
            sightings=tuple(self.catalogue.sightings),
            codes=self.codes[keep],
            count=self.count[keep],
            removed=self.removed[keep],
            ids=np.array(self.ids, object)[keep],
            covariates={name: values[keep] for name, values in self.covariates.items()},
            origins=tuple(map(Place, self.files)),
            origin=np.zeros(int(sound.sum()), np.int8),
            lines=self.lines[keep],
            between=self.between[keep] if self.between.any() else None,
        )


def empty_codes(cells: CellReader, animals: int, years: range, spec: HistoriesSpec) -> NDArray[np.int32]:
    if animals * len(years) > limits.TABLE_CELLS:
        raise InputError(
            f"{animals:,} animals in {len(years):,} years pass the limit of {limits.TABLE_CELLS:,} animal-years. "
            "Give animals with the same history one row and a `count`.",
            Place(cells.table.file),
        )
    return np.zeros((animals, len(years) + (spec.live_dead or spec.deaths_after_last_year)), np.int32)
