"""Seeded data sets and p-values for parametric bootstraps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sealionassess.analysis.simulation.effects import with_new_effects, without_effects
from sealionassess.data.types.dataset import Dataset
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model

if TYPE_CHECKING:
    from sealionassess.analysis.simulation import Simulator


@dataclass(frozen=True)
class Generator:
    """Numbered data sets from a fitted model. Each has its own seed, so the workers change nothing."""

    model: Model
    x: Array
    seed: int
    new_effects: bool = False

    @classmethod
    def of(cls, fit: Fit, seed: int) -> Generator:
        return cls(fit.model, fit.x, seed, bool(fit.n_random))

    def __reduce__(self) -> tuple[Any, ...]:
        return Generator, (self.model, self.x, self.seed, self.new_effects)

    @cached_property
    def simulator(self) -> Simulator:
        from sealionassess.analysis.simulation import Simulator

        return Simulator(self.model)

    def draw(self, *index: int, x: Array | None = None) -> Dataset:
        rng = self.rng(*index)
        if x is None and self.new_effects:
            x = with_new_effects(self.model, without_effects(self.model, self.x), rng)
        return self.simulator.draw(self.x if x is None else x, rng)

    def rng(self, *index: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, len(index), *index])


def tail_probability(observed: float, simulated: Sequence[float]) -> float:
    """The Monte Carlo p-value. The observed value counts as a draw, to keep the level (Davison and Hinkley 1997)."""
    return (1 + sum(value >= observed - 1e-6 for value in simulated)) / (1 + len(simulated))
