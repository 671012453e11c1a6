"""Limits that no link enforces, such as moves that sum to 1, and coordinates that turn them into boundaries.

A search by gradients sticks where it meets a wall. With the log of the room left as a coordinate, the wall is
infinitely far away, as a rate of 1 is on the logit scale. The search then slides along it, and reports it as any
other boundary.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.boundaries import FAR
from sealionassess.inference.optimise.charts import Chart

_NEAR = 0.02
"""A wall is reached if a step this long would cross it. Where a link enforces a limit, that step is about 1."""
_CORNER, _FLAT_BEYOND = 1e-4, 8.0
_MARGIN = 1e-11
"""The room that is always left, so that rounding never crosses a wall."""
_MOST_STEPS, _LONGEST_STEP = 60, 3.0


@dataclass(frozen=True)
class WallChart:
    """Another chart, in which each of the `pivots` gives way to the log of the room left before one wall."""

    base: Chart
    room: Program
    """The room before each of the model's walls, from x. It is negative beyond one."""
    walls: list[int]
    pivots: list[int]
    margins: Array
    anchor: Array
    """Where the search for the pivots' values starts."""

    def expand(self, y: Array) -> Array:
        """By Newton's method. NaN where no values of the pivots leave that much room."""
        wanted = self.margins + np.exp(np.minimum(y[self.pivots], 700))
        u = y.copy()
        u[self.pivots] = self.anchor
        miss = self._room(u) - wanted
        for _ in range(_MOST_STEPS):
            step = np.zeros(len(u))
            step[self.pivots] = _solve(self._slopes(self.base.expand(u))[:, self.pivots], -miss)
            if (np.abs(miss) < self.margins / 10 + 1e-12 * wanted).all():
                return self.base.expand(u + step)
            step /= max(1.0, (np.abs(step) / np.maximum(_LONGEST_STEP, np.abs(u))).max())
            for size in (1.0, 0.3, 0.1, 0.01):
                if (nearer := self._room(u + size * step) - wanted) @ nearer < miss @ miss:
                    u, miss = u + size * step, nearer
                    break
            else:
                break
        return np.full(len(y), np.nan)

    def coordinates(self, x: Array) -> Array:
        y = self.base.coordinates(x).copy()
        y[self.pivots] = np.log(np.maximum(self.room.values(x)[self.walls] - self.margins, 1e-6 * self.margins))
        return y

    def pull(self, x: Array, slopes: Array) -> Array:
        slopes, normals = self.base.pull(x, slopes), self._slopes(x)
        by_room = _solve(normals[:, self.pivots].T, slopes[..., self.pivots].T).T
        pulled = slopes - by_room @ normals
        pulled[..., self.pivots] = by_room * np.maximum(self.room.values(x)[self.walls] - self.margins, 0.0)
        return np.asarray(pulled)

    def _room(self, u: Array) -> Array:
        return self.room.values(self.base.expand(u))[self.walls]

    def _slopes(self, x: Array) -> Array:
        return self.base.pull(x, self.room.jacobian(x)[self.walls])


def walls_reached(room: Program, x: Array) -> list[int]:
    """The walls that a point is against, nearest first."""
    with np.errstate(all="ignore"):
        gaps = room.values(x)
        distances = gaps / np.abs(room.jacobian(x)).max(axis=1, initial=0.0)
        if (cornered := (gaps < _CORNER) & ~(distances < _NEAR)).any():
            # Where one move is 1 and another 0, both links are flat, and only a long step finds the wall between them.
            steps = np.diag(np.maximum(FAR, np.abs(x)))
            distances[cornered & (room.values_many(np.vstack([x + steps, x - steps])) < 0).any(axis=0)] = 0.0
    return [int(wall) for wall in np.argsort(distances) if distances[wall] < _NEAR]


def wall_chart(base: Chart, room: Program, x: Array, walls: list[int]) -> Chart:
    """A chart around x for as many of the walls as are independent; the base itself, if there are none."""
    u, normals = base.coordinates(x), base.pull(x, room.jacobian(x)[walls])
    sizes, rest = np.abs(normals).max(axis=1, initial=0.0), normals.copy()
    rows, pivots = [], []
    for row, wall in enumerate(walls):
        slopes = np.abs(rest[row])
        if not slopes.max() > 1e-6 * sizes[row]:
            continue
        # The coordinate that can make the most room, such as the largest move, is the last to run out of it.
        candidates = np.flatnonzero(slopes > slopes.max() / 10)
        steps = _LONGEST_STEP * (np.eye(len(u)) * np.sign(normals[row]))[candidates]
        pivot = int(candidates[np.nan_to_num([room.values(base.expand(u + step))[wall] for step in steps]).argmax()])
        rest -= np.outer(rest[:, pivot], rest[row] / rest[row, pivot])
        rows.append(row)
        pivots.append(pivot)
    if not rows:
        return base
    anchor = np.where(sizes[rows] < _CORNER, u[pivots].clip(-_FLAT_BEYOND, _FLAT_BEYOND), u[pivots])
    return WallChart(base, room, [walls[row] for row in rows], pivots, _MARGIN * np.maximum(1, sizes[rows]), anchor)


def _solve(matrix: Array, right: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(matrix, right), dtype=float)
    except np.linalg.LinAlgError:
        return right * np.nan
