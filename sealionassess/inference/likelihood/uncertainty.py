"""Standard errors and intervals by the delta method, and flags where there can be none."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.boundaries import inward
from sealionassess.inference.optimise.charts import charted
from sealionassess.inference.optimise.optimiser import Optimum
from sealionassess.inference.optimise.surface import Surface
from sealionassess.model import Quantities

Z_95 = 1.959963984540054
Flag = Literal["boundary", "confounded", "unbounded"]
Method = Literal["wald", "profile", "mixed", "credible"]

_ALONG_A_RIDGE = 1e-4
"""The share of a quantity's gradient that may lie along a flat ridge, as rounding error, if it is estimable."""


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One quantity on its natural scale, with a 95% interval. A flagged one has no standard error."""

    name: str
    estimate: float | None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    flag: Flag | None = None
    conditional: bool = False
    """The quantity rests in part on a boundary estimate, which its standard error takes as known."""
    random: bool = False
    """The quantity is a random effect."""
    interval: Method | None = None
    """How the limits were found. A limit that is None in a profile interval is unbounded."""
    checked: bool = False
    """Whether the likelihood itself confirmed the interval."""


@dataclass(frozen=True)
class Uncertainty:
    """The quadratic approximation at an optimum, with its boundaries and flat ridges set apart.

    Every direction is a row, on the coordinates of the surface.
    """

    x: Array
    root: Array | None
    """Independent directions, each one standard error long: the covariance is root.T @ root. None if not converged."""
    null_directions: Array
    """The directions along which the likelihood is flat."""
    boundary: NDArray[np.bool_]
    """The coordinates that run to a limit."""
    units: Array
    """Steps that span all but the boundaries, each as long as its standard error were the others known."""
    ridges: Array
    """The null directions as orthonormal mixtures of the units."""
    outward: Array
    inward: Array
    """For each boundary, a long step further into it, and a step back to just inside it."""

    @classmethod
    def at(cls, surface: Surface, optimum: Optimum) -> Uncertainty:
        x, curvature, free = optimum.x, optimum.curvature, ~optimum.axes.boundary
        axes, chart, point = optimum.directions, optimum.chart, optimum.point
        units = axes * (free * (curvature.scale if curvature else 1.0))[:, None]
        null, root = optimum.null, None
        if curvature and optimum.converged:
            root = curvature.vectors @ units / np.sqrt(curvature.values)[:, None]
        steps = optimum.outward, [inward(charted(surface, chart), point, step) for step in optimum.outward]
        outward, back = (np.reshape([chart.expand(point.x + s) - x for s in each], steps[0].shape) for each in steps)
        boundary = np.abs(axes[~free]).sum(axis=0) > 1e-6
        return cls(x, root, null @ units, boundary, units, np.linalg.qr(null.T).Q.T, outward, back)

    @property
    def scale(self) -> Array:
        """A modest step in each coordinate; zero on a boundary."""
        return np.asarray(np.linalg.norm(self.units, axis=0))

    def estimates(self, quantities: Quantities, c_hat: float = 1.0) -> tuple[Estimate, ...]:
        if not quantities.entries:
            return ()
        values = quantities.values(self.x)
        with np.errstate(all="ignore"):
            jacobian = quantities.jacobian(self.x)
            scaled = jacobian @ self.units.T
            of_effects = quantities.effect_errors(self.x)
            spread = np.hypot(np.linalg.norm(scaled, axis=1), of_effects)
            confounded = np.linalg.norm(scaled @ self.ridges.T, axis=1) > _ALONG_A_RIDGE * spread
            inside = self._moves(quantities, values, self.inward)
            diverges = ~(self._moves(quantities, values, self.outward) <= 0.01 * np.maximum(inside, spread))
            pinned = diverges | (spread < 1e-3 * inside)
            errors = spread * np.nan if self.root is None else np.linalg.norm(jacobian @ self.root.T, axis=1)
            errors = np.hypot(errors, of_effects)
        found = []
        for at, quantity in enumerate(quantities.entries):
            name, value, error = quantity.name, float(values[at]), float(errors[at]) * math.sqrt(c_hat)
            estimate = Estimate(name=name, estimate=value)
            if math.isnan(value):
                estimate = replace(estimate, estimate=None, flag="confounded")
            elif pinned[at] or (quantity.coordinate is not None and self.boundary[quantity.coordinate]):
                estimate = replace(estimate, flag="boundary")
            elif confounded[at]:
                estimate = replace(estimate, flag="confounded")
            elif math.isfinite(error):
                lower, upper = interval(value, error, quantity.low, quantity.high)
                conditional = bool(inside[at] > 0.01 * errors[at])
                estimate = replace(
                    estimate, se=error, lower=lower, upper=upper, interval="wald", conditional=conditional
                )
            found.append(estimate)
        return tuple(found)

    def _moves(self, quantities: Quantities, values: Array, steps: Array) -> Array:
        """The most that any one of the steps changes each quantity."""
        if not len(steps):
            return np.zeros(len(values))
        return np.asarray(np.abs(quantities.values_many(self.x + steps) - values).max(axis=0))


def interval(value: float, error: float, low: float, high: float) -> tuple[float, float]:
    """95% limits that are symmetric on the logit scale between two natural limits, or the log scale beside one."""
    width, above, below = Z_95 * error, value - low, high - value
    if not (above > 0 and below > 0) or math.isinf(min(above, below)):
        return value - width, value + width
    ratio = math.exp(min(width * (1 / above + 1 / below), 300))
    if math.isinf(below):
        return low + above / ratio, low + above * ratio
    if math.isinf(above):
        return high - below * ratio, high - below / ratio
    return low + (high - low) / (1 + below / above * ratio), low + (high - low) / (1 + below / above / ratio)
