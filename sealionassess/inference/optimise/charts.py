"""Other coordinates for a surface, in which its limits lie along axes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.surface import Surface


class Chart(Protocol):
    """A smooth one-to-one map from new coordinates, y, to those of a surface, x."""

    def expand(self, y: Array, /) -> Array: ...

    def coordinates(self, x: Array, /) -> Array: ...

    def pull(self, x: Array, slopes: Array, /) -> Array:
        """Gradients in x, one a row, as gradients in y."""


@dataclass(frozen=True)
class LinearChart:
    """x = basis @ y; or x = y, with no basis. It takes many rows at once."""

    basis: Array | None = None

    def expand(self, y: Array) -> Array:
        return y if self.basis is None else y @ self.basis.T

    def coordinates(self, x: Array) -> Array:
        return x if self.basis is None else np.asarray(np.linalg.solve(self.basis, x), dtype=float)

    def pull(self, x: Array, slopes: Array) -> Array:
        return slopes if self.basis is None else slopes @ self.basis


UNCHANGED = LinearChart()


@dataclass(frozen=True)
class Reparameterised:
    """A surface in the coordinates of a chart."""

    surface: Surface
    chart: Chart

    def value(self, y: Array) -> float:
        return self.surface.value(self.chart.expand(y))

    def value_and_gradient(self, y: Array) -> tuple[float, Array]:
        x = self.chart.expand(y)
        value, gradient = self.surface.value_and_gradient(x)
        return value, self.chart.pull(x, gradient) if np.isfinite(value) else gradient

    def minimise(self, y0: Array, max_iterations: int, gradient_tolerance: float) -> tuple[Array, float, Array, int]:
        """Not the surface's own search, whose steps in x would drag a flat ridge along to its end."""
        from scipy.optimize import minimize

        options = {"maxiter": max_iterations, "gtol": gradient_tolerance, "ftol": 1e-13}
        above = self.value(y0) + 1

        def finite(y: Array) -> tuple[float, Array]:
            """SciPy's line search gives up at an infinite value, but backs away from a high one."""
            value, gradient = self.value_and_gradient(y)
            return above if value == np.inf else value, gradient

        found = minimize(finite, y0, jac=True, method="L-BFGS-B", options=options)
        y = found.x if self.value(found.x) < self.value(y0) else y0
        return y, *self.value_and_gradient(y), found.nfev


def charted(surface: Surface, chart: Chart) -> Surface:
    return surface if chart is UNCHANGED else Reparameterised(surface, chart)
