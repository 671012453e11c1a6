"""Draw a whole data set from a model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sealionassess.analysis.simulation.aggregates import CompositionSimulator, ValueSimulator
from sealionassess.analysis.simulation.histories import HistorySimulator
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.types.histories import Histories
from sealionassess.engine import Value
from sealionassess.engine.arrays import Array
from sealionassess.model import Model
from sealionassess.model.aggregates.value_set import ValueSet
from sealionassess.model.assembly import ObservationSet
from sealionassess.model.histories.history_set import HistorySet


class GeneratingModel(Model):
    """Has a parameter for all that could happen to the marked animals, not only for what the data shows."""

    def _informed(self, observations: ObservationSet) -> list[Value]:
        if not isinstance(observations, HistorySet):
            return [observations.nll]
        return [observations.nll, *HistorySimulator(observations, observations.data).slots.values]


class Simulator:
    """Build it once; each draw is then quick. Histories come with one row for each animal, in the data's order."""

    def __init__(self, model: Model, habits: Dataset | None = None) -> None:
        """Markings and rows are those of the model's data. Recording habits are too, unless `habits` gives others."""
        self.model = model
        self.sets: dict[str, HistorySimulator | ValueSimulator | CompositionSimulator] = {}
        for name, observations in model.observations.items():
            if isinstance(observations, HistorySet):
                imitated = (habits or model.data).observations[name]
                assert isinstance(imitated, Histories)
                self.sets[name] = simulator = HistorySimulator(observations.scratch(), imitated)
                simulator.slots.compile(model.inputs)
            elif isinstance(observations, ValueSet):
                self.sets[name] = ValueSimulator(observations, model.inputs)
            else:
                self.sets[name] = CompositionSimulator(observations, model.inputs)

    @property
    def notes(self) -> list[str]:
        return [note for each in self.sets.values() for note in each.notes()]

    def draw(self, x: Array, rng: np.random.Generator) -> Dataset:
        observations = {name: each.draw(x, rng) for name, each in self.sets.items()}
        return replace(self.model.data, observations=observations, notes=())
