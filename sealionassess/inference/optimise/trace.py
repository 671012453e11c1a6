"""One side of a profile likelihood, followed outward from an optimum as far as it is needed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.basin import Basin, Function, Rest, Spring
from sealionassess.inference.optimise.link import Link
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM

_STIFFNESS = 20.0
"""Over the square of a step. A stiffer spring lands nearer its target, but slows the search."""
_FAR = 13.0
"""On the log scale, this is a factor of 400,000."""
_APPROACH = (0.5, 1e-2, 2e-4)
LONGEST_STEP, _MOST_STEPS = 3.0, 50
TOLERANCE = 1e-4
"""What a search may leave to be gained, as a share of the threshold."""


@dataclass(frozen=True)
class End:
    """One limit of a profile interval."""

    value: float
    crossed: bool = True
    """False if the profile never rose to the threshold, so that the value is as far as the quantity can go."""
    sound: bool = True
    """False if the searches failed, so that the true limit may be farther out."""


class Trace:
    """Positions are on the link scale, times `direction`, so that outward is up.

    A height is the square root of the rise above `floor`, as a share of `threshold`: nearly straight, and 1 at the
    interval's limit.
    """

    def __init__(
        self, basin: Basin, quantity: Function, link: Link, direction: int, floor: float, threshold: float
    ) -> None:
        self.basin, self.link, self.direction, self.floor, self.threshold = basin, link, direction, floor, threshold
        self._quantity, x = quantity, basin.optimum.x
        self._bottom = Rest(basin.bottom, x, self._position(x)[0], basin.optimum.point.value)
        self._wall: float | None = None
        """The position beyond which no pull can move the quantity."""
        self.tolerance = TOLERANCE * threshold

    def value_at(self, position: float) -> float:
        return self.link.inverse(self.direction * position)

    def height(self, point: Rest) -> float:
        return math.sqrt(max(0.0, point.objective - self.floor) / self.threshold)

    @cached_property
    def points(self) -> list[Rest]:
        """In order. If a boundary takes the position to infinity, the first is where the data can see a change."""
        basin = self.basin
        if any(map(self._runs_off, basin.optimum.outward)):
            self._wall = math.inf
            return [self._bottom]
        inside, near, nearest = (basin.slopes(self._position, basin.released(basin.bottom, u))[0] for u in _APPROACH)
        if abs(near - inside) < 0.05 * self._first_step or abs(nearest - near) < abs(near - inside) / 2:
            return [self._bottom]
        if near > inside or not math.isfinite(inside):
            self._wall = math.inf
            return [self._bottom]
        spring = Spring(inside, _STIFFNESS * self.threshold / self._first_step**2)
        return [basin.rest(self._position, basin.released(basin.bottom), spring, self.tolerance)]

    def height_at(self, value: float, precision: float = 0.05, ceiling: float = 2.0) -> float:
        """The profile's height at a value, up to `ceiling`; NaN if the searches failed."""
        target = self.direction * self.link.of(value)
        for _ in range(_MOST_STEPS):
            below = [point for point in self.points if point.quantity <= target]
            if not below:  # between a limit and the first point, the rise is linear on the natural scale
                first = self.points[0]
                return self.height(first) * math.exp((target - first.quantity) / 2)
            inner, outer = below[-1], next(iter(self.points[len(below) :]), None)
            if self.height(inner) >= ceiling:
                return ceiling
            if self._is_last(inner):
                return ceiling if self._wall is not None and target > self._wall else self.height(inner)
            chord = (self.height(outer) - self.height(inner)) / (outer.quantity - inner.quantity) if outer else 0.0
            for point in (inner, outer) if outer else (inner,):
                climb, miss = self._climb(point), target - point.quantity
                near = abs(miss) < 0.1 * min(self._span(point), self._longest(point))
                if near and max(climb, chord) * abs(miss) < precision:
                    return max(0.0, self.height(point) + climb * miss) if point.converged else math.nan
            self.advance(inner, target if outer else min(target, inner.quantity + self._longest(inner)), outer)
        return math.nan

    def end(self, precision: float = 0.01) -> End:
        """Where the height last crosses 1: Newton's method, kept between the points on either side."""
        inner = self.points[0]
        for attempt in range(_MOST_STEPS):
            count = max((at + 1 for at, point in enumerate(self.points) if self.height(point) < 1), default=1)
            inner, outer = self.points[count - 1], next(iter(self.points[count:]), None)
            if outer is None and self._is_last(inner):
                return End(self.value_at(math.inf if self._wall is None else self._wall), False, inner.converged)
            nearest = min((inner, outer or inner), key=lambda point: abs(self.height(point) - 1))
            climb, short = self._climb(nearest), 1 - self.height(nearest)
            target = nearest.quantity + short / climb if climb > 0 else math.inf
            if abs(short) < precision and abs(target - nearest.quantity) < 3 * precision * self._span(nearest):
                return End(self.value_at(target), True, nearest.converged)
            if outer is None:
                target = min(target, inner.quantity + self._longest(inner))
            elif (width := outer.quantity - inner.quantity) < 0.02 * self._span(inner) and (
                self.height(outer) > self.height(inner) + 3 * width * self._climb(inner) + 0.02
            ):
                self.points.remove(outer)  # its search had strayed to a higher branch
                continue
            elif not inner.quantity < target < outer.quantity or attempt % 5 == 4:
                target = inner.quantity + width / 2
            self.advance(inner, target, outer)
        return End(self.value_at(inner.quantity), True, False)

    def advance(self, inner: Rest, target: float, outer: Rest | None = None) -> None:
        """Add the point of the profile at about `target`, searching from a guess that its neighbours give."""
        basin, step = self.basin, target - inner.quantity
        before = next(
            (point for point in reversed(self.points) if point.quantity < inner.quantity - abs(step) / 4), None
        )
        other = outer if outer and outer.quantity > inner.quantity and self.height(outer) < 1.5 else before
        start = basin.released(inner.z)
        if other:
            share = step / (other.quantity - inner.quantity)
            guess = basin.released(inner.z + basin.limited(share * (other.z - inner.z)))
        else:
            position, normal = basin.slopes(self._position, start)
            along = basin.covariance @ normal
            guess = start + basin.limited(along * ((target - position) / max(along @ normal, 1e-300)))
        climb = self._climb(inner) if inner is not self._bottom else 1 / self._first_step
        if outer and other is outer:
            slope = inner.slope + share * (outer.slope - inner.slope)
        else:
            slope = 2 * self.threshold * climb * min(self.height(inner) + climb * step, 1.5)
        width = max(step, 0.3 * min(self._span(inner), 1 / climb if climb > 0 else math.inf, self._longest(inner)))
        spring = Spring(target, _STIFFNESS * self.threshold / width**2, slope)
        for z in (guess, (guess + start) / 2, start, inner.z):
            point = basin.rest(self._position, z, spring, self.tolerance)
            if math.isfinite(point.objective + point.quantity):
                break
        else:
            self._wall = inner.quantity
            self.points[self.points.index(inner)] = Rest(inner.z, inner.x, inner.quantity, inner.objective, 0.0, False)
            return
        if outer is None and point.quantity - inner.quantity < 1e-3 * step and self.height(point) < 1:
            self._wall = max(point.quantity, inner.quantity)
        if point.quantity > self.points[0].quantity:
            self.points.append(point)
            self.points.sort(key=lambda point: point.quantity)

    def takes_lower_branch(self, start: Array) -> bool:
        """Search afresh from `start` at the interval's limit, and go on from there if that finds a better point."""
        limit = min(self.points, key=lambda point: abs(self.height(point) - 1))
        if limit is self.points[0]:
            return False
        spring = Spring(limit.quantity, _STIFFNESS * self.threshold / (0.3 * self._span(limit)) ** 2, limit.slope)
        point = self.basin.rest(self._position, self.basin.coordinates(start), spring, self.tolerance)
        tangent = limit.objective + limit.slope * (point.quantity - limit.quantity)
        if not (point.quantity > self.points[0].quantity and point.objective < tangent - SAME_OPTIMUM):
            return False
        self.points[:] = [*(inner for inner in self.points if inner.quantity < point.quantity), point]
        self._wall = None
        return True

    def _runs_off(self, outward: Array) -> bool:
        """Whether going farther into one boundary, which costs nothing, takes the position outward without end."""
        optimum = self.basin.optimum
        gains = (
            self._position(optimum.chart.expand(optimum.point.x + steps * outward))[0] - self._bottom.quantity
            for steps in (1, 2)
        )
        return (first := next(gains)) > 1e-3 * self._first_step and next(gains) > 1.9 * first

    def _position(self, x: Array) -> tuple[float, Array]:
        value, gradient = self._quantity(x)
        return self.direction * self.link.of(value), gradient * (self.direction * self.link.slope(value))

    def _climb(self, point: Rest) -> float:
        """The derivative of the height."""
        if point is self._bottom:
            return 1 / self._first_step
        return max(0.0, point.slope) / (2 * self.threshold * max(self.height(point), 0.01))

    @cached_property
    def _first_step(self) -> float:
        """The distance to the limit, were the profile quadratic."""
        normal = self.basin.slopes(self._position, self.basin.released(self.basin.bottom))[1]
        variance = float(np.nan_to_num(normal @ self.basin.covariance @ normal))  # rounding can leave it below 0
        return math.sqrt(2 * self.threshold * max(variance, 0.0)) or 1.0

    def _span(self, point: Rest) -> float:
        """The scale of the profile at a point."""
        return max(point.quantity - self.points[0].quantity, min(self._first_step, LONGEST_STEP) / 2)

    def _longest(self, point: Rest) -> float:
        step = 2 * max(self._span(point), self._first_step)
        return min(step, LONGEST_STEP) if self.link.bounded else step

    def _is_last(self, point: Rest) -> bool:
        """Whether the profile can be followed no farther: the quantity is stuck, or as good as at its limit."""
        if point is not self.points[-1]:
            return False
        travelled, scale = point.quantity - self.points[0].quantity, 1.0
        if not self.link.bounded:
            far, scale = travelled > 30 * self._first_step, travelled
        elif math.isfinite(self.link.high - self.link.low):
            far = point.quantity > _FAR / 2
        else:
            far = travelled > _FAR
        levelled = point is not self._bottom and abs(point.slope) * scale < 0.01 * self.threshold
        if far and not self.link.bounded:  # so far out, the slope is mostly the search's error
            halfway = [each for each in self.points if each.quantity < point.quantity - travelled / 2][-1]
            levelled = levelled or point.objective - halfway.objective < 0.005 * self.threshold
        return self._wall is not None or (far and levelled)
