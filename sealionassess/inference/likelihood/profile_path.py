"""Follow a likelihood profile outward from the optimum, on one side.

A spring pulls the quantity toward a target while everything else is estimated. Wherever it comes to rest, that point
is exactly on the profile. So parameters, derived quantities and parameters with estimated bounds are treated alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sealionassess.engine import Program, Value, log
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.fitting import Fit, fit_at
from sealionassess.inference.likelihood.intervals import Profiler
from sealionassess.inference.likelihood.uncertainty import Z_95
from sealionassess.inference.likelihood.with_effects import WithEffects
from sealionassess.inference.optimise.boundaries import release
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM, Optimum, minimise
from sealionassess.model.rates.quantities import Quantity

_STRIDE = 0.18
"""The aim for each step, in heights: the square root of the rise, as a share of that at the interval's limit."""
_BEYOND = 1.5
"""The height to which the profile is followed."""
_STIFFNESS = 20.0
"""Over the square of a step. A stiffer spring lands nearer its target, but slows the optimiser."""
_FAR = 15.0
"""On the logit scale, this is within 3e-7 of a limit."""
_MOST_STEPS, _MOST_REFINEMENTS = 60, 20


@dataclass(frozen=True)
class Rest:
    """A point on the profile."""

    x: Array
    value: float
    link: float
    objective: float
    converged: bool = True


@dataclass(frozen=True)
class Side:
    points: tuple[Rest, ...]
    limit: float | None
    """Of the interval; None if the profile never rose far enough, and the quantity has no limit of its own."""
    crossed: bool
    """False if the profile never rose far enough."""
    sound: bool = True


class Path:
    def __init__(self, fit: Fit, quantity: Quantity, threshold: float, seed: int) -> None:
        model = self.model = fit.model
        self.fit, self.quantity, self.threshold = fit, quantity, threshold
        self._objective = model.nll + model.penalty - model.log_prior
        self._link = _linked(quantity)
        self._program = Program([quantity.value, self._link], model.inputs)
        self._random = np.random.default_rng(seed)
        self._best = self._at(fit.x)

    def follow(self, direction: int) -> Side:
        """Stops early at a point that is better than the fit."""
        fit, best, end = self.fit, self._best, self.quantity.high if direction > 0 else self.quantity.low
        # A boundary estimate is infinitely far out on the link scale, so begin where the data can see a change.
        inside = self._at(release(self.model.objective, fit.search.best.point, fit.uncertainty.outward))
        if abs(best.link - inside.link) < 5:
            return self._walk([best], direction, self._first_step(), end)
        if (best.value - inside.value) * direction >= 0:
            return self._open([best], end)
        return self._walk([best, self._pulled(inside, inside.link, 1.0)], direction, 0.5, end)

    def _walk(self, points: list[Rest], direction: int, step: float, end: float) -> Side:
        longest = 3.0 if math.isfinite(self.quantity.low) or math.isfinite(self.quantity.high) else math.inf
        for _ in range(_MOST_STEPS):
            last = points[-1]
            if last.objective < self._best.objective - SAME_OPTIMUM or self._height(last) > _BEYOND:
                break
            if math.isfinite(end) and direction * last.link > _FAR + max(0.0, direction * points[len(points) > 1].link):
                break
            point = self._pulled(last, last.link + direction * step, step, explore=len(points) % 4 == 0)
            climb = self._height(point) - self._height(last)
            if climb > 2.5 * _STRIDE and step > 1e-9:
                step /= 3
            elif direction * (point.link - last.link) < 1e-4 * step:  # it can go no further, whatever the pull
                end = last.value
                break
            else:
                points.append(point)
                step = min(step * min(2.0, _STRIDE / max(climb, 1e-9)), longest)
        # The profile may dip again, and the interval must hold every value that the data allows.
        inner = max(at for at, point in enumerate(points) if self._height(point) < 1)
        if inner == len(points) - 1:
            return self._open(points, end)
        limit = self._crossing(points[inner], points[inner + 1])
        return Side((*points[1:], limit), limit.value, True, limit.converged and abs(self._height(limit) - 1) < 0.005)

    def _open(self, points: list[Rest], end: float) -> Side:
        return Side(tuple(points[1:]), end if math.isfinite(end) else None, False)

    def _height(self, point: Rest) -> float:
        return math.sqrt(max(0.0, point.objective - self._best.objective) / self.threshold)

    def _crossing(self, inner: Rest, outer: Rest) -> Rest:
        """False position on the height, which is nearly straight, with some halving in case it is not."""
        if not abs(inner.link - outer.link) < 1e9 * abs(outer.link) + _FAR:
            inner = self._pulled(outer, outer.link + math.copysign(_FAR, inner.value - outer.value), 1.0)
        width, point = abs(outer.link - inner.link), inner
        slope = (outer.objective - inner.objective) / (outer.link - inner.link)
        for attempt in range(_MOST_REFINEMENTS):
            low, high = self._height(inner), self._height(outer)
            share = 0.5 if attempt % 4 == 3 else (1 - low) / (high - low)
            target = inner.link + share * (outer.link - inner.link)
            point = self._pulled(point, target, width, slope, explore=attempt == 0)
            slope -= _STIFFNESS / width**2 * (point.link - target)
            inner, outer = (point, outer) if self._height(point) < 1 else (inner, point)
            if abs(self._height(point) - 1) < 1e-6 or abs(outer.link - inner.link) < 1e-7 * width:
                break
        return point

    def _pulled(self, origin: Rest, target: float, width: float, slope: float = 0.0, explore: bool = False) -> Rest:
        """`slope` offsets the spring's sag. To `explore` is to try a random start too, in case a branch is lower."""
        model, miss = self.model, self._link - target
        surface = model.compile(self._objective + _STIFFNESS / (2 * width**2) * (miss * miss) - slope * miss)
        found = minimise(surface, origin.x, model.start)
        assert isinstance(found, Optimum)
        start = model.random_start(self._random)
        if (explore or not found.converged) and math.isfinite(surface.value(start)):
            other = minimise(surface, start, model.start, [found.point.value] if found.converged else [])
            margin = -SAME_OPTIMUM if found.converged else found.point.negligible
            if isinstance(other, Optimum) and other.point.value < found.point.value + margin:
                found = other
        return self._at(found.point.x, found.converged)

    def _at(self, x: Array, converged: bool = True) -> Rest:
        value, link = self._program.values(x).tolist()
        return Rest(x, value, link, self.model.objective.value(x), converged)

    def _first_step(self) -> float:
        slopes = self._program.jacobian(self._best.x)[1]
        reach = math.sqrt(2 * self.threshold * max(0.0, float(slopes @ self.fit.covariance @ slopes)))
        return min(_STRIDE * reach, max(0.5, abs(self._best.link))) if reach > 1e-9 else 0.1


def marginal_side(fit: Fit, quantity: Quantity, threshold: float, direction: int) -> Side:
    """One side for a fit with random effects, whose surface is too costly for a full search at every point."""
    if fit.problem.function(quantity) is None:
        fit = fit_at(WithEffects(fit.model), fit.x, ())
    sides = Profiler(fit.problem, fit.search, 2 * threshold / Z_95**2).sides(quantity)
    assert sides
    side = sides[direction > 0]
    for trace in side.traces:
        trace.tolerance /= 100
    end = side.end(precision=1e-3)
    trace = min(side.traces, key=lambda trace: abs(trace.end(1e-3).value - end.value))
    if end.crossed:
        first, last = trace.points[0].quantity, direction * trace.link.of(end.value)
        for position in first + (last - first) * np.arange(_STRIDE, _BEYOND, _STRIDE):
            trace.height_at(trace.value_at(position))
    rests = [
        Rest(fit.problem.expand(p.x), trace.value_at(p.quantity), direction * p.quantity, p.objective, p.converged)
        for p in trace.points
        if p.z.any() and trace.height(p) < 2 * _BEYOND
    ]
    return Side(tuple(rests), end.value if math.isfinite(end.value) else None, end.crossed, end.sound)


def _linked(quantity: Quantity) -> Value:
    """The scale on which the quantity has no limits."""
    above = log(quantity.value - quantity.low) if math.isfinite(quantity.low) else None
    below = log(quantity.high - quantity.value) if math.isfinite(quantity.high) else None
    if above is None:
        return quantity.value if below is None else -below
    return above if below is None else above - below
