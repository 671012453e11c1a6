"""Keep normal draws from a fit in step with its counts.

A count pins a product, such as adults times births, and the values that keep a product lie on a curve. Normal draws
leave that curve along its tangent, and then start a projection from numbers that the counts rule out.
"""

from __future__ import annotations

import numpy as np

from sealionassess.engine import Program, reached
from sealionassess.engine.arrays import Array
from sealionassess.model import Model

_STEPS = 12


class CountCorrection:
    """Bends draws so that the residuals of the model's counts move in proportion to each draw's normal step.

    That is the second-order correction of nonlinear least squares (Transtrum, Machta and Sethna 2011), repeated.
    """

    def __init__(self, model: Model) -> None:
        weights = {name: model.spec.observations[name].weight for name in model.aggregates if name in model.weighed}
        residuals = [w**0.5 * cell.residual for name, w in weights.items() for cell in model.aggregates[name].cells]
        residuals = residuals if model.structure.population else []
        self._residuals = Program(residuals, model.inputs)
        self.reached = frozenset(reached(residuals))
        """All that the residuals rest on."""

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
        arrived = (pulls**2).sum(axis=1, keepdims=True) < 1 + (whitened**2).sum()
        return np.where(arrived, points, np.nan) if strict else points
