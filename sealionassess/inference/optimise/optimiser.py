"""From one start to one optimum: L-BFGS, Newton steps, and a second look at every boundary."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.boundaries import Probes, is_firm, probe, push, release
from sealionassess.inference.optimise.charts import UNCHANGED, Chart
from sealionassess.inference.optimise.curvature import Curvature, curvature_at
from sealionassess.inference.optimise.surface import Point, Surface

SAME_OPTIMUM = 1e-3
"""Two searches that end this close have found the same optimum."""

_QUASI_NEWTON_STEPS, _NEWTON_STEPS, _RELEASES = 2000, 60, 8
_GRADIENT_TOLERANCE = 1e-5
_DAMPINGS = (0.0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e4, 1e6)
# Off a curved ridge its eigenvalue is as large as the gradient, so rank needs far more digits than the value does.
_POLISHED = 1e-17


@dataclass(frozen=True)
class Optimum:
    """A point, with the shape of the objective around it."""

    point: Point
    gradient: Array
    axes: Probes
    """Along each coordinate."""
    curvature: Curvature | None
    """Over the coordinates that are neither idle nor on a boundary."""
    flats: Probes
    """Along each flat direction of the curvature. Some may be boundaries that several coordinates reach together."""
    chart: Chart = UNCHANGED
    """The coordinates of the search, in which all of these are given."""

    @property
    def x(self) -> Array:
        return self.chart.expand(self.point.x)

    @property
    def directions(self) -> Array:
        """Each axis of the search as a row, on the surface's own coordinates."""
        return self.chart.pull(self.x, np.eye(len(self.x))).T

    @property
    def null(self) -> Array:
        """The directions along which the objective is level both ways, in units of the curvature's scale."""
        idle = np.eye(len(self.point.x))[self.axes.idle]
        return np.vstack([idle, self.curvature.flat[~self.flats.boundary]]) if self.curvature else idle

    @property
    def outward(self) -> Array:
        """A long step further into each boundary."""
        return np.vstack([probes.steps[probes.boundary] for probes in (self.axes, self.flats)])

    @property
    def expected_gain(self) -> float:
        """What a Newton step would take off the objective."""
        return -float(self.gradient @ self.curvature.newton_step(self.gradient)) / 2 if self.curvature else np.inf

    @property
    def converged(self) -> bool:
        if self.curvature is None or self.curvature.saddle:
            return False
        slopes = self.curvature.flat @ (self.gradient * self.curvature.scale)
        falls = -np.concatenate([self.axes.changes, self.flats.changes])
        gain = max(self.expected_gain, falls.max(initial=0.0))
        return bool(gain < self.point.negligible and (np.abs(slopes) < 1e-5).all())


def examine(surface: Surface, point: Point) -> Optimum:
    axes = probe(surface, point, np.eye(len(point.x)))
    curvature = curvature_at(surface, point, ~axes.boundary & ~axes.idle)
    flats = probe(surface, point, curvature.flat * curvature.scale if curvature else np.empty((0, len(point.x))))
    return Optimum(point, surface.value_and_gradient(point.x)[1].copy(), axes, curvature, flats)


def minimise(surface: Surface, start: Array, neutral: Array, known: Sequence[float] = ()) -> Optimum | Point:
    """The optimum below a start; or only a point, as soon as its value proves to be one of the `known` ones.

    A coordinate that ends with no effect on the objective is put back at its `neutral` value.
    """
    point = descend(surface, start)
    for _ in range(_RELEASES):
        for value in known:
            if abs(point.value - value) < SAME_OPTIMUM:
                return Point(point.x, value)
        axes = probe(surface, point, np.eye(len(start)))
        trial = _retry(surface, point, axes.steps[axes.boundary], np.where(axes.idle, neutral, point.x))
        gain = point.value - trial.value
        if gain > -SAME_OPTIMUM:
            point = trial
        if gain < SAME_OPTIMUM:
            break
    return _review(surface, _polish(surface, point), neutral)


def _review(surface: Surface, best: Optimum, neutral: Array) -> Optimum:
    """Now that the optimum is exact, release each boundary that the data does not press on."""
    for _ in range(_RELEASES):
        doubtful = best.outward[[not is_firm(surface, best.point, step) for step in best.outward]]
        trial = _retry(surface, best.point, doubtful, np.where(best.axes.idle, neutral, best.point.x))
        if trial is best.point:
            break
        other = _polish(surface, trial)
        gain, negligible = best.point.value - other.point.value, best.point.negligible
        if gain > negligible or (gain > -negligible and other.converged >= best.converged):
            best = other
        if gain < negligible:
            break
    return best


def descend(surface: Surface, x: Array) -> Point:
    if not len(x):
        return Point.on(surface, x)
    x, value, _, _ = surface.minimise(x, _QUASI_NEWTON_STEPS, _GRADIENT_TOLERANCE)
    return Point(x, value)


def _retry(surface: Surface, point: Point, outward: Array, reset: Array) -> Point:
    """Descend again from just inside the boundaries. With nothing to change, the point itself."""
    if not len(outward) and np.array_equal(reset, point.x):
        return point
    origin = Point.on(surface, reset)
    return descend(surface, release(surface, origin if origin.value < point.value + 1 else point, outward))


def _polish(surface: Surface, point: Point) -> Optimum:
    point = push(surface, point, probe(surface, point, np.eye(len(point.x))))
    optimum, stalls = examine(surface, point), 0
    for _ in range(_NEWTON_STEPS):
        before = optimum.point
        point = push(surface, push(surface, before, optimum.axes), optimum.flats)
        if point is before and optimum.converged and optimum.expected_gain < _POLISHED:
            break
        if optimum.curvature:
            point = _newton(surface, _leave_saddle(surface, point, optimum.curvature), optimum.curvature)
        stalls += before.value - point.value < before.noise
        if point is before or stalls > 2:
            break
        optimum = examine(surface, point)
    return optimum


def _newton(surface: Surface, point: Point, curvature: Curvature) -> Point:
    """Several steps on one Hessian, which costs far more than they do; damped as Levenberg and Marquardt do."""
    for _ in range(4):
        gradient = surface.value_and_gradient(point.x)[1].copy()
        trials = (Point.on(surface, point.x + curvature.newton_step(gradient, damping)) for damping in _DAMPINGS)
        lower = next((trial for trial in trials if trial.value < point.value + point.noise), None)
        if lower is None:
            break
        point = lower
    return point


def _leave_saddle(surface: Surface, point: Point, curvature: Curvature) -> Point:
    """At a saddle, such as two hidden classes with equal rates, the gradient gives no way out."""
    if not curvature.saddle:
        return point
    direction = curvature.scale * curvature.vectors[0]
    trials = [Point.on(surface, point.x + size * direction) for size in (10, -10, 1, -1, 0.1, -0.1)]
    lowest = min(trials, key=lambda trial: trial.value)
    return lowest if lowest.value < point.value - point.negligible else point
