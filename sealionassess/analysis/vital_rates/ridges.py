"""Keep normal draws from a fit in step with its counts.

A count pins a product, such as adults times births, and the values that keep a product lie on a curve. Normal draws
leave that curve along its tangent, and then start a projection from numbers that the counts rule out.
"""

from __future__ import annotations

import numpy as np

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.model import Model
from sealionassess.model.partition.context import YEAR

_STEPS = 12


def has_series_of_counts(model: Model) -> bool:
    """Whether counts of the population in several years bear on its growth."""
    sets = [each for name, each in model.aggregates.items() if model.spec.observations[name].type == "values"]
    cells = [cell for each in sets for cell in each.cells]
    return bool(model.structure.population) and len({cell.labels.get(YEAR) for cell in cells}) > 1


class Ridges:
    """Bends draws so that the residuals of the model's counts move in proportion to each draw's normal step.

    That is the second-order correction of nonlinear least squares (Transtrum, Machta and Sethna 2011), repeated.
    """

    def __init__(self, model: Model) -> None:
        sets = [(each, (model.spec.observations[name].weight or 1) ** 0.5) for name, each in model.aggregates.items()]
        residuals = [scale * cell.residual for each, scale in sets for cell in each.cells]
        self._residuals = Program(residuals if model.structure.population else [], model.inputs)

    @np.errstate(all="ignore")
    def follow(self, points: Array, centre: Array, steps: Array, root: Array, strict: bool) -> Array:
        """`steps` are the draws' departures from the mode `centre`, whose covariance is `root.T @ root`.

        If `strict`, a draw that cannot come near its curve, as when a probability would have to pass 1, becomes NaN.
        """
        at_centre, slopes = self._residuals.values(centre), self._residuals.jacobian(centre)
        usable = np.isfinite(at_centre + slopes.sum(axis=1))
        if not usable.any():
            return points
        wanted, whitened = at_centre[usable] + steps @ slopes[usable].T, slopes[usable] @ root.T

        def pull(points: Array) -> Array:
            return np.asarray((wanted - self._residuals.values_many(points)[:, usable]) @ whitened)

        pulls, lengths = pull(points), np.ones((len(points), 1))
        for _ in range(_STEPS):
            trial = points + lengths * pulls @ root
            left = pull(trial)
            better = np.linalg.norm(left, axis=1, keepdims=True) < np.linalg.norm(pulls, axis=1, keepdims=True)
            points, pulls = np.where(better, trial, points), np.where(better, left, pulls)
            lengths = np.where(better, lengths, lengths / 3)
        reached = (pulls**2).sum(axis=1, keepdims=True) < 1 + (whitened**2).sum()
        return np.where(reached, points, np.nan) if strict else points
