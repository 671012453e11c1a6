"""Many profiles at once, for as long as they are close to what the optimum's curvature foretells.

Each side of each quantity is a row of a few arrays, and takes steps of sequential quadratic programming with BFGS
(Nocedal and Wright 2006, chapter 18). A row that meets anything unusual is left unsettled, for a `Trace` to follow.
Positions and heights are as there.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array, Indices
from sealionassess.inference.optimise.basin import Basin
from sealionassess.inference.optimise.link import Link, on_links
from sealionassess.inference.optimise.trace import LONGEST_STEP, TOLERANCE

_MOST_STEPS = 14
_DISTRUST = 20.0
"""A search stops early only if its verdict would stand were so many times the expected gain still to come."""
_NEAR, _AT_THE_LIMIT = 0.05, 0.01
"""Differences in height over which a profile is as good as straight: for a verdict, and for a limit."""
_LOWEST = 0.3
"""Below this height, so far out, a profile is too flat for its slope to be followed."""


class Lockstep:
    """Judges Wald intervals by the heights at their ends, and finds the profile's limits for those that fail.

    Rows 2i and 2i + 1 are the lower and upper sides of output i of `quantities`.
    """

    def __init__(
        self,
        basin: Basin,
        evaluate: Callable[[Array], tuple[Array, Array]],
        quantities: Program,
        links: Sequence[Link],
        threshold: float,
    ) -> None:
        """`evaluate` gives the objective and its gradient at each row of points."""
        self._basin, self._evaluate, self._quantities, self._threshold = basin, evaluate, quantities, threshold
        self._links, self._directions = links, np.tile([-1.0, 1.0], len(links))
        self._lows, self._highs = np.repeat([(link.low, link.high) for link in links], 2, axis=0).T
        self.evaluations = np.zeros(len(self._directions), int)
        self.agrees = np.zeros(len(self._directions), bool)
        """Whether the height at each side's Wald limit is within the window."""
        self.limits = np.full(len(self._directions), np.nan)
        """The profile's own, where they were needed and found."""

    def run(self, wald: Array, window: tuple[float, float] | None) -> None:
        """`wald` has each row's Wald limit. With no `window` of heights, every profile limit is found."""
        basin, rows = self._basin, np.arange(len(wald))
        targets = self._directions * on_links(wald, self._lows, self._highs)[0]
        z = np.tile(basin.released(basin.bottom), (len(rows), 1))
        origins, normals = self._positions(z, rows)
        farthest = np.where(np.isfinite(self._lows) | np.isfinite(self._highs), LONGEST_STEP, 2 * (targets - origins))
        along = normals @ basin.covariance
        z = basin.released(z + basin.limited(along * ((targets - origins) / _dots(along, normals))[:, None]))
        seeking, inverse = np.full(len(rows), window is None), _Inverses(basin.covariance, len(rows))
        unusual = np.zeros(len(rows), bool)
        for _ in range(_MOST_STEPS):
            unusual |= ~(np.isfinite(z).all(axis=1) & (targets > origins) & (targets - origins < farthest))
            unusual = _either_side(unusual)
            rows = np.flatnonzero(~unusual & np.where(seeking, np.isnan(self.limits), ~self.agrees))
            if not len(rows):
                break
            (rises, gradients), (positions, normals) = self._rises(z[rows], rows), self._positions(z[rows], rows)
            inverse.update(rows, z[rows], gradients, normals)
            along, downhill = inverse.times(rows, normals), inverse.times(rows, gradients)
            slopes = _dots(along, gradients) / _dots(along, normals)
            across = downhill - slopes[:, None] * along
            gains = np.abs(_dots(across, gradients)) / 2 / self._threshold
            heights = np.sqrt(np.maximum(rises - gains, _LOWEST**2))
            climbs = slopes / (2 * self._threshold * heights)
            unusual[rows] = ~((rises > _LOWEST**2) & (rises < np.inf) & np.isfinite(gains + positions))
            is_settled = (gains < TOLERANCE) & ~unusual[rows]
            if window:
                ahead = climbs * (targets[rows] - positions)
                doubt = _DISTRUST * gains / (2 * heights) * ~is_settled + np.abs(ahead) / 10 * ~is_settled
                margin = np.minimum(heights + ahead - window[0], window[1] - heights - ahead)
                is_judged = (np.abs(ahead) < _NEAR) & (np.abs(margin) > doubt) & (climbs > 0) & ~unusual[rows]
                self.agrees[rows] = is_judged & (margin > 0)
                seeking[rows] |= is_judged & (margin < 0)
                seeking = _either_side(seeking)
            # The slope says where the limit lies only once the search is near the profile.
            aiming = seeking[rows] & (gains < _NEAR)
            targets[rows[aiming]] = np.where(climbs > 0, positions + (1 - heights) / climbs, np.nan)[aiming]
            is_close = np.abs(targets[rows] - positions) < 3 * _AT_THE_LIMIT * (positions - origins[rows])
            for row in rows[aiming & is_settled & is_close & (np.abs(1 - heights) < _AT_THE_LIMIT)]:
                self.limits[row] = self._links[row // 2].inverse(self._directions[row] * targets[row])
            z[rows] += basin.limited(along * ((targets[rows] - positions) / _dots(along, normals))[:, None] - across)
        self.agrees &= ~seeking

    def _rises(self, z: Array, rows: Indices) -> tuple[Array, Array]:
        """Above the optimum, as shares of the threshold; with the objective's gradients."""
        self.evaluations[rows] += 1
        x = self._basin.expand(z)
        values, gradients = self._evaluate(x)
        return (values - self._basin.optimum.point.value) / self._threshold, self._basin.pull(z, x, gradients)

    def _positions(self, z: Array, rows: Indices) -> tuple[Array, Array]:
        x, directions = self._basin.expand(z), self._directions[rows]
        values, gradients = self._quantities.slopes(x, rows // 2)
        positions, slopes = on_links(values, self._lows[rows], self._highs[rows])
        return directions * positions, self._basin.pull(z, x, gradients * (directions * slopes)[:, None])


class _Inverses:
    """For each row, the inverse Hessian of the Lagrangian: a shared covariance, and the sum of left' right."""

    def __init__(self, covariance: Array, count: int) -> None:
        self._covariance, self._used = covariance, 0
        self._left, self._right = np.zeros((2, 2 * _MOST_STEPS, count, len(covariance)))
        self._last = np.full((3, count, len(covariance)), np.nan)

    def times(self, rows: Indices, vectors: Array) -> Array:
        left, right = self._left[: self._used, rows], self._right[: self._used, rows]
        return np.asarray(vectors @ self._covariance + np.einsum("kr,krn->rn", _dots(right, vectors), left))

    def update(self, rows: Indices, z: Array, gradients: Array, normals: Array) -> None:
        """Learn from each row's move since its last point, unless that shows no upward curvature."""
        step, change, turn = np.array([z, gradients, normals]) - self._last[:, rows]
        self._last[:, rows] = z, gradients, normals
        along = self.times(rows, normals)
        change -= (_dots(along, gradients) / _dots(along, normals))[:, None] * turn
        curvature, scaled = _dots(step, change)[:, None], self.times(rows, change)
        other = (step * (1 + _dots(change, scaled)[:, None] / curvature) / 2 - scaled) / curvature
        if (is_curved := curvature[:, 0] > 0).any():
            at, curved, self._used = self._used, rows[is_curved], self._used + 2
            self._left[at, curved] = self._right[at + 1, curved] = step[is_curved]
            self._left[at + 1, curved] = self._right[at, curved] = other[is_curved]


def _dots(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("...n,...n->...", first, second))


def _either_side(marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.repeat(marks[::2] | marks[1::2], 2)
