"""Several models' projections as one: weighted means of their risks, and a mixture of their draws."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sealionassess.analysis.projection.projector import Projector
from sealionassess.engine.arrays import Array
from sealionassess.inference.draws.parameter_draws import DrawSummary


@dataclass(frozen=True)
class Pool:
    """Models with weights that sum to 1. A pool of one model is that model."""

    members: Sequence[Projector]
    weights: Sequence[float]

    def mean(self, figure: Callable[[Projector], float]) -> float:
        pairs = zip(self.members, self.weights, strict=True)
        return float(sum(weight * figure(member) for member, weight in pairs if weight))

    def draws(self, of: Callable[[Projector], Array]) -> Array:
        """Along the last axis: all those of the heaviest model, and an even selection from each of the others."""
        parts = []
        for member, weight in zip(self.members, self.weights, strict=True):
            draws = of(member)
            size = draws.shape[-1]
            count = round(size * weight / max(self.weights))
            parts.append(draws if count == size else draws[..., np.arange(count) * size // max(count, 1)])
        return np.concatenate(parts, axis=-1) if parts[1:] else parts[0]

    def summary(self, of: Callable[[Projector], Array], at_estimate: bool = True) -> DrawSummary:
        """Of the draws that are numbers. The estimate is their median, if a fit or posterior gives no finite one."""
        draws = self.draws(of)
        known = draws[~np.isnan(draws)] if not np.isnan(draws).all() else draws
        lower, median, upper = np.quantile(known, [0.025, 0.5, 0.975], method="inverted_cdf").tolist()
        estimate = self.mean(lambda member: float(member.record.sample.centre(of(member))))
        return DrawSummary(
            estimate=estimate if at_estimate and np.isfinite(estimate) else median, lower=lower, upper=upper
        )
