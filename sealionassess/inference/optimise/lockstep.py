"""Many profiles at once, for as long as they are close to what the optimum's curvature foretells.

Each side of each quantity is a row of a few arrays, and takes steps of sequential quadratic programming with BFGS
(Nocedal and Wright 2006, chapter 18). There is no line search: a row that does not close in steadily is left
unsettled, for a `Trace` to follow. Positions and heights are as there.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array, Indices
from sealionassess.inference.optimise.basin import Basin
from sealionassess.inference.optimise.link import Link, on_links
from sealionassess.inference.optimise.trace import LONGEST_STEP, TOLERANCE

_MOST_STEPS = 10
_CLOSING_IN, _DISTRUST = 4.0, 20.0
"""A search stops early only if its last step cut the expected gain by the first factor, and its verdict would stand
were the second times that gain still to come."""
_NEAR, _AT_THE_LIMIT = 0.05, 0.01
"""Differences in height over which a profile is as good as straight: for a verdict, and for a limit."""
_LOWEST = 0.3
"""Below this height, so far out, a profile is too flat for its slope to be followed."""
_MOST_BENT = 0.2
"""The gain that may open up over a climb of 1, if the profile's path is to count as nearly straight."""
_LONGEST_CORRECTION = 1 / 3
"""Of the basin's reach. A longer one could land where a link is flat, which would pass for the optimum."""


class _Reading(NamedTuple):
    """What the latest points of some rows say of their profiles."""

    positions: Array
    heights: Array
    climbs: Array
    """The derivatives of the heights."""
    gains: Array
    """What a Newton step would take off the objective, as a share of the threshold."""
    correction: Array
    """That step, which leaves the position as it is."""
    along: Array
    """The step that adds 1 to the position."""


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
        self._links, self._directions, count = links, np.tile([-1.0, 1.0], len(links)), 2 * len(links)
        self._lows, self._highs = np.repeat([(link.low, link.high) for link in links], 2, axis=0).T
        self._inverses = _Inverses(basin.covariance, count)
        self.evaluations = np.zeros(count, int)
        self.agrees = np.zeros(count, bool)
        """Whether the height at each side's Wald limit is within the window."""
        self.limits = np.full(count, np.nan)
        """The profile's own, where they were needed and found."""

    def run(self, wald: Array, window: tuple[float, float] | None) -> None:
        """`wald` has each row's Wald limit. With no `window` of heights, every profile limit is found."""
        basin, count = self._basin, len(wald)
        targets = self._directions * on_links(wald, self._lows, self._highs)[0]
        z = np.tile(basin.released(basin.bottom), (count, 1))
        origins, normals = self._positions(z, np.arange(count))
        farthest = np.where(np.isfinite(self._lows) | np.isfinite(self._highs), LONGEST_STEP, 2 * (targets - origins))
        along = normals @ basin.covariance
        z = basin.released(z + basin.limited(along * ((targets - origins) / _dots(along, normals))[:, None]))
        seeking, is_plain = np.full(count, window is None), np.full(count, True)
        last_gain, most_gain = np.zeros(count), np.full(count, _MOST_BENT)
        for _ in range(_MOST_STEPS):
            is_plain &= np.isfinite(z).all(axis=1) & (targets > origins) & (targets - origins < farthest)
            is_plain = ~_either_side(~is_plain)
            rows = np.flatnonzero(is_plain & np.where(seeking, np.isnan(self.limits), ~self.agrees))
            if not len(rows):
                break
            now = self._read(z[rows], rows)
            is_plain[rows] = is_steady = self._is_steady(now, most_gain[rows])
            if window:
                is_closing_in = now.gains < np.maximum(last_gain[rows] / _CLOSING_IN, TOLERANCE)
                margins = _margins(now, targets[rows], window) * (is_steady & is_closing_in)
                self.agrees[rows] = margins > 0
                seeking[rows] |= margins < 0
                seeking = _either_side(seeking)
            # The slope says where the limit lies only once the search is near the profile.
            aiming = seeking[rows] & is_steady & (now.gains < _NEAR)
            targets[rows[aiming]] = (now.positions + (1 - now.heights) / now.climbs)[aiming]
            ahead = targets[rows] - now.positions
            is_close = np.abs(ahead) < 3 * _AT_THE_LIMIT * (now.positions - origins[rows])
            for row in rows[aiming & is_close & (now.gains < TOLERANCE) & (np.abs(1 - now.heights) < _AT_THE_LIMIT)]:
                self.limits[row] = self._links[row // 2].inverse(self._directions[row] * targets[row])
            last_gain[rows] = now.gains
            most_gain[rows] = np.maximum(now.gains, TOLERANCE) + _MOST_BENT * (now.climbs * ahead) ** 2
            z[rows] += basin.limited(now.correction + now.along * ahead[:, None])
        self.agrees &= ~seeking

    def _read(self, z: Array, rows: Indices) -> _Reading:
        self.evaluations[rows] += 1
        x = self._basin.expand(z)
        (values, gradients), (positions, normals) = self._evaluate(x), self._positions(z, rows)
        gradients = self._basin.pull(z, x, gradients)
        self._inverses.update(rows, z, gradients, normals)
        along = self._inverses.times(rows, normals)
        variances = _dots(along, normals)
        slopes = _dots(along, gradients) / variances
        correction = slopes[:, None] * along - self._inverses.times(rows, gradients)
        gains = np.abs(_dots(correction, gradients)) / (2 * self._threshold)
        heights = np.sqrt((values - self._basin.optimum.point.value) / self._threshold - gains)
        climbs = slopes / (2 * self._threshold * heights)
        return _Reading(positions, heights, climbs, gains, correction, along / variances[:, None])

    def _is_steady(self, now: _Reading, most_gain: Array) -> NDArray[np.bool_]:
        longer = now.correction / _LONGEST_CORRECTION
        is_short = (self._basin.limited(longer) == longer).all(axis=1)
        return np.asarray(is_short & (now.gains < most_gain) & (now.heights > _LOWEST) & (now.climbs > 0))

    def _positions(self, z: Array, rows: Indices) -> tuple[Array, Array]:
        x, directions = self._basin.expand(z), self._directions[rows]
        values, gradients = self._quantities.slopes(x, rows // 2)
        positions, slopes = on_links(values, self._lows[rows], self._highs[rows])
        return directions * positions, self._basin.pull(z, x, gradients * (directions * slopes)[:, None])


def _margins(now: _Reading, targets: Array, window: tuple[float, float]) -> Array:
    """How far inside the window the heights at the targets are: below 0 outside it, and 0 if that is not yet sure."""
    climb = now.climbs * (targets - now.positions)
    margins = np.minimum(now.heights + climb - window[0], window[1] - now.heights - climb)
    doubt = (_DISTRUST * now.gains / (2 * now.heights) + np.abs(climb) / 10) * (now.gains > TOLERANCE / _DISTRUST)
    return np.where((np.abs(climb) < _NEAR) & (np.abs(margins) > doubt), margins, 0.0)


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
