"""Seeded starts, until the best optimum has been found often enough to trust."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.link_coordinates import Reparameterised, link_basis
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM, Optimum, descend, examine, minimise
from sealionassess.inference.optimise.surface import Point
from sealionassess.workers import Failure, map_tasks

WHEN_AGREED = 10
"""Enough starts if they all end at one optimum."""
WHEN_DISAGREED = 70
"""The fewest otherwise. An optimum that 8% of starts reach is then missed 3 times in 1,000."""
REPEATS, BUDGET = 3, 200
_BATCH = 20


@dataclass(frozen=True)
class Search:
    """The best optimum of a multi-start search, and where every start ended."""

    best: Optimum
    values: tuple[float, ...]
    """The objective that each start reached; NaN if it failed."""

    @property
    def repeats(self) -> int:
        return sum(value < self.best.point.value + SAME_OPTIMUM for value in self.values)

    @property
    def settled(self) -> bool:
        count = len(self.values)
        agreed = self.repeats == count >= WHEN_AGREED
        return agreed or (count >= WHEN_DISAGREED and self.repeats >= REPEATS)


def search(
    problem: Problem, first: Array, starts: int | None, seed: int, workers: int | None, description: str
) -> Search:
    """Start at `first`, then at random. Each start has its own seed, so the workers change nothing."""
    best = _from(problem, first, ())
    assert isinstance(best, Optimum)
    began = time.monotonic()
    found, known = Search(best, (best.point.value,)), [best.point.value] if best.converged else []
    limit = (starts or BUDGET) if len(problem.names) else 1
    while (count := len(found.values)) < limit and (starts or not found.settled):
        batch = range(count, min(limit, WHEN_AGREED if count < WHEN_AGREED else count + _BATCH))
        results = map_tasks(
            partial(_random_start, problem, seed, tuple(known)),
            batch,
            workers,
            description and f"{description} {batch[0] + 1} to {batch[-1] + 1}",
            seconds_each=(time.monotonic() - began) / (count - 1) if count > 1 else None,
        )
        optima = [result for result in results if isinstance(result, Optimum)]
        known += [optimum.point.value for optimum in optima if optimum.converged]
        found = Search(_best([found.best, *optima]), (*found.values, *map(_value, results)))
    return found


def optimum_at(problem: Problem, x: Array) -> Optimum:
    """The shape of the objective at a point, without moving from it."""
    basis = link_basis(problem.designs, x)
    if basis is None:
        return examine(problem.surface, Point.on(problem.surface, x))
    linked = Reparameterised(problem.surface, basis)
    return replace(examine(linked, Point.on(linked, linked.coordinates(x))), basis=basis)


def _random_start(problem: Problem, seed: int, known: Sequence[float], index: int) -> Optimum | float:
    with np.errstate(all="ignore"):
        return _from(problem, problem.random_start(np.random.default_rng([seed, index])), known)


def _from(problem: Problem, start: Array, known: Sequence[float]) -> Optimum | float:
    problem.reset()
    x = _feasible(problem, start)
    if problem.designs:
        x = descend(problem.surface, x).x
    basis = link_basis(problem.designs, x)
    if basis is None:
        return minimise(problem.surface, x, problem.start, known)
    linked = Reparameterised(problem.surface, basis)
    found = minimise(linked, linked.coordinates(x), linked.coordinates(problem.start), known)
    return replace(found, basis=basis) if isinstance(found, Optimum) else found


def _feasible(problem: Problem, x: Array) -> Array:
    """The start, drawn toward the problem's own until the objective is finite."""
    x = np.where(np.isfinite(x), x, problem.start)
    for _ in range(30):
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


def _value(result: Optimum | float | Failure) -> float:
    if isinstance(result, Failure):
        return math.nan
    return result.point.value if isinstance(result, Optimum) else result
