"""Seeded starts, until the best optimum has been found often enough to trust."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.count_errors import collapsed_errors
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.optimise.charts import charted
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM, Optimum, descend, examine, minimise
from sealionassess.inference.optimise.surface import Point, Rationed, Spent, Surface
from sealionassess.inference.optimise.walls import walls_reached
from sealionassess.workers import Failure, map_tasks

WHEN_AGREED = 10
"""Enough starts for a small model, if they all end at one optimum."""
WHEN_DISAGREED = 70
"""The fewest otherwise. An optimum that 8% of starts reach is then missed 3 times in 1,000."""
WHEN_HURRIED = 25
"""The most that need agree where speed was asked for."""
REPEATS, BUDGET = 3, 200
_BATCH, _MOST_HALVINGS = 20, 30
_ALONG_WALLS = 1500
"""The evaluations, for each parameter, that one start may spend at the model's limits, where it may only creep."""
_MOST_OPERATIONS = 2e7
"""In one gradient of each start, past the first ten, that is made only because the model is large."""
_HOPELESS = 1000.0
"""A random start that stops at a limit of the model this far above the best is drawn in, as one beyond it would be."""
_MOST_RIVALS, _RIVALRY = 20, 10.0


@dataclass(frozen=True)
class Search:
    """The best optimum of a multi-start search, and where every start ended."""

    best: Optimum
    values: tuple[float, ...]
    """The objective that each start reached; NaN if it failed."""
    rivals: tuple[Point, ...] = ()
    """Other optima that fit nearly as well. An interval must hold what they allow, too."""

    @property
    def repeats(self) -> int:
        return sum(value < self.best.point.value + SAME_OPTIMUM for value in self.values)

    def settled(self, when_agreed: int) -> bool:
        count = len(self.values)
        agreed = self.repeats == count >= when_agreed
        return agreed or (count >= WHEN_DISAGREED and self.repeats >= REPEATS)


def starts_to_agree(problem: Problem, hurried: bool) -> int:
    """One for each parameter, as far as the work allows, since a large model has more room for a rare optimum."""
    if len(problem.names) <= WHEN_AGREED:
        return WHEN_AGREED
    affordable = WHEN_AGREED + int(_MOST_OPERATIONS / max(problem.operations, 1))
    return min(len(problem.names), WHEN_HURRIED if hurried else WHEN_DISAGREED, affordable)


def search(
    problem: Problem, first: Array, starts: int | None, seed: int, workers: int | None, description: str, hurried: bool
) -> Search:
    """Start at `first`, then at random. Each start has its own seed, so the workers change nothing."""
    best = _from(problem, first, ())
    assert isinstance(best, Optimum)
    found, known = Search(best, (best.point.value,)), [best.point.value] if best.converged else []
    ends: list[Optimum | Point] = [best]
    limit = (starts or BUDGET) if len(problem.names) else 1
    enough = starts or starts_to_agree(problem, hurried)
    while (count := len(found.values)) < limit and (starts or not found.settled(enough)):
        if collapsed_errors(problem, found.best):  # nothing can beat a spike, so the caller must first rule it out
            break
        pauses = (WHEN_AGREED, enough, WHEN_DISAGREED, count + _BATCH, limit)
        batch = range(count, min(pause for pause in pauses if pause > count))
        results = map_tasks(
            partial(_random_start, problem, seed, tuple(known)),
            batch,
            workers,
            description and f"{description} {batch[0] + 1} to {batch[-1] + 1}",
            threads=True,
        )
        problem.reset()
        optima = [result for result in results if isinstance(result, Optimum)]
        known += [optimum.point.value for optimum in optima if optimum.converged]
        found = Search(_best([found.best, *optima]), (*found.values, *map(_value, results)))
        ends += [result for result in results if not isinstance(result, Failure)]
    return replace(found, rivals=_rivals(problem, found.best, ends))


def search_on(problem: Problem, earlier: Search, start: Array) -> Search:
    """An earlier search with one more start, at a point that is better than its best."""
    optimum = _from(problem, start, ())
    assert isinstance(optimum, Optimum)
    rivals = _rivals(problem, optimum, [earlier.best, *earlier.rivals])
    return Search(optimum, (*earlier.values, optimum.point.value), rivals)


def optimum_at(problem: Problem, x: Array, walls: Sequence[int] = ()) -> Optimum:
    """The shape of the objective at a point, without moving from it, in coordinates that suit any `walls` nearby."""
    chart = problem.chart(x, walls)
    surface = charted(problem.surface, chart)
    return replace(examine(surface, Point.on(surface, chart.coordinates(x))), chart=chart)


def _random_start(problem: Problem, seed: int, known: Sequence[float], index: int) -> Optimum | Point:
    with np.errstate(all="ignore"):
        start = problem.random_start(np.random.default_rng([seed, index]))
        for _ in range(_MOST_HALVINGS if problem.room and known else 0):
            problem.reset()
            end = descend(problem.surface, start := _feasible(problem, start))
            if end.value < min(known) + max(_HOPELESS, abs(min(known))) or not _is_walled(problem, end.x):
                return _onward(problem, end.x, known)
            start = (start + problem.start) / 2
        return _from(problem, start, known)


def _is_walled(problem: Problem, x: Array) -> bool:
    return bool(problem.room and walls_reached(problem.room, x))


def _from(problem: Problem, start: Array, known: Sequence[float]) -> Optimum | Point:
    problem.reset()
    x = _feasible(problem, start)
    if problem.designs or problem.room:
        x = descend(problem.surface, x).x
    return _onward(problem, x, known)


def _onward(problem: Problem, x: Array, known: Sequence[float]) -> Optimum | Point:
    if not _is_walled(problem, x):
        end = _minimise(problem, problem.surface, x, known)
        if isinstance(end, Point) or end.converged or not _is_walled(problem, x := end.x):
            return end
    surface = Rationed(problem.surface, _ALONG_WALLS * len(x), Point.on(problem.surface, x))
    try:
        return _along_walls(problem, surface, x, known)
    except Spent:
        return optimum_at(problem, surface.lowest.x)


def _minimise(problem: Problem, surface: Surface, x: Array, known: Sequence[float]) -> Optimum | Point:
    chart = problem.chart(x)
    end = minimise(charted(surface, chart), chart.coordinates(x), chart.coordinates(problem.start), known)
    return replace(end, chart=chart) if isinstance(end, Optimum) else Point(chart.expand(end.x), end.value)


def _along_walls(problem: Problem, surface: Rationed, x: Array, known: Sequence[float]) -> Optimum | Point:
    """Slide along the walls until no new one is met, and search from there, for as long as that gains anything."""
    before = math.inf
    while True:
        walls: set[int] = set()
        while problem.room and not walls.issuperset(reached := walls_reached(problem.room, x)):
            walls.update(reached)
            chart = problem.chart(x)
            slid = chart.expand(descend(charted(surface, chart), chart.coordinates(x)).x)
            x = slid if math.isfinite(surface.value(slid)) else x
        end = _minimise(problem, surface, x, known)
        if isinstance(end, Point) or end.converged or not _is_walled(problem, end.x):
            return end
        if not end.point.value < before - end.point.negligible:
            return end
        x, before = end.x, end.point.value


def _feasible(problem: Problem, x: Array) -> Array:
    """The start, drawn toward the problem's own until the objective is finite."""
    x = np.where(np.isfinite(x), x, problem.start)
    for _ in range(_MOST_HALVINGS):
        if math.isfinite(problem.surface.value(x)):
            return x
        x = (x + problem.start) / 2
    problem.model.require_finite(problem.model.start)
    return problem.start


def _best(optima: Sequence[Optimum]) -> Optimum:
    """The lowest, unless an earlier one that converged is as low to within rounding."""
    lowest = min(optima, key=lambda optimum: optimum.point.value)
    level = lowest.point.value + 10 * lowest.point.negligible
    return next((optimum for optimum in optima if optimum.converged and optimum.point.value < level), lowest)


def _rivals(problem: Problem, best: Optimum, ends: Sequence[Optimum | Point]) -> tuple[Point, ...]:
    """The lowest ends that a rise parts from the best and from each other. Equal values may be different optima."""
    kept = [Point(best.x, best.point.value)]
    points = [Point(end.x, _value(end)) for end in ends if isinstance(end, Point) or end.converged]
    points.sort(key=lambda point: point.value)
    # One of each value comes first: on a curved ridge, the many ends at one optimum would take every place.
    repeats = [
        sum(point.value - other.value < SAME_OPTIMUM for other in points[:at]) for at, point in enumerate(points)
    ]
    for _, point in sorted(zip(repeats, points, strict=True), key=lambda pair: pair[0]):
        rises = (problem.surface.value((point.x + other.x) / 2) - max(point.value, other.value) for other in kept)
        parted = (rise > SAME_OPTIMUM for rise in rises)
        if len(kept) <= _MOST_RIVALS and point.value < best.point.value + _RIVALRY and all(parted):
            kept.append(point)
    return tuple(kept[1:])


def _value(result: Optimum | Point | Failure) -> float:
    if isinstance(result, Failure):
        return math.nan
    return result.point.value if isinstance(result, Optimum) else result.value
