"""The chains of one run of a sampler."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.chains import MarkovChain, SamplerPlan
from sealionassess.inference.mcmc.diagnostics import Diagnostics, PosteriorSummary, summarise
from sealionassess.model import Model, Quantities


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ChainSet:
    """The chains of one run of a sampler, with summaries and diagnostics of their draws."""

    model: Model
    plan: SamplerPlan
    chains: tuple[MarkovChain, ...]
    seconds: float
    """Wall time in the sampler, with warm-up and any earlier attempts."""
    partial: bool = False
    """Whether sampling was interrupted."""
    history: tuple[str, ...] = ()
    """Why each earlier attempt was set aside."""

    @cached_property
    def x(self) -> Array:
        """The coordinates, by chain and draw."""
        return np.stack([chain.x for chain in self.chains])

    def points(self, count: int | None = None) -> Array:
        """Rows of coordinates: all the draws, or at most `count`, evenly spaced through the chains."""
        rows = self.x.reshape(-1, self.x.shape[-1])
        return rows if count is None or count >= len(rows) else rows[np.arange(count) * len(rows) // count]

    def values(self, quantities: Quantities) -> Array:
        """By chain, draw and quantity."""
        return quantities.values_many(self.points()).reshape(*self.x.shape[:2], len(quantities))

    def summaries(self, quantities: Quantities) -> tuple[PosteriorSummary, ...]:
        values = self.values(quantities)
        return tuple(summarise(name, values[:, :, at].copy()) for at, name in enumerate(quantities.names))

    @cached_property
    def parameters(self) -> tuple[PosteriorSummary, ...]:
        return self.summaries(self.model.parameters)

    @cached_property
    def derived(self) -> tuple[PosteriorSummary, ...]:
        return self.summaries(self.model.derived)

    @cached_property
    def totals(self) -> tuple[PosteriorSummary, ...]:
        return self.summaries(self.model.totals)

    @property
    def divergences(self) -> int:
        return int(sum(chain.divergences.sum() for chain in self.chains))

    @property
    def steps_per_iteration(self) -> float:
        return float(np.mean([chain.steps for chain in self.chains])) / self.plan.thin

    @cached_property
    def diagnostics(self) -> Diagnostics:
        free = set(self.model.coordinates)
        watched = [each for each in self.parameters if each.name in free or each.sd]
        watched += [each for each in (*self.derived, *self.totals) if each.rhat and each.ess_tail]
        return Diagnostics.of(watched, self.divergences, self.plan.length * len(self.chains))
