"""The log-likelihood of each animal or observation on its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sealionassess.engine import Program


@dataclass(frozen=True)
class Pointwise:
    """Log-likelihoods by unit: a distinct history, a value or a sample. The set's weight is not applied."""

    program: Program
    rows: NDArray[Any]
    """By unit, its first row in the data."""
    unit: NDArray[Any]
    """The unit of each record: a row of histories, a value or a sample."""
    record_counts: NDArray[Any]
    """The animals or observations that each record stands for."""
    index: NDArray[Any] | None = None
    """By unit, the outputs of `program` that add up to it. If None, each output is a unit."""

    @property
    def counts(self) -> NDArray[Any]:
        """The animals or observations that each unit stands for."""
        return np.bincount(self.unit, self.record_counts, len(self.rows))

    def values_many(self, points: ArrayLike) -> NDArray[np.float64]:
        """By point and unit."""
        terms = self.program.values_many(points)
        if self.index is None:
            return terms
        return sum((terms[:, column] for column in self.index.T), np.zeros((len(terms), len(self.index))))
