"""A fit mixed over the spreads that the data allows. Intervals and draws both come from it.

A few years tell little of a spread: it is often estimated as 0, and the error of counts trades off against it. So
values of the spreads are weighted by their likelihood, with all else integrated out. Given them, all else is normal,
as in the nested approximation of Rue, Martino and Chopin (2009).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.count_errors import errors_of
from sealionassess.inference.likelihood.effects.given_spreads import GivenSpreads, Slice, shapes_of
from sealionassess.inference.likelihood.effects.proposal import Proposal
from sealionassess.inference.likelihood.effects.spread_prior import SpreadPrior
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.model import Quantities
from sealionassess.model.probability.transforms import LogVariance
from sealionassess.model.rates.parameter import Parameter

_ROUNDS = 7
_SLICES_OF_ONE, _SLICES_OF_SEVERAL = 28, 60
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
        errors = [quantities.errors(given.x, given.root) for given in self.slices]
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
    proposals, slices, densities = [_first_proposal(problem, uncertainty, shapes)], list[Slice](), list[float]()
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


def _first_proposal(problem: Problem, uncertainty: Uncertainty, shapes: list[Parameter]) -> Proposal:
    assert uncertainty.root is not None
    columns = [problem.names.index(shape.name) for shape in shapes]
    errors = np.linalg.norm(uncertainty.root[:, columns], axis=0)
    is_floored = np.array([shape.name in problem.floors for shape in shapes], bool)
    is_known = (errors > 0) & (errors < _VAGUE) & ~uncertainty.boundary[columns] & ~is_floored
    # Maximum likelihood makes a spread too small.
    centre = np.where(is_known | is_floored, uncertainty.x[columns] + is_known * errors / 3, problem.start[columns])
    errors, powers = np.where(is_known, errors, _VAGUE), np.zeros(len(shapes))
    if len(shapes) > 1:
        powers += [0.5 if isinstance(shape.scale, LogVariance) else shape.low >= 0 for shape in shapes]
        # An error that is sharp beside one spread may be far smaller beside another.
        of_counts = errors_of(problem.model)
        errors = np.where([shape in of_counts for shape in shapes], np.maximum(errors, 1.0), errors)
    return Proposal.about(centre, errors, powers)
