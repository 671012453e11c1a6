"""A fit's other parameters and effects, when its spreads are held at any values."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.count_errors import errors_of
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.model import Model
from sealionassess.model.rates.hierarchy import spreads_among
from sealionassess.model.rates.parameter import Parameter

_NEWTON_STEPS = 12
_SETTLED = 0.1
"""A squared distance from the optimum, in standard errors, that one last Newton step covers well enough."""
_LEASH = 1.5
"""On a link scale. Much farther from its estimate a rate may run to a limit, where it has no normal distribution."""
_FEW_COORDINATES = 200
"""With more, the roots of hundreds of slices are too large to keep."""


def shapes_of(model: Model) -> list[Parameter]:
    """The spreads and correlations of random effects, and the errors of counts, with which those trade off."""
    free = model.space.free
    shapes = {*errors_of(model), *(spreads_among(free, model.nll) if any(p.random for p in free) else ())}
    return [p for p in free if p in shapes or p.role == "correlation"]


@dataclass(frozen=True)
class Slice:
    """The normal approximation to all but the spreads."""

    y: Array
    """The point of the surface at which it was made."""
    x: Array
    """Its centre, on the model's coordinates."""
    skew: Array
    """From the mode of the effects to their mean."""
    parameter_root: Array
    effect_root: Callable[[], Array]
    log_likelihood: float
    """With all else integrated out, as in REML, and up to a constant."""

    @property
    def root(self) -> Array:
        """Rows r on the model's coordinates, such that r.T @ r is the covariance."""
        return self._kept_root if len(self.x) <= _FEW_COORDINATES else self._whole_root()

    def _whole_root(self) -> Array:
        return np.vstack([self.parameter_root, self.effect_root()])

    _kept_root = cached_property(_whole_root)

    def on(self, columns: Sequence[int]) -> Slice:
        """The same for a model that has only some of the coordinates."""
        rest = self.parameter_root[:, columns], lambda: self.effect_root()[:, columns], self.log_likelihood
        return Slice(self.y, self.x[columns], self.skew[columns], *rest)


class GivenSpreads:
    """Makes slices. It moves nothing along the fit's boundaries and ridges."""

    def __init__(self, problem: Problem, uncertainty: Uncertainty, held: Sequence[int]) -> None:
        root, self._problem, self._estimate = uncertainty.root, problem, uncertainty.x
        assert root is not None
        moving = [column for column in held if not uncertainty.boundary[column] and root[:, column].any()]
        directions = np.linalg.qr(root[:, moving], mode="complete").Q[:, len(moving) :].T @ root
        directions[:, held] = 0.0
        self._tension = np.where(problem.unlinked, 0.0, _LEASH**-4.0)
        self._tension[held] = 0.0
        # Along these the true curvature is 1. The rough one is quick, but far out for a parameter that scales effects.
        rough, vectors = np.linalg.eigh(problem.rough_curvature(uncertainty.x, directions))
        self._directions = vectors.T @ directions
        self._rescaling = np.outer(*[np.abs(rough) ** -0.5] * 2)

    def at(self, y: Array) -> Slice | None:
        """By Newton's method from y, whose spreads stay as they are. None if the model rejects them."""
        value, gradient = self._leashed(y)
        if not math.isfinite(value):
            return None
        for steps in range(_NEWTON_STEPS, -1, -1):
            root, log_volume = self._root(y)
            slopes = root @ gradient
            if slopes @ slopes < _SETTLED or not steps or not (lower := self._downhill(y, value, -slopes @ root)):
                break
            y, value, gradient = lower
        problem, left = self._problem, slopes * (slopes @ slopes < _SETTLED)
        root = problem.expand_directions(y, root)
        log_likelihood = log_volume - value + float(left @ left) / 2
        centre = problem.expand(y) - left @ root
        return Slice(y, centre, problem.skew(y), root, problem.deferred_effect_root(y), log_likelihood)

    def _downhill(self, y: Array, value: float, step: Array) -> tuple[Array, float, Array] | None:
        for length in 0.3 ** np.arange(5):
            lower, gradient = self._leashed(y + length * step)
            if lower < value:
                return y + length * step, lower, gradient
        return None

    def _leashed(self, y: Array) -> tuple[float, Array]:
        (value, gradient), strayed = self._problem.surface.value_and_gradient(y), y - self._estimate
        return value + float(self._tension @ strayed**4), gradient + 4 * self._tension * strayed**3

    def _root(self, y: Array) -> tuple[Array, float]:
        """Rows whose squares sum to the covariance at y, and half its log determinant, relative to the fit's."""
        directions = self._directions
        leash = (directions * 12 * self._tension * (y - self._estimate) ** 2) @ directions.T
        hessian = self._problem.rough_curvature(y, directions) * self._rescaling + leash
        curvatures, vectors = np.linalg.eigh(np.nan_to_num(hessian))
        # Where the surface is not a bowl, the fit's own curvature stands in.
        errors = np.where(curvatures > 0, curvatures, 1.0) ** -0.5
        return (vectors * errors).T @ directions, float(np.log(errors).sum())
