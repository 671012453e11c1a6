"""The function that is minimised, and points on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from sealionassess.engine.arrays import Array

_REJECTED_COST = 10
"""In evaluations. A chart searches long for a point that is not there."""


class Surface(Protocol):
    """An objective on unconstrained coordinates. Its value is infinite at a rejected point."""

    def value(self, x: Array, /) -> float: ...

    def value_and_gradient(self, x: Array, /) -> tuple[float, Array]: ...

    def minimise(
        self, x0: Array, max_iterations: int, gradient_tolerance: float, /
    ) -> tuple[Array, float, Array, int]: ...


@dataclass(frozen=True)
class Point:
    """Coordinates, with the value of the surface there."""

    x: Array
    value: float

    @classmethod
    def on(cls, surface: Surface, x: Array) -> Point:
        return cls(x, surface.value(x))

    @property
    def noise(self) -> float:
        """A change in the value that may be only rounding."""
        return max(1e-10, 1e-14 * abs(self.value))

    @property
    def negligible(self) -> float:
        """A change in the value that matters to no inference."""
        return max(1e-6, 100 * self.noise)


class Spent(Exception):
    """A search has used up its evaluations."""


@dataclass
class Rationed:
    """A surface that raises `Spent` after so many evaluations, and remembers the lowest point among them."""

    surface: Surface
    left: int
    lowest: Point

    def value(self, x: Array) -> float:
        return self._counted(x, self.surface.value(x))

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        value, gradient = self.surface.value_and_gradient(x)
        return self._counted(x, value), gradient

    def minimise(self, x0: Array, max_iterations: int, gradient_tolerance: float) -> tuple[Array, float, Array, int]:
        return self.surface.minimise(x0, max_iterations, gradient_tolerance)

    def _counted(self, x: Array, value: float) -> float:
        self.left -= 1 if value < math.inf else _REJECTED_COST
        if value < self.lowest.value:
            self.lowest = Point(x, value)
        if self.left < 0:
            raise Spent
        return value
