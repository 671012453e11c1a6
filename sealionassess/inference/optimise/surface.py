"""The function that is minimised, and points on it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from sealionassess.engine.arrays import Array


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
