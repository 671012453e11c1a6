"""The marginal objective, with its exact gradient (Skaug and Fournier 2006; Kristensen et al. 2016).

For a joint objective f with its mode at u(y) and Hessian H there, it is f(u, y) + log det H / 2 - n log(2 pi) / 2.
"""

from __future__ import annotations

import math

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.laplace.modes import Joint, Mode
from sealionassess.inference.optimise.quasi_newton import bfgs

_HOPELESS = 100.0
"""So far above the lowest value seen, only the fact matters, and `value` leaves out the Hessian."""


class Laplace:
    """A `Surface`. Each search for the mode starts from an earlier one, until `reset`."""

    def __init__(self, joint: Joint, effects: Array) -> None:
        """`effects` is where the first search starts."""
        self.joint, self._effects = joint, effects
        self.reset()

    def reset(self) -> None:
        self._best: Mode | None = None
        self._last: Mode | None = None

    def mode(self, y: Array) -> Mode | None:
        """None at a rejected point."""
        found = self._search(y, math.inf)
        return found if isinstance(found, Mode) else None

    def _search(self, y: Array, ceiling: float) -> Mode | float:
        """The mode; or only a rough value, if that is sure to pass the ceiling."""
        known = [mode for mode in (self._best, self._last) if mode]
        near = min(known, key=lambda mode: np.abs(mode.y - y).max(initial=0.0), default=None)
        if near and np.array_equal(near.y, y):
            return near
        starts = [self._effects, *([near.u, near.u + near.sensitivity @ (y - near.y)] if near else [])]
        u, value = self.joint.approach(y, starts, near.factor if near else None)
        if value + min(0.0, near.factor.half_log_determinant if near else 0.0) >= ceiling:
            return value
        if (mode := self.joint.settle(y, u)) is None:
            return math.inf
        self._last = mode
        if self._best is None or mode.value < self._best.value:
            self._best = mode
        return mode

    def value(self, y: Array) -> float:
        found = self._search(y, self._best.value + _HOPELESS if self._best else math.inf)
        return found.value if isinstance(found, Mode) else found

    def value_and_gradient(self, y: Array) -> tuple[float, Array]:
        if (mode := self.mode(y)) is None:
            return math.inf, np.zeros(len(y))
        x, n, directions = np.concatenate([mode.u, y]), len(mode.u), mode.factor.directions
        directions = np.vstack([directions, np.zeros((len(y), directions.shape[1]))])
        # The gradient of log det H is that of the trace of H times its own inverse, with the inverse held.
        slopes = self.joint.whole.value_and_gradient(x)[1]
        slopes += self.joint.derivatives.products_and_slopes(x, directions)[1] / 2
        gradient = slopes[n:] + slopes[:n] @ mode.sensitivity
        return (mode.value, gradient) if np.isfinite(gradient).all() else (math.inf, np.zeros(len(y)))

    def minimise(self, y0: Array, max_iterations: int, gradient_tolerance: float) -> tuple[Array, float, Array, int]:
        return bfgs(self, y0, self.rough_hessian, max_iterations, gradient_tolerance)

    def rough_hessian(self, y: Array) -> Array:
        """That of the joint objective along the modes, which lacks only the curvature of the log determinant."""
        mode = self.mode(y)
        assert mode
        n = len(mode.u)
        own = self.joint.derivatives.products(np.concatenate([mode.u, y]), np.eye(n + len(y), len(y), -n))[n:]
        return own + mode.cross.T @ mode.sensitivity
