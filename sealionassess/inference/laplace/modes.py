"""The inner problem: the effects that minimise the joint objective, with the other parameters held."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.engine import Guard, Node, Objective, Value
from sealionassess.engine.arrays import Array
from sealionassess.inference.laplace.arrow import Arrow, Factor, is_positive
from sealionassess.inference.laplace.stand_ins import Derivatives

# Squared distances from the mode, in standard errors. The log determinant is off by the distance itself.
_EXACT, _ROUNDING, _CLOSE = 1e-21, 1e-12, 1e-3
_ROUGH = 1e-9
"""Near enough wherever no small differences are taken."""
_NEWTON_STEPS, _LBFGS_STEPS, _UPDATES = 50, 60, 40
_WIDEST = 3.0
"""The variance of a mixture of effects given the data, over its variance before them, beyond which it is tempered."""


@dataclass(frozen=True)
class Tempering:
    """Keeps the approximation finite where a mode splits in two, as when only the product of two survivals is known.

    The Hessian is singular there, so Laplace's integral is infinite, and would draw a search in. Along a direction
    whose relative variance is w times `_WIDEST`, for w > 1, the log determinant counts 1/w - 1 in place of -log w.
    """

    rise: float
    """In the marginal objective."""
    directions: Array
    """Columns to take away from `Factor.directions`, for the gradient."""

    @classmethod
    def of(cls, factor: Factor, precisions: Array) -> Tempering:
        root = factor.root()
        variances, vectors = np.linalg.eigh((root * precisions) @ root.T / _WIDEST)
        wide = variances[variances > 1]
        directions = root.T @ vectors[:, variances > 1] * np.sqrt(1 - 1 / wide)
        return cls(float((np.log(wide) + 1 / wide - 1).sum()) / 2, directions)


@dataclass(frozen=True)
class Mode:
    """The best effects `u` for the other parameters `y`, and the joint objective's shape there."""

    y: Array
    u: Array
    joint: float
    factor: Factor
    cross: Array
    """[effect, parameter]: second derivatives of the joint objective."""
    tempering: Tempering | None
    is_rough: bool

    @property
    def value(self) -> float:
        """The marginal objective."""
        return self.joint + self.factor.half_log_determinant + (self.tempering.rise if self.tempering else 0.0)

    @cached_property
    def sensitivity(self) -> Array:
        """[effect, parameter]: how the mode moves with the parameters."""
        return -self.factor.solve(self.cross)


class Joint:
    """A joint objective of effects and parameters, less the (2 pi)^(n/2) of the integral."""

    def __init__(
        self,
        value: Value,
        effects: Sequence[Node],
        others: Sequence[Node],
        guards: Sequence[Guard],
        precisions: Array,
        stand_ins: Iterable[Value] = (),
    ) -> None:
        """`precisions` are those of the effects before any data; 0 for one that is not normal."""
        inputs, self.size, self._precisions = [*effects, *others], len(effects), precisions
        self.whole = Objective(value - self.size * math.log(2 * math.pi) / 2, inputs, guards=guards)
        self.derivatives = Derivatives(value, inputs, self.whole, iter(stand_ins))
        self._inner = self.whole.holding(len(others))
        self._arrow = Arrow(self.derivatives.coupled, self.size)
        # Where one direction serves many effects, it mixes their cross derivatives, which then need directions too.
        self._width, extra = self._arrow.seeds.shape[1], len(others) if self._arrow.depth else 0
        self._seeds = np.zeros((len(inputs), self._width + extra))
        self._seeds[: self.size, : self._width] = self._arrow.seeds
        self._seeds[self.size :, self._width :] = np.eye(len(others), extra)

    @property
    def operations(self) -> float:
        """Roughly the arithmetic in one marginal gradient."""
        return float(20 * self.derivatives.work * self._seeds.shape[1] + self.size * self._width**2)

    def trace_slopes(self, x: Array, directions: Array) -> Array:
        """The gradient of the sum of v' H v over columns v, which are directions of the effects."""
        padded = np.vstack([directions, np.zeros((len(x) - self.size, directions.shape[1]))])
        return self.derivatives.products_and_slopes(x, padded)[1]

    def mode(
        self, y: Array, starts: Sequence[Array], near: Mode | None, ceiling: float, rough: bool = False
    ) -> Mode | float:
        """The mode, from the best of some starts; or only a rough value, once that is sure to pass the ceiling.

        Gradients are so much cheaper than Hessians that most searches need only the last Hessian.
        """
        self._inner.hold(y)
        u, distance = min(starts, key=self._inner.value), math.inf
        if near:
            u, distance = self._quasi_newton(u, near.factor, rough)
        if distance > _CLOSE:
            u, value, gradient, _ = self._inner.minimise(u, _LBFGS_STEPS, 1e-6)
            least = value + min(0.0, near.factor.half_log_determinant if near else 0.0)
            if least >= ceiling and gradient @ gradient < _CLOSE:
                return value
        return self._newton(y, u, ceiling, rough)

    def _newton(self, y: Array, u: Array, ceiling: float, rough: bool) -> Mode | float:
        previous, saddles = math.inf, 0
        for _ in range(_NEWTON_STEPS):
            value, gradient = self._inner.value_and_gradient(u)
            products = self.derivatives.products(np.concatenate([u, y]), self._seeds)
            if not math.isfinite(value + products.sum()):
                break
            own = products[: self.size, : self._width]
            factor, damping = self._factor(own)
            step = factor.solve(gradient)
            distance = float(gradient @ step)
            if damping and distance < _CLOSE:  # a saddle, on which the symmetry of two effects can hold a search
                nudge = factor.solve(np.random.default_rng(0).normal(size=self.size))
                u = self._inner.minimise(u + 0.3 * nudge / np.abs(nudge).max(), _LBFGS_STEPS, 1e-6)[0]
                saddles += 1
                if saddles > 2:
                    break
                continue
            if distance < (_ROUGH if rough else _EXACT) or previous / 4 < distance < _ROUNDING:
                cross = products[: self.size, self._width :] if self._arrow.depth else products[self.size :].T
                return Mode(y.copy(), u, value, factor, cross, self._tempering(own, factor), rough)
            if value - distance + factor.half_log_determinant > ceiling:
                return value - distance / 2 + factor.half_log_determinant
            previous, allowed = distance, value + 1e-11 * max(1.0, abs(value))
            trials = (u - step / 3**shortening for shortening in range(20))
            if (lower := next((trial for trial in trials if self._inner.value(trial) < allowed), None)) is None:
                break
            u = self._quasi_newton(lower, factor, rough)[0]
        return math.inf

    def _tempering(self, products: Array, factor: Factor) -> Tempering | None:
        narrow = is_positive(self._arrow, products - self._precisions[:, None] / _WIDEST * self._arrow.seeds)
        return None if narrow else Tempering.of(factor, self._precisions)

    def _factor(self, products: Array) -> tuple[Factor, float]:
        """The factor of the Hessian, damped as little as will make it positive definite."""
        damping = 0.0
        while True:
            try:
                return Factor(self._arrow, products, damping), damping
            except np.linalg.LinAlgError:
                damping = max(10 * damping, 0.01)

    def _quasi_newton(self, u: Array, factor: Factor, rough: bool) -> tuple[Array, float]:
        """Newton steps on an old Hessian, with symmetric rank-one updates. Returns the squared distance left, too."""
        value, gradient = self._inner.value_and_gradient(u)
        if value == math.inf:
            return u, math.inf
        step = factor.solve(gradient)
        distance, misses = float(gradient @ step), 0
        updates, weights = np.empty((_UPDATES, len(u))), np.zeros(_UPDATES)
        best = u, distance
        for count in range(_UPDATES):
            if distance < (_ROUGH if rough else _EXACT) / 10 or misses > 3:
                break
            u = u - step
            lower, slopes = self._inner.value_and_gradient(u)
            if not lower < value + 10:
                break
            # After a full step, the error of the inverse Hessian along it is the next step itself.
            step = updates[count] = (
                factor.solve(slopes) + (updates[:count] @ slopes * weights[:count]) @ updates[:count]
            )
            distance, before = float(slopes @ step), float(gradient @ step)
            if abs(before - distance) > 0.1 * abs(distance):
                weights[count] = 1 / (before - distance)
                step = step * (before * weights[count])
            if lower < value + 1e-9 and 0 <= distance < best[1] / 2:
                value, best, misses = lower, (u, distance), 0
            else:
                misses += 1
            gradient, distance = slopes, abs(distance)
        return best
