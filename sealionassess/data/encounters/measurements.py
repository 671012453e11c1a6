"""The cells that give one covariate, and their reduction to a value for each animal, or each animal and year."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.tables.parsers import heading_key
from sealionassess.data.types.arrays import Indices, Mask, as_array
from sealionassess.errors import InputError
from sealionassess.spec.ranges import Level

_NUMBERED = re.compile(r"[_.-]*([0-9]+(?:[-/–_.][0-9]+)?)")


def columns_by_year(name: str, headings: Collection[str], years: range) -> dict[int, str]:
    """The headings such as mass_2001, Mass2001 or mass.2000/01 that give `name` in one of the years."""
    stem, columns = heading_key(name), {}
    for heading in headings:
        key = heading_key(heading)
        number = _NUMBERED.fullmatch(key[len(stem) :]) if key.startswith(stem) else None
        if number and (year := heading_key(number[1])).isdecimal() and int(year) in years:
            columns[int(year)] = heading
    return dict(sorted(columns.items()))


@dataclass(frozen=True)
class Measurements:
    """The cells of a covariate that are not blank. Each array has an entry for each such cell."""

    name: str
    levels: list[Level | None]
    """The distinct values, after None."""
    value: Indices
    """Indices into `levels`."""
    row: Indices
    """The row of the table."""
    column: Indices
    """The year, counted from the model's first."""

    @classmethod
    def of(
        cls, name: str, values: Sequence[Level | None], index: Indices, row: Indices, column: Indices
    ) -> Measurements:
        positions = {value: position for position, value in enumerate(dict.fromkeys([None, *values]))}
        value = np.array([positions[value] for value in values])[index]
        return cls(name, list(positions), value, row, column).only(value > 0)

    def only(self, cells: Mask) -> Measurements:
        return replace(self, value=self.value[cells], row=self.row[cells], column=self.column[cells])

    @property
    def array(self) -> NDArray[Any]:
        """The levels: floats with NaN for None if all are numbers, and otherwise objects."""
        return as_array(self.levels)

    def means(self, slot: Indices, size: int) -> NDArray[np.float64]:
        """The mean of the cells in each slot, or NaN."""
        cells = np.bincount(slot, minlength=size)
        return np.bincount(slot, self.array[self.value], size) / np.where(cells, cells, np.nan)

    def agreed(self, draft: Draft, slot: Indices, size: int, remedy: str) -> NDArray[Any]:
        """The value of the cells in each slot. An animal whose cells in one slot differ is faulty."""
        first = np.full(size, -1)
        first[slot[::-1]] = np.arange(len(slot))[::-1]
        animal, table = draft.animal[self.row], draft.cells.table
        differing = np.flatnonzero((self.value != self.value[first[slot]]) & ~draft.dropped[animal])
        draft.faulty[animal[differing]] = True

        def problem(cell: int) -> InputError:
            other = first[slot[cell]]
            return InputError(
                f"animal {draft.ids[animal[cell]]} has {self.name} {self.levels[self.value[cell]]} here, but "
                f"{self.levels[self.value[other]]} on line {table.lines[self.row[other]]}. {remedy}",
                table.place(self.row[cell]),
            )

        draft.cells.findings.each(differing[np.unique(animal[differing], return_index=True)[1]], problem)
        values: NDArray[Any] = self.array[np.append(self.value, 0)[first]]
        return values
