"""Draws from a fit with random effects, which carry the uncertainty of their spreads.

A normal distribution describes a spread badly: one estimated as 0 has no standard error, and one near 0 a vast one on
the log scale. So spreads and correlations are drawn by importance sampling from their likelihood, with the other
parameters integrated out, taken as a density on their own scale. Given them, all else is normal, as in the nested
approximation of Rue, Martino and Chopin (2009).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from sealionassess.engine.arrays import Array, Indices
from sealionassess.errors import AnalysisError
from sealionassess.inference.draws.count_correction import CountCorrection
from sealionassess.inference.likelihood.effects.given_spreads import GivenSpreads, shapes_of
from sealionassess.inference.likelihood.effects.marginal import Marginal
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Z_95
from sealionassess.model.rates.parameter import Parameter

_SLICES, _GRID, _NEWTON_STEPS = 120, 1000, 8
_FREEDOM, _REACH = 5, 6.0


@dataclass(frozen=True)
class _Slice:
    """The best point of the marginal surface at given spreads, and rows whose squares sum to the covariance there."""

    y: Array
    root: Array
    objective: float
    log_volume: float
    """Half the log determinant of that covariance, relative to the fit's."""


class SpreadDraws:
    """Shares the draws among a sample of spreads. The first draw is the estimate."""

    def __init__(self, fit: Fit, draws: int, rng: np.random.Generator) -> None:
        assert isinstance(fit.problem, Marginal)
        self._fit, self._problem, self._rng = fit, fit.problem, rng
        fit.problem.reset()
        with np.errstate(all="ignore"):
            proposals = {p: proposal for p in shapes_of(fit.model) if (proposal := self._proposal(p))}
            self.names = frozenset(p.name for p in proposals)
            self._slices, log_weights = self._sample(proposals)
        if not np.isfinite(log_weights).any():
            raise AnalysisError("the spreads of the random effects could not be drawn from the fit. Use --posterior.")
        weights = np.exp(log_weights - log_weights.max())
        cumulative = np.cumsum(np.minimum(weights, weights.mean() * len(weights) ** 0.5))  # Ionides (2008)
        owners = np.searchsorted(cumulative, (np.arange(draws) + 0.5) / draws * cumulative[-1])
        self._owners = rng.permutation(owners)
        self.centres = np.tile(fit.x, (draws, 1))
        """[draw, coordinate]: the mode, given each draw's spreads."""

    def __call__(self, draws: Indices, counts: CountCorrection, strict: bool) -> tuple[Array, Array]:
        """Points for these positions among the draws, and their normal steps."""
        problem, c_hat = self._problem, self._fit.c_hat
        points, steps = np.empty((2, len(draws), len(self._fit.x)))
        for owner in np.unique(self._owners[draws]):
            own, y = self._owners[draws] == owner, self._slices[owner].y
            root = problem.root_with_effects(y, self._slices[owner].root)
            self.centres[draws[own]] = centre = problem.expand(y)
            steps[own] = self._rng.normal(0.0, c_hat**0.5, (own.sum(), len(root))) @ root
            # Growth compounds the effects, so it matters that they have their mean and not their mode.
            points[own] = counts.follow(centre + c_hat * problem.skew(y) + steps[own], centre, steps[own], root, strict)
        return points, steps

    def _proposal(self, parameter: Parameter) -> tuple[Array, Array] | None:
        """A grid of values, and the log density there of Student's t with each side scaled to the 95% interval.

        None if the likelihood sets the parameter no upper limit.
        """
        fit, shares = self._fit, (np.arange(_GRID) + 0.5) / _GRID
        own = fit.model.quantities(entry for entry in fit.model.parameters.entries if entry.name == parameter.name)
        (found,) = fit.estimates(own, "checked")
        if not found.checked and found.flag != "confounded":
            (found,) = fit.estimates(own, "profile")
        if parameter.low == -1 and found.flag:
            return 2 * shares - 1, np.zeros(_GRID)  # any correlation may do, and the weights choose among them
        centre, lower, upper = found.estimate, found.lower, found.upper
        if centre is None or lower is None or upper is None or not lower < upper < math.inf:
            return None
        # An interval that reaches a bound says only that the density falls slowly on that side.
        below = (centre - lower) / (Z_95 if lower > parameter.low else 1.0)
        above = (upper - centre) / (Z_95 if upper < parameter.high else 1.0)
        low, high = max(parameter.low, centre - _REACH * below), min(parameter.high, centre + _REACH * above)
        grid = low + shares * (high - low)
        deviates = (grid - centre) / np.where(grid < centre, below, above)
        return grid, -(_FREEDOM + 1) / 2 * np.log1p(deviates**2 / _FREEDOM)

    def _sample(self, proposals: dict[Parameter, tuple[Array, Array]]) -> tuple[list[_Slice], Array]:
        """A Latin hypercube from the separate proposals, with the log weights that correct it."""
        fit, count = self._fit, _SLICES if proposals else 1
        columns = [fit.problem.names.index(p.name) for p in proposals]
        starts, proposed = np.tile(fit.uncertainty.x, (count, 1)), np.zeros(count)
        for column, (parameter, (grid, log_density)) in zip(columns, proposals.items(), strict=True):
            cumulative = np.cumsum(np.exp(log_density))
            picks = np.searchsorted(cumulative, (self._rng.permutation(count) + 0.5) / count * cumulative[-1])
            anchors = cast(tuple[float, ...], parameter.scale.anchors)  # `shapes_of` takes no others
            starts[:, column] = [parameter.scale.inverse(value, *anchors) for value in grid[picks]]
            proposed += log_density[picks]
        others = GivenSpreads(self._problem.surface, fit.uncertainty, columns)
        slices = [self._settled(start, others) for start in starts]
        return slices, np.array([each.log_volume - each.objective / fit.c_hat for each in slices]) - proposed

    def _settled(self, y: Array, others: GivenSpreads) -> _Slice:
        """Newton's method in the other parameters."""
        surface = self._fit.problem.surface
        value, gradient = surface.value_and_gradient(y)
        root, log_volume = others.directions, 0.0
        for _ in range(_NEWTON_STEPS if math.isfinite(value) and len(root) else 0):
            root, log_volume = others.at(y)
            slopes = root @ gradient
            if slopes @ slopes < 0.1:
                return _Slice(y - slopes @ root, root, value - float(slopes @ slopes) / 2, log_volume)
            for length in 0.3 ** np.arange(5):
                trial = y - length * slopes @ root
                if (lower := surface.value_and_gradient(trial))[0] < value:
                    y, (value, gradient) = trial, lower
                    break
            else:
                break
        return _Slice(y, root, value, log_volume)
