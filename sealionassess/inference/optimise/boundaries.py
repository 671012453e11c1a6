"""Boundary estimates: lines along which the objective levels out on one side, as a rate runs to 0 or 1.

Only values are compared, far apart, so nothing here depends on the link or on the size of a gradient.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.surface import Point, Surface

FAR = 20.0
"""On the logit scale, this takes one half to within 2e-9 of a limit."""
_INSIDE = 0.1
"""How far the objective rises just inside a boundary: about half a standard error in."""


@dataclass(frozen=True)
class Probes:
    """Long steps from a point, both ways along some lines."""

    steps: Array
    """[line, coordinate], signed so that the step forward is the lower of the two."""
    changes: Array
    """[line, 2]: the change in the objective after the step forward, and after the step back."""
    negligible: float

    @property
    def boundary(self) -> NDArray[np.bool_]:
        """The lines that are level, or still falling, on one side only."""
        return (self.changes[:, 0] < self.negligible) & ~self.idle

    @property
    def idle(self) -> NDArray[np.bool_]:
        """The lines along which nothing changes."""
        return np.asarray((np.abs(self.changes) < self.negligible).all(axis=1))


def probe(surface: Surface, point: Point, lines: Array) -> Probes:
    reach = np.maximum(FAR, np.abs(point.x))
    steps = lines / (np.abs(lines) / reach).max(axis=1, keepdims=True, initial=0.0)
    values = [(surface.value(point.x + step), surface.value(point.x - step)) for step in steps]
    changes = np.reshape(values, (-1, 2)) - point.value
    # A parameter that cancels is level for as far as the model lets it go, which may be less than a long step.
    blocked = np.isinf(changes)
    for line in np.flatnonzero(blocked.any(axis=1) & (blocked | (np.abs(changes) < point.negligible)).all(axis=1)):
        if _level_until_rejected(surface, point, steps[line], changes[line]):
            changes[line] = 0.0
    steps[changes[:, 1] < changes[:, 0]] *= -1
    return Probes(steps, np.sort(changes, axis=1), point.negligible)


def _level_until_rejected(surface: Surface, point: Point, step: Array, changes: Array) -> bool:
    """Whether each way along a line is level up to where it is rejected, and there is some room to move."""
    room = not np.isinf(changes).all()
    for way in np.array([1, -1])[np.isinf(changes)]:
        near, far = 0.0, 1.0
        for _ in range(12):
            change = abs(surface.value(point.x + way * (middle := (near + far) / 2) * step) - point.value)
            if point.negligible < change < np.inf:
                return False
            near, far = (middle, far) if change < np.inf else (near, middle)
        room = room or near > 0
    return room


def push(surface: Surface, point: Point, probes: Probes) -> Point:
    """Take the long steps that go down. A search by gradients would only creep along them."""
    for step in probes.steps[probes.changes[:, 0] < -point.noise]:
        trial = Point.on(surface, point.x + step)
        if trial.value < point.value:
            point = trial
    return point


def inward(surface: Surface, point: Point, outward: Array) -> Array:
    """A step back from a boundary to where the data can just tell the difference."""
    near, far = 0.0, 1.0
    for _ in range(9):
        middle = (near + far) / 2
        if surface.value(point.x - middle * outward) - point.value < _INSIDE:
            near = middle
        else:
            far = middle
    return -near * outward


def release(surface: Surface, point: Point, outward: Array) -> Array:
    """A point just inside every boundary, from which a true boundary estimate will return and no other.

    Two kinds do not: one that overshot to where its gradient vanishes, and one at the end of a flat ridge.
    """
    x = point.x
    for step in outward:
        path, rises = _approach(surface, point, step)
        trial = x + path[rises.argmin() if rises.min() < -point.noise else 0]
        if np.isfinite(surface.value(trial)):
            x = trial
    return x


def is_firm(surface: Surface, point: Point, outward: Array) -> bool:
    """Whether the data presses on a boundary: the rise from it is then linear in the distance on the natural scale.

    It is quadratic at the end of a flat ridge, and negative where the optimum is inside.
    """
    *_, nearer, nearest = _approach(surface, point, outward)[1]
    return bool(nearest > nearer / 4 > 0)


def _approach(surface: Surface, point: Point, outward: Array) -> tuple[Array, Array]:
    """Steps to points ever closer to a boundary, each by a factor of e, and the rise in the objective at each."""
    path = inward(surface, point, outward) + np.outer(np.arange(7), outward / np.abs(outward).max())
    return path, np.array([surface.value(point.x + step) for step in path]) - point.value
