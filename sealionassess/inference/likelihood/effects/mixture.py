"""A fit mixed over the spreads that the data allows. Intervals and draws both come from it.

A few years tell little of a spread: it is often estimated as 0, and the error of counts trades off against it. So
values of the spreads are weighted by their likelihood, with all else integrated out. Given them, all else is normal,
as in the nested approximation of Rue, Martino and Chopin (2009).
"""

from __future__ import annotations

from concurrent.futures import Future
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.count_errors import errors_of
from sealionassess.inference.likelihood.effects.given_spreads import GivenSpreads, Slice, shapes_of
from sealionassess.inference.likelihood.effects.proposal import Proposal
from sealionassess.inference.likelihood.effects.spread_prior import SpreadPrior
from sealionassess.inference.likelihood.problem import Anchor, Problem
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.model import Quantities
from sealionassess.model.probability.transforms import LogVariance
from sealionassess.model.rates.parameter import Parameter
from sealionassess.threads import in_threads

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
        values = quantities.values_many([given.x for given in self.slices])
        errors = np.errstate(all="ignore")(lambda given: quantities.errors(given.x, given.root))
        return values, np.array(in_threads(errors, self.slices))

    def quantiles(self, values: Array, levels: Array | float) -> Array:
        """Of what has one value in each slice."""
        order = np.argsort(values)
        return np.asarray(np.interp(levels, np.cumsum(self.weights[order]) - self.weights[order] / 2, values[order]))


class _Made(NamedTuple):
    given: Slice
    log_density: float
    anchor: Anchor


class _Sample:
    """Makes slices side by side. Each starts from the nearest earlier one, so the threads change nothing."""

    def __init__(self, problem: Problem, uncertainty: Uncertainty, shapes: list[Parameter], columns: list[int]) -> None:
        self._problem, self._columns = problem, columns
        self._given, self._prior = GivenSpreads(problem, uncertainty, columns), SpreadPrior(problem, shapes)
        self._estimate = uncertainty.x, problem.anchor(uncertainty.x)
        self._spreads = np.empty((0, len(columns)))
        self._made: list[Future[_Made | None]] = []

    def extended(self, spreads: Array) -> list[_Made]:
        """Every slice so far, with those at these spreads."""
        first, self._spreads = len(self._made), np.vstack([self._spreads, spreads])
        self._made += [Future() for _ in spreads]
        in_threads(self._make, range(first, len(self._made)))
        return [made for future in self._made if (made := future.result())]

    @np.errstate(all="ignore")
    def _make(self, at: int) -> None:
        made = None
        try:
            start, anchor = self._nearest(at)
            y = start.copy()
            y[self._columns] = self._spreads[at]
            anchor(rough=True)
            if given := self._given.at(y):
                density = given.log_likelihood + self._prior.log_density(given)
                made = _Made(given, density, self._problem.anchor(given.y)) if np.isfinite(density) else None
        finally:
            self._made[at].set_result(made)

    def _nearest(self, at: int) -> tuple[Array, Anchor]:
        known = np.vstack([self._estimate[0][self._columns], self._spreads[:at]])
        order = np.abs(known - self._spreads[at]).sum(axis=1).argsort(kind="stable").tolist()
        nearer = (self._made[other - 1].result() for other in order[: order.index(0)])
        return next(((made.given.y, made.anchor) for made in nearer if made), self._estimate)


@np.errstate(all="ignore")
def mixture_of(problem: Problem, uncertainty: Uncertainty) -> Mixture | None:
    """By adaptive importance sampling (Cornuet et al. 2012), on even lattices. None if no slice has any weight."""
    shapes = sorted((p for p in shapes_of(problem.model) if p.name in problem.names), key=lambda p: p.name)
    columns = [problem.names.index(shape.name) for shape in shapes]
    problem.reset()
    sample = _Sample(problem, uncertainty, shapes, columns)
    size = (1, _SLICES_OF_ONE, _SLICES_OF_SEVERAL)[min(len(shapes), 2)]
    proposals = [_first_proposal(problem, uncertainty, shapes)]
    for turn in range(_ROUNDS):
        if not (made := sample.extended(proposals[-1].points(size, turn))):
            return None
        slices, densities = [each.given for each in made], [each.log_density for each in made]
        points = np.array([given.y[columns] for given in slices])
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
