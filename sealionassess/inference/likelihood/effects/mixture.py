"""A fit mixed over the spreads that the data allows. Intervals and draws both come from it.

A few years tell little of a spread: it is often estimated as 0, and the error of counts trades off against it. So
values of the spreads are weighted by their likelihood, with all else integrated out. Given them, all else is normal,
as in the nested approximation of Rue, Martino and Chopin (2009).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.effects.given_spreads import GivenSpreads, Slice, shapes_of
from sealionassess.inference.likelihood.effects.spread_prior import SpreadPrior
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.model import Quantities
from sealionassess.model.rates.parameter import Parameter

_ROUNDS = 7
_SLICES_OF_ONE, _SLICES_OF_SEVERAL = 20, 60
"""In a round. Rounds go on until the weighted slices are worth `_ENOUGH` of so many."""
_ENOUGH, _TOO_FEW = 0.75, 0.15
_VAGUE = 1.5
"""The standard error of a coordinate beyond which its estimate is no guide, and the search begins at its start."""
_NEGLIGIBLE_WEIGHT = 1e-5


@dataclass(frozen=True)
class Mixture:
    """Weighted slices, each at other values of `shapes`."""

    shapes: list[Parameter]
    slices: list[Slice]
    weights: Array
    sound: bool
    """False if too few slices carry the weight."""

    def moments(self, quantities: Quantities) -> tuple[Array, Array]:
        """The values and standard errors, each by [slice, quantity]."""
        errors = [
            np.hypot(np.linalg.norm(quantities.jacobian(s.x) @ s.root.T, axis=1), quantities.effect_errors(s.x))
            for s in self.slices
        ]
        return quantities.values_many([s.x for s in self.slices]), np.array(errors)

    def quantiles(self, values: Array, levels: Array | float) -> Array:
        """Of what has one value in each slice."""
        order = np.argsort(values)
        return np.asarray(np.interp(levels, np.cumsum(self.weights[order]) - self.weights[order] / 2, values[order]))


@np.errstate(all="ignore")
def mixture_of(problem: Problem, uncertainty: Uncertainty) -> Mixture | None:
    """By adaptive importance sampling (Cornuet et al. 2012), on even lattices. None if no slice has any weight."""
    shapes = sorted((p for p in shapes_of(problem.model) if p.name in problem.names), key=lambda p: p.name)
    columns = [problem.names.index(shape.name) for shape in shapes]
    problem.reset()
    given, prior = GivenSpreads(problem, uncertainty, columns), SpreadPrior(problem, shapes)
    size = (1, _SLICES_OF_ONE, _SLICES_OF_SEVERAL)[min(len(shapes), 2)]
    proposals, slices, densities = [_first_proposal(problem, uncertainty, columns)], list[Slice](), list[float]()
    starts = uncertainty.x[None]
    for turn in range(_ROUNDS):
        for spreads in proposals[-1].points(size, turn):
            y = starts[np.abs(starts[:, columns] - spreads).sum(axis=1).argmin()].copy()
            y[columns] = spreads
            if (made := given.at(y)) and np.isfinite(density := made.log_likelihood + prior.log_density(made)):
                slices.append(made)
                densities.append(density)
                starts = np.vstack([starts, made.y])
        if not slices:
            return None
        points = starts[1:, columns]
        log_weights = densities - np.logaddexp.reduce([proposal.log_density(points) for proposal in proposals])
        weights = np.exp(log_weights - np.logaddexp.reduce(log_weights))
        if (worth := 1 / float(weights @ weights)) > _ENOUGH * size:
            break
        proposals.append(proposals[-1].adapted(points, weights, worth))
    problem.reset()
    kept = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT)
    return Mixture(shapes, [slices[at] for at in kept], weights[kept] / weights[kept].sum(), worth > _TOO_FEW * size)


@dataclass(frozen=True)
class _Proposal:
    """Independent logistic deviates, moved to cover a distribution of this mean and covariance."""

    mean: Array
    covariance: Array

    @property
    def _root(self) -> Array:
        # A scale of 0.55 would match the covariance. Few dimensions can afford to look farther into the tails.
        return np.asarray((0.55 + 0.25 / max(len(self.mean), 1)) * np.linalg.cholesky(self.covariance))

    def points(self, count: int, turn: int) -> Array:
        """A Latin hypercube that is paired by irrational steps, and shifted in each turn."""
        steps = np.outer(np.arange(count), _irrationals(len(self.mean)))
        ranks = ((steps + turn / np.e) % 1).argsort(axis=0).argsort(axis=0)
        ranks[:, :1] = np.arange(count)[:, None]
        shares = (ranks + (0.5, 0.25, 0.75)[turn % 3]) / count
        return np.asarray(self.mean + np.log(shares / (1 - shares)) @ self._root.T)

    def log_density(self, points: Array) -> Array:
        deviates = np.linalg.solve(self._root, (points - self.mean).T)
        return np.asarray((deviates - 2 * np.logaddexp(0, deviates)).sum(axis=0) - np.log(np.diag(self._root)).sum())

    def adapted(self, points: Array, weights: Array, worth: float) -> _Proposal:
        """Toward the moments of a weighted sample, as far as its worth in points allows."""
        departures, share = points - weights @ points, worth / (worth + len(self.mean))
        return _Proposal(
            weights @ points, share * (departures.T * weights) @ departures + (1 - share) * self.covariance
        )


def _irrationals(count: int) -> Array:
    """After a 0, the powers of the golden ratio's kin in so many dimensions, whose multiples fill a cube evenly."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / max(count, 2))
    return np.asarray(ratio ** -np.arange(float(count)) % 1)


def _first_proposal(problem: Problem, uncertainty: Uncertainty, columns: list[int]) -> _Proposal:
    assert uncertainty.root is not None
    errors = np.linalg.norm(uncertainty.root[:, columns], axis=0)
    is_known = (errors > 0) & (errors < _VAGUE) & ~uncertainty.boundary[columns]
    is_floored = np.isin(problem.names, list(problem.floors))[columns]
    centre = np.where(is_known | is_floored, uncertainty.x[columns], problem.start[columns])
    errors = np.where(is_known & ~is_floored, errors, _VAGUE)
    # Maximum likelihood makes a spread too small.
    return _Proposal(centre + is_known * errors / 3, np.diag(errors**2))
