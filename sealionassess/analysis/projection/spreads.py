"""The mean and quantiles of draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array

QUANTILES = {"lower": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "upper": 0.975}


@dataclass(frozen=True, kw_only=True)
class Spread:
    """A distribution over the draws. `lower` and `upper` hold 95% of them."""

    mean: float
    median: float
    lower: float
    upper: float
    lower_quartile: float
    upper_quartile: float


def spread(draws: Array) -> Spread:
    """All NaN if any draw is."""
    ordered, mean, quantiles = np.sort(draws), float(draws.mean()), {}
    for name, level in QUANTILES.items():  # as np.quantile, which takes several times as long as a sort
        at, part = divmod(level * (len(ordered) - 1), 1)
        below, above = ordered[int(at)].item(), ordered[int(at) + (part > 0)].item()
        quantiles[name] = below + part * (above - below) if mean == mean else mean
    return Spread(mean=mean, **quantiles)


def spreads(draws: Array) -> list[Spread]:
    """The spread of each row of [row, draw]."""
    return list(map(spread, draws))
