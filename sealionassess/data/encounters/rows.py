"""The rows of all a set's long tables, one table after another, before they are merged into histories."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sealionassess.data.types.arrays import Indices, Mask
from sealionassess.data.types.histories import FILE_LINES

NEVER = 10**13


@dataclass
class Rows:
    animal: Indices
    year: Indices
    day: Indices
    code: Indices
    line: Indices
    is_marking: Mask
    is_outside: Mask
    """A live record outside the field season."""
    is_between: Mask
    """One of Barker's resightings, after the occasion of its year."""

    def of_table(self, number: int) -> Mask:
        return np.asarray(self.line // FILE_LINES == number)

    def least(self, values: Indices, rows: Mask, animals: int) -> Indices:
        """Each animal's least value among these rows, or NEVER."""
        least = np.full(animals, NEVER)
        np.minimum.at(least, self.animal[rows], values[rows])
        return least
