"""The marginal objective, with its exact gradient (Skaug and Fournier 2006; Kristensen et al. 2016).

For a joint objective f with its mode at u(y) and Hessian H there, it is f(u, y) + log det H / 2 - n log(2 pi) / 2.
"""

from __future__ import annotations

import math
import threading

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine.arrays import Array
from sealionassess.inference.laplace.modes import Joint, Mode
from sealionassess.inference.optimise.quasi_newton import bfgs

_HOPELESS = 100.0
"""So far above the lowest value seen, only the fact matters, and `value` leaves out the Hessian."""
_SMALL_GAIN = 0.01
"""Until its steps gain as little as this, a search needs only rough values."""


class Laplace(threading.local):
    """A `Surface`. Each search for the mode starts from an earlier one of its thread, until `reset`."""

    def __init__(self, joint: Joint, effects: Array, floors: Array, variances: NDArray[np.bool_]) -> None:
        """`effects` is where the first search starts. Below its floor, a coordinate makes no further difference.

        `variances` marks the coordinates that are the log of a variance of effects.
        """
        self.joint, self._effects, self._floors, self.variances = joint, effects, floors, variances
        self.reset()

    def reset(self, to: Mode | None = None, *, rough: bool = False) -> None:
        self._best = self._last = to
        self.rough = rough
        """Whether modes may be left short, so that values are off by up to about 1e-4."""
        self._slopes: tuple[Mode, Array, Array] | None = None
        self._values: dict[bytes, float] = {}

    def mode(self, y: Array) -> Mode | None:
        """None at a rejected point."""
        found = self._search(y, math.inf)
        return found if isinstance(found, Mode) else None

    def _search(self, y: Array, ceiling: float) -> Mode | float:
        """The mode; or only a rough value, if that is sure to pass the ceiling."""
        y = np.maximum(y, self._floors)
        known = [mode for mode in (self._best, self._last) if mode]
        near = min(known, key=lambda mode: np.abs(mode.y - y).max(initial=0.0), default=None)
        if near and np.array_equal(near.y, y) and (self.rough or not near.is_rough):
            return near
        starts = [self._effects, *([near.u, near.u + near.sensitivity @ (y - near.y)] if near else [])]
        mode = self.joint.mode(y, starts, near, ceiling, self.rough)
        if not isinstance(mode, Mode):
            return mode
        self._last = mode
        if self._best is None or mode.value < self._best.value or self._best.is_rough > mode.is_rough:
            self._best = mode
        return mode

    def value(self, y: Array) -> float:
        if (key := y.tobytes()) not in self._values:
            found = self._search(y, self._best.value + _HOPELESS if self._best else math.inf)
            self._values[key] = found.value if isinstance(found, Mode) else found
        return self._values[key]

    def value_and_gradient(self, y: Array) -> tuple[float, Array]:
        if (mode := self.mode(y)) is None:
            return math.inf, np.zeros(len(y))
        gradient = self._gradients(mode)[0] * (y > self._floors)
        return (mode.value, gradient) if np.isfinite(gradient).all() else (math.inf, np.zeros(len(y)))

    def _gradients(self, mode: Mode) -> tuple[Array, Array]:
        """That of the marginal objective, and that of its log determinant in the effects."""
        if not (self._slopes and self._slopes[0] is mode):
            x, n, volume = np.concatenate([mode.u, mode.y]), len(mode.u), self._volume_slopes(mode)
            slopes = self.joint.whole.value_and_gradient(x)[1] + volume
            self._slopes = mode, slopes[n:] + slopes[:n] @ mode.sensitivity, volume[:n]
        return self._slopes[1:]

    def _volume_slopes(self, mode: Mode) -> Array:
        """The gradient of log det H / 2: that of half the trace of H times its own inverse, with the inverse held."""
        x = np.concatenate([mode.u, mode.y])
        slopes = self.joint.trace_slopes(x, mode.factor.directions) / 2
        return slopes - self.joint.trace_slopes(x, mode.tempering.directions) / 2 if mode.tempering else slopes

    def skew(self, mode: Mode) -> Array:
        """The mean of the effects less their mode, to first order (Tierney, Kass and Kadane 1989)."""
        slopes = self._gradients(mode)[1]
        shift = -mode.factor.solve(slopes)
        # The expansion means nothing beyond about one standard error for each effect.
        return shift / max(1.0, math.sqrt(abs(shift @ slopes) / len(shift)))

    def minimise(self, y0: Array, max_iterations: int, gradient_tolerance: float) -> tuple[Array, float, Array, int]:
        spreads = _InSpreads(self)
        start = np.where(self.variances, np.exp(y0 / 2), y0)
        s, _, _, count = bfgs(spreads.value_and_gradient, start, spreads.hessian, max_iterations, gradient_tolerance)
        y, self.rough = spreads.coordinates(s)[0], False
        return y, *self.value_and_gradient(y), count

    def rough_hessian(self, y: Array) -> Array:
        """That of the joint objective along the modes, which lacks only the curvature of the log determinant."""
        mode = self.mode(y)
        assert mode
        n = len(mode.u)
        own = self.joint.derivatives.products(np.concatenate([mode.u, mode.y]), np.eye(n + len(y), len(y), -n))[n:]
        return own + mode.cross.T @ mode.sensitivity


class _InSpreads:
    """The surface with signed standard deviations in place of log variances, so that 0 is an ordinary minimum."""

    def __init__(self, surface: Laplace) -> None:
        self._surface, self._own = surface, surface.variances
        self._lowest, surface.rough = math.inf, True

    def coordinates(self, s: Array) -> tuple[Array, Array]:
        """The surface's own, and their derivatives."""
        spreads = np.copysign(np.maximum(np.abs(s), 1e-30), s)
        return np.where(self._own, np.log(spreads**2), s), np.where(self._own, 2 / spreads, 1.0)

    def value_and_gradient(self, s: Array) -> tuple[float, Array]:
        y, slopes = self.coordinates(s)
        value, gradient = self._surface.value_and_gradient(y)
        if self._surface.rough and abs(value - self._lowest) < _SMALL_GAIN:
            self._surface.rough = False
            value, gradient = self._surface.value_and_gradient(y)
        self._lowest = min(self._lowest, value)
        return value, gradient * slopes

    def hessian(self, s: Array, gradient: Array) -> Array:
        """For the variances, the average information of Gilmour, Thompson and Cullis (1995)."""
        (y, slopes), own = self.coordinates(s), self._own
        mode, hessian = self._surface.mode(y), self._surface.rough_hessian(y)
        assert mode
        joint = self._surface.joint.whole.value_and_gradient(np.concatenate([mode.u, mode.y]))[1][len(mode.u) :]
        hessian[np.ix_(own, own)] /= 2
        hessian += np.diag(own * (np.abs(gradient / slopes) - joint) / 2)
        return hessian * np.outer(slopes, slopes)
