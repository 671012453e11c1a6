"""How much of the variation in a rate's yearly estimates is sampling error, and how to take that part out.

The estimates are the true values plus errors with a known covariance, as in the variance components of Burnham and
White (2002). Draws about the estimates add those errors a second time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array

LARGE_SHARE = 0.2
"""At this share, resampled draws vary half as much again as the true rate did."""
_GRID, _TINY = 2000, 1e-30


@dataclass(frozen=True, kw_only=True)
class ResampledRate:
    """A rate whose past years a projection repeats."""

    rate: str
    years: str
    sampling_share: float
    """The share of the variance of its yearly estimates that sampling error accounts for, up to 1."""
    shrunk: bool


class YearlyVariation:
    """The departures of yearly estimates from their mean, along directions with independent errors."""

    def __init__(self, estimates: Array, draws: Array, freedom: int) -> None:
        """`draws` is by [year, draw]. `freedom` is how many contrasts between years are estimated."""
        departures = estimates - estimates.mean()
        variances, directions = np.linalg.eigh(np.cov(draws - draws.mean(axis=0)))
        self._errors = np.maximum(variances[-freedom:], _TINY)
        self._contrasts = departures @ directions[:, -freedom:]
        self._observed = float(departures @ departures)

    @property
    def sampling_share(self) -> float:
        error = float(self._errors.sum())
        return error / self._observed if error < self._observed else 1.0

    def kept(self, levels: Array) -> Array:
        """For each draw, the factor that pulls its years toward their mean until they vary as the true rate does.

        That variation is uncertain, so each draw takes its own: the quantile at `levels` of the standard deviation,
        from its restricted likelihood with a flat prior.
        """
        squares, errors = self._contrasts**2, self._errors
        spreads = (np.arange(_GRID) + 0.5) / _GRID * 6 * np.sqrt((squares + errors).mean())
        variances = spreads[:, None] ** 2 + errors
        deviance = (np.log(variances) + squares / variances).sum(axis=1)
        cumulative = np.cumsum(np.exp((deviance.min() - deviance) / 2))
        spread = spreads[np.searchsorted(cumulative, levels * cumulative[-1])]
        true = max(self._observed - squares.sum(), 0.0) + len(errors) * spread**2
        return np.asarray(np.sqrt(true / (true + 2 * errors.sum())))
