"""Cheap constrained minimisation around a known optimum: the step from which every profile is made.

A spring pulls a quantity toward a target while all else is estimated. Wherever the search comes to rest, that point
is exactly on the quantity's profile. The optimum's own curvature starts BFGS off, so a few gradients are enough.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.boundaries import FAR, inward
from sealionassess.inference.optimise.charts import charted
from sealionassess.inference.optimise.optimiser import Optimum
from sealionassess.inference.optimise.surface import Surface

Function = Callable[[Array], tuple[float, Array]]
"""Gives a value and its gradient."""

_MOST_STEPS, _MOST_TRIALS = 400, 25
_NEAREST = math.exp(-FAR)


@dataclass(frozen=True)
class Spring:
    """Adds stiffness / 2 × miss² − slope × miss to the objective, where miss = quantity − target."""

    target: float
    stiffness: float
    slope: float = 0.0
    """A guess at the profile's slope at the target, which offsets the spring's sag."""


@dataclass(frozen=True, eq=False)
class Rest:
    """A point on a profile."""

    z: Array
    """In the basin's own coordinates."""
    x: Array
    quantity: float
    objective: float
    slope: float = 0.0
    """The derivative of the profile."""
    converged: bool = True


class Basin:
    """The neighbourhood of one optimum, in coordinates z = (w, u) that suit a search.

    On a link scale a boundary is infinitely far away and has no gradient, so a search could never leave it. Each
    boundary therefore gets a coordinate u, as under MARK's sine link: 0 at the limit, and 1 just inside it.
    w moves the other coordinates. `reach` is the longest step in each that its link leaves meaningful.
    """

    def __init__(self, surface: Surface, optimum: Optimum, reach: Array) -> None:
        self.optimum, self.evaluations = optimum, 0
        self.rejected: Array | None = None
        """The last point that the surface rejected during a search that then failed."""
        self._surface, self._chart, self._size = surface, optimum.chart, len(reach)
        own, point = charted(surface, optimum.chart), optimum.point
        self._origin, lines, variances = point.x, [], []
        for outward in optimum.outward:
            back, line = inward(own, point, outward), outward / FAR
            first, second = (max(own.value(point.x + back + t * line) - point.value, point.noise) for t in (0, 1))
            if math.isfinite(own.value(self._origin + back)):
                self._origin = self._origin + back
            # Scaled so that the rise falls by a factor of e with each step: it is then quadratic in u.
            lines.append(line / min(max(math.log(first / second), 0.5), 4.0))
            variances.append(min(0.5 / first, 25.0))
        self._lines = np.reshape(lines, (-1, self._size))
        self._reach = np.concatenate([reach, np.full(len(lines), 3.0)])
        self.covariance = np.diag(np.concatenate([np.zeros(self._size), variances]))
        self.covariance[: self._size, : self._size] = _tempered_covariance(optimum, reach)

    @property
    def bottom(self) -> Array:
        """The optimum, in z."""
        return np.zeros(len(self._reach))

    def coordinates(self, x: Array) -> Array:
        """Any point of the surface, in z."""
        return np.concatenate([self._chart.coordinates(x) - self._origin, np.ones(len(self._lines))])

    def released(self, z: Array, least: float = 0.5) -> Array:
        """The same point moved just inside every boundary, so that a search can feel which way each is pressed."""
        return np.concatenate([z[..., : self._size], np.maximum(np.abs(z[..., self._size :]), least)], axis=-1)

    def limited(self, step: Array) -> Array:
        """A step, shortened if it could leap to where a link is flat."""
        return np.asarray(step / np.abs(step / self._reach).max(axis=-1, keepdims=True, initial=1.0))

    def slopes(self, function: Function, z: Array) -> tuple[float, Array]:
        """A function of x, with its gradient in z."""
        x = self.expand(z)
        value, gradient = function(x)
        return value, self.pull(z, x, gradient)

    def rest(self, quantity: Function, start: Array, spring: Spring, tolerance: float) -> Rest:
        """Minimise the objective with the spring, until a Newton step would gain less than the tolerance."""
        rejected = None

        def total(z: Array) -> tuple[float, Array]:
            nonlocal rejected
            self.evaluations += 1
            x = self.expand(z)
            (objective, gradient), (value, slopes) = self._surface.value_and_gradient(x), quantity(x)
            if not math.isfinite(objective + value):
                rejected = x if np.isfinite(x).all() else rejected
                return math.inf, z
            miss = value - spring.target
            force = spring.stiffness * miss - spring.slope
            energy = miss * (force - spring.slope) / 2
            return objective + energy, self.pull(z, x, gradient + force * slopes)

        normal = self.slopes(quantity, start)[1]
        along = self.covariance @ normal
        z, converged = self._descend(total, start, along, along @ normal + 1 / spring.stiffness, tolerance)
        x = self.expand(z)
        if not converged and rejected is not None:
            self.rejected = rejected
        value = quantity(x)[0]
        slope = spring.slope - spring.stiffness * (value - spring.target)
        return Rest(z, x, value, self._surface.value(x), slope, converged)

    def _descend(self, total: Function, z: Array, along: Array, spread: float, tolerance: float) -> tuple[Array, bool]:
        """BFGS. The inverse Hessian is covariance + left.T @ right, whose first rows account for the spring."""
        left, right = np.empty((2, 2 * _MOST_STEPS + 1, len(z)))
        left[0], right[0] = along, -along / spread
        value, gradient = total(z)
        if not math.isfinite(value + spread):
            return z, False
        direction, gain = -self.covariance @ gradient - (right[0] @ gradient) * along, 0.0
        for rows in range(1, len(left), 2):
            # Where a link flattens, the predicted gain falls short of the true one, so the last gain counts too.
            expected = -float(gradient @ direction) / 2
            if expected < tolerance and gain < 10 * tolerance:
                return z, True
            found = self._line_search(total, z, value, gradient, direction)
            if found is None:
                return z, expected < max(30 * tolerance, 1e-4)
            step, lower, slopes = found
            scaled = self.covariance @ slopes + (right[:rows] @ slopes) @ left[:rows]
            change, scaled_change = slopes - gradient, scaled + direction
            curvature = float(step @ change)
            other = 0 * step
            if curvature > 0:
                other = (step * ((1 + float(change @ scaled_change) / curvature) / 2) - scaled_change) / curvature
            left[rows] = right[rows + 1] = step
            left[rows + 1] = right[rows] = other
            direction = -scaled - step * (other @ slopes) - other * (step @ slopes)
            z, gain, value, gradient = z + step, value - lower, lower, slopes
        return z, False

    def _line_search(
        self, total: Function, z: Array, value: float, gradient: Array, direction: Array
    ) -> tuple[Array, float, Array] | None:
        """A step that meets the Wolfe conditions if one is found soon, with the value and gradient after it."""
        step, best = self.limited(direction), None
        slope, shortened, size = float(gradient @ step), False, 1.0
        for _ in range(_MOST_TRIALS if slope < 0 else 0):
            lower, slopes = total(z + size * step)
            if lower < (best[1] if best else value + 1e-4 * size * slope):
                best = size * step, lower, slopes
                if shortened or slopes @ step > 0.9 * slope or size > 10:
                    break
                size *= 4
            elif best:
                break
            else:
                shortened = True
                size *= min(max(-0.5 * slope * size / (lower - value - slope * size), 0.1), 0.5)
        return best

    def expand(self, z: Array) -> Array:
        """A point of the surface. Under a linear chart, this and `pull` take many rows at once."""
        y = self._origin + z[..., : self._size]
        if len(self._lines):
            y -= np.log(z[..., self._size :] ** 2 + _NEAREST) @ self._lines
        return self._chart.expand(y)

    def pull(self, z: Array, x: Array, gradient: Array) -> Array:
        """A gradient in x, as one in z."""
        gradient, u = self._chart.pull(x, gradient), z[..., self._size :]
        if not len(self._lines):
            return gradient
        return np.concatenate([gradient, gradient @ self._lines.T * (-2 * u / (u * u + _NEAREST))], axis=-1)


def _tempered_covariance(optimum: Optimum, reach: Array) -> Array:
    """The inverse Hessian off the boundaries, with every variance, even along a flat ridge, held within reach."""
    curvature = optimum.curvature
    assert curvature
    curved = curvature.vectors * curvature.scale / np.sqrt(np.abs(curvature.values))[:, None]
    steps = np.vstack([curved, optimum.null * curvature.scale])
    precision = np.diag(np.where(np.arange(len(steps)) < len(curved), 1.0, 0.01)) + (steps / reach) @ (steps / reach).T
    return np.asarray(steps.T @ np.linalg.solve(precision, steps))
