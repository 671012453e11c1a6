"""The tables of every set of histories: as observed, and as a model expects them, by simulation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sealionassess.analysis.goodness.history_tables import RESIGHTINGS, events_of, tally
from sealionassess.analysis.simulation.bootstrap import Generator
from sealionassess.data.types.dataset import Dataset
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.workers import Failure, map_tasks

_BATCHES, _BATCH = 10, 50
DRAWS = _BATCHES * _BATCH
"""The simulated data sets behind each expected count."""
_ANIMALS_AT_ONCE = 40_000

Key = tuple[str, str]
"""An observation set, and one of its tables."""
Tables = dict[Key, Array]


@dataclass(frozen=True)
class Tabulator:
    """Counts real and simulated histories into the same tables."""

    source: Generator
    events: Mapping[str, tuple[str, ...]]

    @classmethod
    def of(cls, source: Generator) -> Tabulator:
        return cls(source, {name: events_of(data) for name, data in source.model.data.histories.items()})

    def observed(self, data: Dataset) -> Tables:
        return {
            (name, key): table
            for name, histories in data.histories.items()
            for key, table in tally(histories, self.events[name], self.source.model.spec.histories[name]).items()
        }

    def simulated(self, x: Array, draws: int, *index: int) -> Tables:
        """The mean of each table over `draws` studies at `x`; but RESIGHTINGS has a first axis for the studies."""
        rng, tables = self.source.rng(*index), dict[tuple[str, str], Any]()
        for name, simulator in self.source.simulator.histories.items():
            most = max(1, _ANIMALS_AT_ONCE // len(simulator.rows))
            sizes = [min(most, draws - done) for done in range(0, draws, most)]
            events, keys = self.events[name], self.source.model.spec.histories[name]
            parts = [tally(simulator.draw(x, rng, size), events, keys, size) for size in sizes]
            for key in parts[0]:
                each = [part[key] for part in parts]
                tables[name, key] = np.concatenate(each, dtype=np.float32) if key == RESIGHTINGS else sum(each) / draws
        return tables

    def expected(self, workers: int | None) -> tuple[Tables, dict[str, Array]]:
        """The mean of every table at the estimates, and the 95% range of each set's resightings."""
        task = partial(self.simulated, self.source.x, _BATCH)
        results = map_tasks(task, range(_BATCHES), workers, "Expected counts", threads=True)
        if failure := next((result for result in results if isinstance(result, Failure)), None):
            raise AnalysisError(f"cannot simulate from this fit: {failure.message}")
        batches = [result for result in results if not isinstance(result, Failure)]
        means, ranges = {}, {}
        for name, key in batches[0]:
            each = [batch[name, key] for batch in batches]
            stacked = np.concatenate(each) if key == RESIGHTINGS else np.array(each)
            means[name, key] = mean = stacked.mean(axis=0, dtype=float)
            if key == RESIGHTINGS:
                ranges[name] = np.zeros((2, *mean.shape))
                ranges[name][:, mean > 0] = np.quantile(stacked[:, mean > 0], [0.025, 0.975], axis=0, method="nearest")
        return means, ranges
