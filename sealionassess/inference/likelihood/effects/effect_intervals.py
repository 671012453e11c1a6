"""Intervals for what rests on random effects, such as one year's survival.

Wald's interval takes the spread of the effects as well known. From a few years it is not, and where it is estimated
as 0 the interval has no room for the years to differ at all. So follow each spread's profile upward. At a point
whose deviance is d, the quantity is normal, and may stray by the root of 3.84 - d standard errors: all that it
reaches in this way is its profile interval.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.effects.given_spreads import GivenSpreads, shapes_of
from sealionassess.inference.likelihood.effects.marginal import Marginal
from sealionassess.inference.likelihood.intervals import AGREEMENT, Intervals, Profiler
from sealionassess.inference.likelihood.uncertainty import Z_95, Estimate, Uncertainty, interval
from sealionassess.model import Quantities
from sealionassess.model.rates.hierarchy import spreads_among

_STOPS = (0.35, 0.6, 0.8)
"""Shares of the way from a spread's estimate to its upper limit."""


@dataclass(frozen=True)
class _Stop:
    """A point on a spread's profile, on the model's coordinates, and the errors that are left there."""

    x: Array
    root: Array
    deviance: float


@dataclass(frozen=True)
class EffectIntervals:
    """Checks, and if need be widens, the intervals that `Profiler` has to leave."""

    problem: Marginal
    profiler: Profiler
    uncertainty: Uncertainty
    c_hat: float

    def checked(self, estimates: Sequence[Estimate], quantities: Quantities, method: Intervals) -> tuple[Estimate, ...]:
        resting = self.problem.resting_on_effects([entry.value for entry in quantities.entries])
        own = [i for i, each in enumerate(estimates) if resting[i] and each.flag != "confounded"]
        results = list(estimates)
        if not own:
            return tuple(results)
        chosen = self.problem.model.quantities(quantities.entries[i] for i in own)
        errors = [np.linalg.norm(chosen.jacobian(stop.x) @ stop.root.T, axis=1).tolist() for stop in self._stops]
        values = [chosen.values(stop.x).tolist() for stop in self._stops]

        def reach(row: int, deviance: float) -> list[float]:
            entry, ends = chosen.entries[row], list[float]()
            for stop, value, error in zip(self._stops, values, errors, strict=True):
                if stop.deviance < deviance and math.isfinite(value[row] + error[row]):
                    share = math.sqrt(self.c_hat * (deviance - stop.deviance)) / Z_95
                    ends += interval(value[row], share * error[row], entry.low, entry.high)
            return ends

        for row, position in enumerate(own):
            wald = estimates[position]
            ends = [end for end in (wald.lower, wald.estimate, wald.upper) if end is not None]
            agrees = method == "checked" and all(ends[0] <= end <= ends[-1] for end in reach(row, AGREEMENT[0]))
            if agrees or not (wider := reach(row, Z_95**2)):
                results[position] = replace(wald, checked=bool(self._stops) and wald.interval is not None)
            else:
                lower, upper = min(ends + wider), max(ends + wider)
                results[position] = replace(wald, lower=lower, upper=upper, interval="profile", checked=True)
        return tuple(results)

    @cached_property
    def _stops(self) -> list[_Stop]:
        model, problem = self.problem.model, self.problem
        shapes = {p.name for p in (*shapes_of(model), *spreads_among(model.space.free, model.nll))}
        held = [column for column, name in enumerate(problem.names) if name in shapes]
        entries = [entry for entry in model.parameters.entries if entry.name in shapes and entry.low >= 0]
        with np.errstate(all="ignore"):
            others = GivenSpreads(problem.surface, self.uncertainty, held)
            return [
                _Stop(problem.expand(y), problem.root_with_effects(y, others.at(y)[0]), deviance)
                for entry in entries
                for y, deviance in self._upward(model.quantities([entry]))
                if problem.surface.mode(y)
            ]

    def _upward(self, spread: Quantities) -> Iterator[tuple[Array, float]]:
        """Points of the profile above the estimate, with their deviances."""
        if sides := self.profiler.sides(spread.entries[0]):
            trace, estimate = sides[1].traces[0], spread.values(self.problem.expand(self.uncertainty.x))[0]
            if math.isfinite(limit := trace.end(0.1).value):
                for share in _STOPS:
                    trace.height_at(estimate + share * (limit - estimate), precision=0.1)
            yield from (
                (point.x, (Z_95 * trace.height(point)) ** 2) for point in trace.points if trace.height(point) < 1
            )
