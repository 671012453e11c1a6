"""Intervals checked against the likelihood: Wald's is kept where the profile agrees, and replaced where it does not."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, cast, get_args

import numpy as np

from sealionassess.engine import Program, Value
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.multistart import Search, optimum_at
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Z_95, Estimate
from sealionassess.inference.optimise.basin import Basin, Function, Rest
from sealionassess.inference.optimise.charts import LinearChart
from sealionassess.inference.optimise.link import Link
from sealionassess.inference.optimise.lockstep import Lockstep
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM
from sealionassess.inference.optimise.trace import End, Trace
from sealionassess.model.rates.quantities import Quantity
from sealionassess.threads import in_threads
from sealionassess.wording import some

Intervals = Literal["checked", "wald", "profile"]
_Key = tuple[Value, float, float, Intervals]

AGREEMENT = (2.7, 5.4)
"""The profile deviance at the end of a Wald interval that passes: that tail then holds 5% to 1%, for 2.5%."""
_WINDOW = math.sqrt(AGREEMENT[0]) / Z_95, math.sqrt(AGREEMENT[1]) / Z_95
"""The same, as heights of the profile."""
_APART = 1e-3
"""A rival optimum matters to a quantity if it changes it by this share."""
_TOGETHER = 100
"""The quantities that go in lockstep, between two looks at the budget."""
_MOST_OPERATIONS = 6e10
"""For checking one table. The budget is not in seconds, so that a busy machine gives the same results."""
_LONG_TABLE, _SAMPLE, _LONG_SHARE = 300, 30, 0.1
"""A table with more values than this, and than parameters, is given up unless a sample shows that share would do."""
_LEAST_GRADIENTS, _MOST_WALLS = 3000, 12
_LINK_REACH = 3.0
"""The longest step that a link leaves meaningful."""


def interval_kind(method: str) -> Intervals:
    if method not in get_args(Intervals):
        raise InputError(f"there are no intervals called '{method}'. {suggest(method, get_args(Intervals))}")
    return cast(Intervals, method)


def unconfirmed(estimates: Iterable[Estimate]) -> list[str]:
    """A warning that names the intervals whose check failed or was beyond the budget, if there are any."""
    names = [each.name for each in estimates if each.interval and not each.checked]
    if not names:
        return []
    return [
        f"The likelihood could not confirm these intervals, which may be too narrow: {some(names, 6)}. "
        "`sealion profile` examines one."
    ]


class Side:
    """One side of a quantity's profile, over every optimum that the data supports."""

    def __init__(self, traces: Sequence[Trace]) -> None:
        self.traces = traces

    def deviance_at(self, value: float, ceiling: float = 2.0) -> float:
        """The least profile deviance at this value or beyond it, over c-hat; NaN if the searches failed."""
        return float(Z_95 * np.min([trace.height_at(value, ceiling=ceiling) for trace in self.traces])) ** 2

    def end(self, precision: float = 0.01) -> End:
        direction = self.traces[0].direction
        ends = [trace.end(precision) for trace in self.traces if trace.height(trace.points[0]) < 1]
        return max(ends or [self.traces[0].end(precision)], key=lambda end: direction * end.value)


class Profiler:
    """Profiles any quantity of a fitted problem. It needs only the values and gradients of the problem's surface."""

    def __init__(self, problem: Problem, search: Search, c_hat: float = 1.0) -> None:
        self.problem, self.search, self.threshold = problem, search, c_hat * Z_95**2 / 2
        self._floor = search.best.point.value
        self._rivals = [rival for rival in search.rivals if rival.value < self._floor + 1.5 * self.threshold]
        self._basins: dict[tuple[int | None, tuple[int, ...]], Basin | None] = {}
        self._known: dict[_Key, tuple[dict[str, Any], int]] = {}
        self.better: Rest | None = None
        """The lowest point that a profile has found, if it is below the fit."""

    def estimates(
        self, wald: Sequence[Estimate], quantities: Sequence[Quantity], method: Intervals
    ) -> tuple[Estimate, ...]:
        """Each estimate with its interval checked, or profiled. Those beyond the budget stay as they are."""
        keys = [(quantity.value, quantity.low, quantity.high, method) for quantity in quantities]
        distinct, spent = list(dict(zip(keys, zip(wald, quantities, strict=True), strict=True)).items()), 0
        tried: dict[_Key, int] = {}
        with np.errstate(all="ignore"):
            for done, (key, (estimate, quantity)) in enumerate(distinct):
                if key not in self._known and method != "profile" and not self.affords(spent, done, len(distinct)):
                    break
                if key not in self._known and key not in tried:
                    stop = _SAMPLE if done < _SAMPLE and len(distinct) > _LONG_TABLE else done + _TOGETHER
                    ahead = dict(row for row in distinct[done:stop] if row[0] not in self._known)
                    tried |= self._together(ahead, method)
                if key not in self._known:
                    before = self.gradients - tried[key]
                    self._known[key] = self._limits(estimate, quantity, method), self.gradients - before
                spent += self._known[key][1]
        return tuple(replace(each, **self._known.get(key, ({}, 0))[0]) for each, key in zip(wald, keys, strict=True))

    def _together(self, table: Mapping[_Key, tuple[Estimate, Quantity]], method: Intervals) -> dict[_Key, int]:
        """Settle the plain quantities in lockstep, and those that have no profile. Returns the gradients of each."""
        on_effects = self.problem.resting_on_effects([quantity.value for _, quantity in table.values()])
        plain, spent = {}, dict.fromkeys(table, 0)
        for (key, (wald, quantity)), rests in zip(table.items(), on_effects, strict=True):
            if wald.se and (rests or quantity.unseen):
                self._known[key] = {}, 0
            elif wald.se and not wald.conditional:
                plain[key] = wald, quantity
        basin = self._basin(None, ()) if plain else None
        if basin is None or not isinstance(basin.optimum.chart, LinearChart):
            return spent
        program = Program([quantity.value for _, quantity in plain.values()], self.problem.inputs)
        links = [Link(quantity.low, quantity.high) for _, quantity in plain.values()]
        walds = np.array([(wald.lower, wald.upper) for wald, _ in plain.values()], float)
        best, *rivals = program.values_many([self.search.best.x, *(rival.x for rival in self._rivals)])
        walds[(np.abs(np.reshape(rivals, (-1, len(best))) - best) > _APART * np.abs(best)).any(axis=0)] = np.nan
        lockstep = Lockstep(basin, self._evaluate, program, links, self.threshold)
        lockstep.run(walds.ravel(), _WINDOW if method == "checked" else None)
        outcomes = (each.reshape(-1, 2).tolist() for each in (lockstep.agrees, lockstep.limits, lockstep.evaluations))
        for key, agrees, (lower, upper), evaluations in zip(plain, *outcomes, strict=True):
            spent[key] = sum(evaluations)
            if all(agrees):
                self._known[key] = {"checked": True}, spent[key]
            elif math.isfinite(lower + upper):
                self._known[key] = {"lower": lower, "upper": upper, "interval": "profile", "checked": True}, spent[key]
        return spent

    def _evaluate(self, points: Array) -> tuple[Array, Array]:
        """The objective and its gradient at each point, all from the same warm start."""
        anchor, surface = self.problem.anchor(self.search.best.x), self.problem.surface

        @np.errstate(all="ignore")
        def evaluate(y: Array) -> tuple[float, Array]:
            anchor(rough=True)
            return surface.value_and_gradient(y)

        values, gradients = zip(*in_threads(evaluate, points), strict=True)
        anchor(rough=False)
        return np.array(values), np.array(gradients)

    def recall(self, quantities: Sequence[Quantity], stored: Sequence[Mapping[str, Any]], method: Intervals) -> None:
        """Take the checked intervals of a stored fit as they are, rather than find them again. Mixing comes after."""
        entries = {entry["name"]: entry for entry in stored if entry.get("checked") and entry["interval"] != "mixed"}
        for quantity in quantities:
            if entry := entries.get(quantity.name):
                limits = {key: entry[key] for key in ("lower", "upper", "interval", "checked")}
                self._known[quantity.value, quantity.low, quantity.high, method] = limits, 0

    def sides(self, quantity: Quantity, walls: tuple[int, ...] = ()) -> tuple[Side, Side] | None:
        """The lower and upper sides of a quantity's profile, free to slide along `walls`; None if it has none."""
        function = None if quantity.unseen else self.problem.function(quantity)
        if function is None:
            return None
        link = Link(quantity.low, quantity.high)
        lower, upper = (
            Side(
                [
                    Trace(basin, function, link, way, self._floor, self.threshold)
                    for basin in self._toward(function, way, walls)
                ]
            )
            for way in (-1, 1)
        )
        return lower, upper

    def note_lowest(self, sides: Sequence[Side]) -> None:
        """Remember any point of these profiles that is better than the fit."""
        for point in (point for side in sides for trace in side.traces for point in trace.points):
            if point.objective < (self.better.objective if self.better else self._floor - SAME_OPTIMUM):
                self.better = point

    def _limits(self, wald: Estimate, quantity: Quantity, method: Intervals) -> dict[str, Any]:
        """The fields of a Wald estimate that its check changes."""
        if wald.estimate is None or (wald.flag == "confounded" and method != "profile"):
            return {}
        if wald.se == 0 and not wald.conditional:
            return {"checked": True}
        limits: dict[str, Any] = {}
        reached = [wald.estimate]
        for sides in self.attempts(quantity):
            limits = self._from_profile(wald, sides, method, reached)
        return limits

    def attempts(self, quantity: Quantity) -> Iterator[tuple[Side, Side]]:
        """The sides of a profile, and again whenever following them has met a new limit of the model to slide along."""
        walls: tuple[int, ...] = ()
        while sides := self.sides(quantity, walls):
            basins = [trace.basin for side in sides for trace in side.traces]
            for basin in basins:
                basin.rejected = None
            yield sides
            met = {wall for basin in basins for wall in self._walls_before(basin.rejected)}
            if met <= set(walls) or len(walls) > _MOST_WALLS:
                return
            walls = tuple(sorted({*walls, *met}))

    def _walls_before(self, x: Array | None) -> list[int]:
        room = self.problem.room
        return [] if x is None or room is None else np.flatnonzero(room.values(x) < 0).tolist()

    def _from_profile(
        self, wald: Estimate, sides: Sequence[Side], method: Intervals, reached: list[float]
    ) -> dict[str, Any]:
        """`reached` gathers the values that the data is known to allow, from one attempt to the next."""
        agrees = method == "checked" and all(
            limit is not None and AGREEMENT[0] < side.deviance_at(limit, ceiling=1.25) < AGREEMENT[1]
            for side, limit in zip(sides, (wald.lower, wald.upper), strict=True)
        )
        ends = [] if agrees else [side.end() for side in sides]
        self.note_lowest(sides)
        if agrees:
            return {"checked": True}
        reached += [end.value for end in ends]
        lower, upper = min(reached), max(reached)
        # A failed search stops short, so the Wald limit stands if it is the wider.
        if not ends[0].sound and wald.lower is not None:
            lower = min(lower, wald.lower)
        if not ends[1].sound and wald.upper is not None:
            upper = max(upper, wald.upper)
        limits = {key: value if math.isfinite(value) else None for key, value in (("lower", lower), ("upper", upper))}
        return {**limits, "interval": "profile", "checked": all(end.sound for end in ends)}

    def _toward(self, function: Function, direction: int, walls: tuple[int, ...]) -> list[Basin]:
        """The best optimum, and the rival that takes the quantity farthest in a direction, if any does."""
        best = self._basin(None, walls) or self._basin(None, ())
        assert best
        estimate = function(self.search.best.x)[0]
        gaps = [direction * (function(rival.x)[0] - estimate) for rival in self._rivals]
        beyond = sorted((at for at, gap in enumerate(gaps) if gap > _APART * abs(estimate)), key=lambda at: -gaps[at])
        inside = [at for at in beyond if self._rivals[at].value < self._floor + self.threshold]
        rival = next(filter(None, (self._basin(at, walls) for at in inside or beyond)), None)
        return [best, rival] if rival else [best]

    def _basin(self, rival: int | None, walls: tuple[int, ...]) -> Basin | None:
        if (rival, walls) not in self._basins:
            optimum = self.search.best
            if rival is not None or walls:
                optimum = optimum_at(self.problem, optimum.x if rival is None else self._rivals[rival].x, walls)
            reach = np.where(self.problem.unlinked, math.inf, _LINK_REACH)
            basin = Basin(self.problem.surface, optimum, reach) if optimum.curvature else None
            self._basins[rival, walls] = basin
        return self._basins[rival, walls]

    def affords(self, gradients: float, done: int, length: int) -> bool:
        """Whether to go on with a table of `length` values, of which the first `done` took so many gradients."""
        if done >= _SAMPLE and length > max(_LONG_TABLE, len(self.problem.model.parameters)):
            gradients *= length / done / _LONG_SHARE
        elif gradients < _LEAST_GRADIENTS:
            return True
        return gradients * (self.problem.operations + 100_000 + len(self.problem.names) ** 2) < _MOST_OPERATIONS

    @property
    def gradients(self) -> int:
        return sum(basin.evaluations for basin in self._basins.values() if basin)
