"""The inner problem: the effects that minimise the joint objective, with the other parameters held."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.engine import Guard, Node, Objective, Value
from sealionassess.engine.arrays import Array
from sealionassess.engine.higher import HigherDerivatives
from sealionassess.inference.laplace.arrow import Arrow, Factor

# Squared distances from the mode, in standard errors. The log determinant is off by the distance itself.
_EXACT, _ROUNDING, _CLOSE = 1e-21, 1e-12, 1e-3
_NEWTON_STEPS, _QUASI_NEWTON_STEPS, _CHORD_STEPS = 40, 300, 40


@dataclass(frozen=True)
class Mode:
    """The best effects `u` for the other parameters `y`, and the joint objective's shape there."""

    y: Array
    u: Array
    joint: float
    factor: Factor
    cross: Array
    """[effect, parameter]: second derivatives of the joint objective."""

    @property
    def value(self) -> float:
        """The marginal objective."""
        return self.joint + self.factor.half_log_determinant

    @cached_property
    def sensitivity(self) -> Array:
        """[effect, parameter]: how the mode moves with the parameters."""
        return -self.factor.solve(self.cross)


class Joint:
    """A joint objective of effects and parameters, less the (2 pi)^(n/2) of the integral. For one thread at a time."""

    def __init__(self, value: Value, effects: Sequence[Node], others: Sequence[Node], guards: Sequence[Guard]) -> None:
        inputs, self.size = [*effects, *others], len(effects)
        self.whole = Objective(value - self.size * math.log(2 * math.pi) / 2, inputs, guards=guards)
        self.derivatives = HigherDerivatives(value, inputs)
        self._inner, self._held = self.whole.holding(len(others))
        self._arrow = Arrow(self.derivatives.coupled, self.size)
        # Where one direction serves many effects, it mixes their cross derivatives, which then need directions too.
        self._width, extra = self._arrow.seeds.shape[1], len(others) if self._arrow.depth else 0
        self._seeds = np.zeros((len(inputs), self._width + extra))
        self._seeds[: self.size, : self._width] = self._arrow.seeds
        self._seeds[self.size :, self._width :] = np.eye(len(others), extra)

    @property
    def operations(self) -> float:
        """Roughly the arithmetic in one marginal gradient."""
        return 20.0 * self.derivatives.work * self._seeds.shape[1] + self.size * self._width**2

    def approach(self, y: Array, starts: Sequence[Array], factor: Factor | None) -> tuple[Array, float]:
        """Come near the mode by gradients alone, from the best of some starts. `factor` is from a mode nearby."""
        self._held[:] = y
        u, distance = min(starts, key=self._inner.value), math.inf
        if factor:
            u, distance = self._chords(u, factor)
        if distance > _CLOSE:
            u = self._inner.minimise(u, _QUASI_NEWTON_STEPS, 1e-9)[0]
        return u, self._inner.value(u)

    def settle(self, y: Array, u: Array) -> Mode | None:
        """Newton's method to the mode itself; None if there is none to be found."""
        self._held[:] = y
        previous = math.inf
        for _ in range(_NEWTON_STEPS):
            value, gradient = self._inner.value_and_gradient(u)
            products = self.derivatives.products(np.concatenate([u, y]), self._seeds)
            if not math.isfinite(value + products.sum()):
                return None
            factor, damping = self._factor(products[: self.size, : self._width])
            step = factor.solve(gradient)
            distance = float(gradient @ step)
            if distance < _EXACT or previous / 4 < distance < _ROUNDING:
                cross = products[: self.size, self._width :] if self._arrow.depth else products[self.size :].T
                return None if damping else Mode(y.copy(), u, value, factor, cross)
            previous, allowed = distance, value + 1e-11 * max(1.0, abs(value))
            trials = (u - step / 3**shortening for shortening in range(20))
            if (lower := next((trial for trial in trials if self._inner.value(trial) < allowed), None)) is None:
                return None
            u = self._chords(lower, factor)[0]
        return None

    def _factor(self, products: Array) -> tuple[Factor, float]:
        """The factor of the Hessian, damped as little as will make it positive definite."""
        damping = 0.0
        while True:
            try:
                return Factor(self._arrow, products, damping), damping
            except np.linalg.LinAlgError:
                damping = max(10 * damping, 0.1, 1e-14 * float(np.abs(products).max()))

    def _chords(self, u: Array, factor: Factor) -> tuple[Array, float]:
        """Newton steps on an old Hessian while they close in fast; returns the squared distance that is left."""
        value, gradient = self._inner.value_and_gradient(u)
        if value == math.inf:
            return u, math.inf
        step = factor.solve(gradient)
        distance = float(gradient @ step)
        for _ in range(_CHORD_STEPS):
            if distance < _EXACT / 10:
                break
            trial = u - step
            lower, gradient = self._inner.value_and_gradient(trial)
            step = factor.solve(gradient)
            left = float(gradient @ step)
            if not (lower < value + 1e-9 and left < distance / 2):
                break
            u, value, distance = trial, lower, left
        return u, distance
