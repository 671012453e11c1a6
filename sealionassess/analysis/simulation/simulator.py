"""Draw a whole data set from a model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from sealionassess.analysis.simulation.captures import simulator_for
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.types.records import Records
from sealionassess.engine import Node, Program, Value
from sealionassess.engine.arrays import Array
from sealionassess.model import Model
from sealionassess.model.aggregates.aggregate_set import AggregateSet
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.observation_set import ObservationSet
from sealionassess.spec.ranges import as_level


class GeneratingModel(Model):
    """Has a parameter for all that could happen to the marked animals, not only for what the data shows."""

    def _informed(self, observations: ObservationSet) -> list[Value]:
        if not isinstance(observations, HistorySet):
            return [observations.nll]
        return [observations.nll, *simulator_for(observations, observations.data).slots.values]


class AggregateSimulator:
    """Simulated observations of any aggregate set, in the rows of its data."""

    def __init__(self, observations: AggregateSet, inputs: Sequence[Node]) -> None:
        self.set, self._program = observations, Program(observations.draw_arguments(), inputs)

    def notes(self) -> Iterable[str]:
        return self.set.simulation_notes()

    def draw(self, x: Array, rng: np.random.Generator) -> Records:
        rows = [dict(row) for row in self.set.data.rows]
        numbers = self.set.draw(self._program.values(x), rng).tolist() if self.set.cells else []
        for cell, number in zip(self.set.cells, numbers, strict=True):
            rows[cell.row][cell.column] = as_level(number)
        return replace(self.set.data, rows=tuple(rows))


class Simulator:
    """Draws whole data sets. Build it once; each draw is then quick. Histories come with one row for each animal."""

    def __init__(self, model: Model, habits: Dataset | None = None) -> None:
        """Markings and rows are those of the model's data. Recording habits are too, unless `habits` gives others."""
        self.model = model
        imitated = (habits or model.data).histories
        self.histories = {name: simulator_for(of.scratch(), imitated[name]) for name, of in model.histories.items()}
        for simulator in self.histories.values():
            simulator.slots.compile(model.inputs)
        aggregates = {name: AggregateSimulator(each, model.inputs) for name, each in model.aggregates.items()}
        self.sets = {name: (self.histories | aggregates)[name] for name in model.observations}

    @property
    def notes(self) -> list[str]:
        return [note for each in self.sets.values() for note in each.notes()]

    def draw(self, x: Array, rng: np.random.Generator) -> Dataset:
        observations = {name: each.draw(x, rng) for name, each in self.sets.items()}
        return replace(self.model.data, observations=observations, notes=(), warnings=())
