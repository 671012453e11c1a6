"""The marginal likelihood with the effects set free again, so that what rests on them has a profile.

The objective is the marginal one, plus the rise in the joint one as the effects leave their mode. Its minimum is the
marginal fit, and the inverse of its Hessian is the covariance of parameters and effects together.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.effects.marginal import Marginal
from sealionassess.inference.likelihood.problem import Problem


class WithEffects(Problem):
    """A problem in all of the model's coordinates, which is its own surface."""

    def __init__(self, marginal: Marginal) -> None:
        super().__init__(marginal.model)
        self._marginal = marginal

    @cached_property
    def surface(self) -> WithEffects:
        return self

    def value(self, x: Array) -> float:
        if (mode := self._marginal.surface.mode(x[self._marginal.fixed])) is None:
            return math.inf
        joint = self._marginal.surface.joint.whole.value(np.concatenate([x[self._marginal.effects], mode.y]))
        return joint + mode.value - mode.joint

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        laplace, effects, fixed = self._marginal.surface, self._marginal.effects, self._marginal.fixed
        gradient = np.zeros(len(x))
        marginal, gradient[fixed] = laplace.value_and_gradient(x[fixed])
        if (mode := laplace.mode(x[fixed])) is None:
            return math.inf, gradient
        (here, slopes), (least, at_mode) = (
            laplace.joint.whole.value_and_gradient(np.concatenate([u, mode.y])) for u in (x[effects], mode.u)
        )
        gradient[effects] = slopes[: len(effects)]
        gradient[fixed] += (slopes - at_mode)[len(effects) :] * (x[fixed] == mode.y)
        return marginal + here - least, gradient

    def minimise(self, x0: Array, max_iterations: int, gradient_tolerance: float) -> tuple[Array, float, Array, int]:
        y, value, _, count = self._marginal.surface.minimise(
            self._marginal.reduce(x0), max_iterations, gradient_tolerance
        )
        x = self._marginal.expand(y)
        return x, value, self.value_and_gradient(x)[1], count
