"""Make draws from a fit follow its profile likelihoods, where those are far from normal.

A normal deviate z is taken to the point of a profile whose deviance is z², so that the quantiles of the draws are the
limits of the profile's intervals. An estimate on a boundary stays there in half of the draws.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from sealionassess.engine import Node, Program, Value, ilogit, weighted_total
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.effects.given_spreads import shapes_of
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.intervals import Side
from sealionassess.inference.likelihood.uncertainty import Z_95
from sealionassess.model.rates.quantities import Quantity

_WIDE = 0.5
"""The standard error on a link scale below which a normal interval is close to the profile's."""
_SATURATED, _AT_A_LIMIT, _ROUNDING = 7.0, 1e-6, 1e-4
_KNOTS = (0.35, 0.7, 1.35, 1.8)
"""Where points are added to a profile, as shares of the way to the limit of its 95% interval."""


@dataclass(frozen=True)
class _Path:
    """Points of a profile, as moves from the estimate along the axes, by their normal deviates."""

    deviates: Array
    moves: Array

    def at(self, deviates: Array) -> Array:
        return np.column_stack([np.interp(deviates, self.deviates, column) for column in self.moves.T])


class ProfileDraws:
    """Works on axes that are rates on their link scale, so that a formula is drawn as `by` would be."""

    @np.errstate(all="ignore")
    def __init__(self, fit: Fit, counted: Collection[Node]) -> None:
        """What is `counted` is left to the count correction, unless it is on a boundary."""
        self._fit, model, uncertainty = fit, fit.model, fit.uncertainty
        assert uncertainty.root is not None
        self._columns = np.flatnonzero(np.isin(model.coordinates, fit.problem.names))
        searched = [model.space.free[at] for at in self._columns]
        self._inputs = [model.inputs[at] for at in self._columns]
        self._axes = _axes(fit)
        self._back = np.linalg.inv(self._axes).T
        self._errors = np.linalg.norm(uncertainty.root @ self._axes.T, axis=0) * fit.c_hat**0.5
        outward = uncertainty.outward @ self._axes.T
        on_boundary = (np.abs(outward) > 1).any(axis=0)
        shapes, mixed = shapes_of(model) if fit.is_mixed else [], {id(p.case) for p in model.space.free if p.random}
        is_shape = np.array([p in shapes for p in searched], bool)
        self._held = on_boundary | is_shape
        self._shifts: list[_Path] = []
        self._bends: dict[int, _Path] = {}
        fit.problem.reset()
        for axis in np.flatnonzero(on_boundary & ~is_shape).tolist():
            inward = int(outward[np.abs(outward[:, axis]).argmax(), axis] < 0)
            self._leave(Quantity("", {}, ilogit(self._position(axis)), 0.0, 1.0), inward, axis)
        for gap in self._gaps_closed():
            self._leave(Quantity("", {}, gap, 0.0, math.inf), 1, None)
        has_link = np.array(
            [p.case.link != "identity" or math.isfinite(p.low) or math.isfinite(p.high) for p in searched], bool
        )
        is_plain = np.array([p.coordinate not in counted and id(p.case) not in mixed for p in searched], bool)
        on_ridge = (np.abs(uncertainty.null_directions @ self._axes.T) > _ROUNDING).any(axis=0)
        wide = np.flatnonzero((self._errors > _WIDE) & has_link & is_plain & ~on_ridge & ~self._held)
        before = fit.profiler.gradients
        for done, axis in enumerate(wide[np.argsort(-self._errors[wide])].tolist()):
            if fit.profiler.affords(fit.profiler.gradients - before, done, 0):
                self._bend(axis)
        fit.problem.reset()

    def bent(self, steps: Array) -> Array:
        """[draw, coordinate]: what takes normal steps to the same quantiles of each wide rate's profile."""
        normal = steps[:, self._columns] @ self._axes.T
        moves = np.zeros_like(normal)
        for axis, path in self._bends.items():
            moves[:, axis] = path.at(normal[:, axis] / self._errors[axis])[:, 0] - normal[:, axis]
        return self._on_coordinates(moves)

    def shifts(self, count: int, rng: np.random.Generator) -> Array:
        """[draw, coordinate]: moves away from the boundaries, with the other estimates following."""
        none = np.zeros((count, len(self._columns)))
        return self._on_coordinates(sum((path.at(rng.normal(size=count)) for path in self._shifts), none))

    def _on_coordinates(self, moves: Array) -> Array:
        points = np.zeros((len(moves), len(self._fit.x)))
        points[:, self._columns] = moves @ self._back
        return points

    def _position(self, axis: int) -> Value:
        return weighted_total(self._axes[axis], self._inputs)

    def _gaps_closed(self) -> list[Value]:
        """The room before each limit that the estimate has reached and no link enforces, such as a sum of moves."""
        model = self._fit.model
        guards = [guard for guard in model.guards if isinstance(guard.value, Node) and not guard.value.batch]
        ends = [(g.value - g.low, g.low) for g in guards] + [(g.high - g.value, g.high) for g in guards]
        gaps = list({gap: None for gap, limit in ends if math.isfinite(limit)})
        room = Program(gaps, model.inputs).values(self._fit.x) if gaps else np.empty(0)
        return [gap for gap, left in zip(gaps, room, strict=True) if left < _AT_A_LIMIT]

    def _leave(self, quantity: Quantity, side: int, axis: int | None) -> None:
        if sides := self._fit.profiler.sides(quantity):
            path = self._followed(sides[side])
            # A search loosens the other boundaries, each of which has a path of its own.
            path.moves[:, self._held & (np.arange(len(self._held)) != axis)] = 0.0
            self._shifts.append(path)

    def _bend(self, axis: int) -> None:
        departure = self._position(axis) - float(self._axes[axis] @ self._fit.uncertainty.x)
        if sides := self._fit.profiler.sides(Quantity("", {}, ilogit(departure), 0.0, 1.0)):
            lower, upper = map(self._followed, sides)
            if min(len(lower.deviates), len(upper.deviates)) > 1:
                deviates = np.concatenate([-lower.deviates[:0:-1], upper.deviates])
                self._bends[axis] = _Path(deviates, np.vstack([lower.moves[:0:-1], upper.moves])[:, [axis]])

    def _followed(self, side: Side) -> _Path:
        trace, estimate = side.traces[0], self._fit.uncertainty.x
        if (end := trace.end(0.03)).crossed:
            first, limit = trace.points[0].quantity, trace.direction * trace.link.of(end.value)
            for share in _KNOTS:
                trace.height_at(trace.value_at(first + share * (limit - first)), precision=0.15)
        points = [point for point in trace.points if point.z is not trace.basin.bottom]
        deviates = np.maximum.accumulate([0.0, *(Z_95 * trace.height(point) for point in points)])
        return _Path(deviates, (np.array([estimate, *(point.x for point in points)]) - estimate) @ self._axes.T)


def _axes(fit: Fit) -> Array:
    """Rows on the searched coordinates. A formula's are rates: the least certain first, and those at a limit last."""
    uncertainty, axes = fit.uncertainty, np.eye(len(fit.problem.names))
    assert uncertainty.root is not None
    for columns, rows in fit.problem.designs:
        from scipy.linalg import qr

        errors = np.linalg.norm(uncertainty.root[:, columns] @ rows.T, axis=0)
        ranks = np.where(np.abs(rows @ uncertainty.x[columns]) > _SATURATED, 1e-4, 1 + errors)
        candidates, ranks = np.vstack([rows, np.eye(len(columns))]), np.append(ranks, np.full(len(columns), 1e-8))
        order = qr(candidates.T * ranks, mode="r", pivoting=True)[-1]
        axes[np.ix_(columns, columns)] = candidates[order[: len(columns)]]
    return axes
