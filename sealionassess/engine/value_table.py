"""Tables of circuit values that one program fills with numbers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sealionassess.engine import Node, Program, Value
from sealionassess.engine.arrays import Array, Indices


class Slots:
    """Numbers the distinct values (their slots), so that tables of values become arrays that NumPy can index.

    Register rows with `table`, call `compile` once, then read the results of `program` with `look_up`.
    """

    def __init__(self) -> None:
        self._numbers: dict[Value, int] = {0.0: 0}

    def table(self, rows: Sequence[Sequence[Value]], width: int = 1) -> Indices:
        """The slot of each value, with short rows padded by zeros."""
        return padded([[self._numbers.setdefault(value, len(self._numbers)) for value in row] for row in rows], width)

    @property
    def values(self) -> list[Value]:
        return list(self._numbers)

    def compile(self, inputs: Sequence[Node]) -> None:
        self.program = Program(self.values, inputs)
        self._starts = np.array([span.start for span in self.program.slices])
        self._has_lanes = np.array([span.stop - span.start > 1 for span in self.program.slices])

    def has_lanes(self, slots: Indices) -> bool:
        return bool(self._has_lanes[slots].any())

    def look_up(self, values: Array, slots: Indices, lanes: Indices) -> Any:
        """For each animal, the values in its row of slots. `values` may have one row for each of several points."""
        return values[..., self._starts[slots] + self._has_lanes[slots] * lanes[:, None]]


def padded(rows: Sequence[Sequence[int]], width: int = 1) -> Indices:
    """Rows of unequal length as one array of at least `width` columns, filled out with zeros."""
    result = np.zeros((len(rows), max([width, *map(len, rows)])), np.int64)
    for position, row in enumerate(rows):
        result[position, : len(row)] = row
    return result
