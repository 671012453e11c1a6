"""Simulated values and compositions, in the rows of the data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sealionassess.data.types.records import Records
from sealionassess.engine import Node, Program
from sealionassess.engine.arrays import Array
from sealionassess.model.aggregates.composition_set import CompositionSet
from sealionassess.model.aggregates.value_set import ValueSet
from sealionassess.model.probability.distributions import RobustLogNormal
from sealionassess.spec.ranges import as_level


class ValueSimulator:
    def __init__(self, observations: ValueSet, inputs: Sequence[Node]) -> None:
        self.set = observations
        self._program = Program([value for error in observations.errors for value in error.arguments], inputs)

    def notes(self) -> Iterator[str]:
        if any(isinstance(error, RobustLogNormal) for error in self.set.errors):
            yield f"'{self.set.name}' is simulated as lognormal, since robust_lognormal is not a true density."

    def draw(self, x: Array, rng: np.random.Generator) -> Records:
        if not self.set.errors:
            return self.set.data
        arguments = self._program.values(x).reshape(len(self.set.errors), -1)
        return _filled(self.set, type(self.set.errors[0])(*arguments.T).draw(rng))


class CompositionSimulator:
    def __init__(self, observations: CompositionSet, inputs: Sequence[Node]) -> None:
        self.set = observations
        self._program = Program([cell.expected for cell in observations.cells], inputs)

    def notes(self) -> Iterator[str]:
        if any(abs(sample.size - round(sample.size)) > 1e-9 or sample.size < 1 for sample in self.set.samples):
            yield f"The sample sizes of '{self.set.name}' are rounded to whole numbers for simulation."

    def draw(self, x: Array, rng: np.random.Generator) -> Records:
        expected, observed = iter(self._program.values(x)), []
        for sample in self.set.samples:
            shares, size = np.array([next(expected) for _ in sample.cells]), max(1, round(sample.size))
            counts = rng.multinomial(size, shares / shares.sum())
            # Proportions stay proportions, and counts stay counts.
            observed += list(counts / size if sample.observed_total < 1.1 else counts)
        return _filled(self.set, np.array(observed))


def _filled(observations: ValueSet | CompositionSet, numbers: Array) -> Records:
    rows = [dict(row) for row in observations.data.rows]
    for cell, number in zip(observations.cells, numbers.tolist(), strict=True):
        rows[cell.row][cell.column] = as_level(number)
    return replace(observations.data, rows=tuple(rows))
