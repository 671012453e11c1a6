"""The log-likelihood of each animal or observation on its own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sealionassess.engine import Node, Program
from sealionassess.errors import InputError
from sealionassess.model.aggregates.aggregate_set import AggregateSet
from sealionassess.model.histories.history_set import HistorySet


class Pointwise:
    """One set's log-likelihood, unit by unit, for cross-validation and for finding an impossible record.

    A unit is a distinct history, a value or a sample. The set's weight is not applied.
    """

    def __init__(self, observations: HistorySet | AggregateSet, inputs: Sequence[Node]) -> None:
        self._set = observations
        self._index: NDArray[np.int32] | None = None
        self.counts: NDArray[np.number]
        self.unit: NDArray[np.intp]
        """The unit of each row of a histories set, or of each term of another."""
        if isinstance(observations, AggregateSet):
            self._program = Program(observations.terms, inputs)
            self.rows, self.unit = np.array(observations.term_rows, int), np.arange(len(observations.terms))
            self.counts = np.ones(len(self.rows))
            return
        if observations.batches:
            self._program = Program([value for _, value in observations.batches], inputs)
            self.rows = np.concatenate([rows for rows, _ in observations.batches])
            self.unit = np.argsort(self.rows)
            slots = zip(observations.batches, self._program.slices, strict=True)
            lanes = [np.broadcast_to(np.arange(each.start, each.stop), len(rows)) for (rows, _), each in slots]
            self._index = np.concatenate(lanes).astype(np.int32)[:, None]
        else:
            self._program = Program(observations.terms, inputs)
            self._index, self.rows, self.unit = np.unique(
                observations.term_index, axis=0, return_index=True, return_inverse=True
            )
        self.counts = np.bincount(self.unit, observations.data.count, len(self.rows))

    def values_many(self, points: ArrayLike) -> NDArray[np.float64]:
        """By point and unit."""
        terms = self._program.values_many(points)
        if self._index is None:
            return terms
        return sum((terms[:, column] for column in self._index.T), np.zeros((len(terms), len(self._index))))

    def first_impossible(self, x: ArrayLike) -> InputError | None:
        units = np.flatnonzero(~np.isfinite(self.values_many(np.atleast_2d(np.asarray(x)))[0]))
        if not len(units):
            return None
        row, observations = self.rows[units[0]], self._set
        fault = "has no chance at the starting values. Check the record, and each rate's `start`."
        if isinstance(observations, AggregateSet):
            return InputError(f"this observation {fault}", observations.data.place(row))
        column = int(observations.animals.first[row])
        if not observations.batches:
            failed = ~np.isfinite(self._program.values(x)[observations.term_index[row]])
            column = min(int(failed.argmax()), int(observations.animals.last[row]))
        return InputError(
            f"the history of animal {observations.data.ids[row]}, from {observations.years[0] + column} on, {fault}",
            observations.data.place(row, column),
        )
