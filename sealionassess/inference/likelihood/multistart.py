"""Seeded starts, until the best optimum has been found often enough to trust."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.link_coordinates import Predictors, Turned
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM, Optimum, descend, examine, minimise
from sealionassess.inference.optimise.surface import Point
from sealionassess.model import Model
from sealionassess.workers import Failure, map_tasks

WHEN_AGREED = 10
"""Enough starts if they all end at one optimum."""
WHEN_DISAGREED = 70
"""The fewest otherwise. An optimum that 8% of starts reach is then missed 3 times in 1,000."""
REPEATS, BUDGET = 3, 200
_BATCH = 20


@dataclass(frozen=True)
class Search:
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


def search(model: Model, first: Array, starts: int | None, seed: int, workers: int | None, description: str) -> Search:
    """Start at `first`, then at random. Each start has its own seed, so the workers change nothing."""
    predictors = Predictors.of(model)
    best = _from(model, predictors, first, ())
    assert isinstance(best, Optimum)
    began = time.monotonic()
    found, known = Search(best, (best.point.value,)), [best.point.value] if best.converged else []
    limit = (starts or BUDGET) if len(model.coordinates) else 1
    while (count := len(found.values)) < limit and (starts or not found.settled):
        batch = range(count, min(limit, WHEN_AGREED if count < WHEN_AGREED else count + _BATCH))
        results = map_tasks(
            partial(_random_start, model, predictors, seed, tuple(known)),
            batch,
            workers,
            description and f"{description} {batch[0] + 1} to {batch[-1] + 1}",
            seconds_each=(time.monotonic() - began) / (count - 1) if count > 1 else None,
        )
        optima = [result for result in results if isinstance(result, Optimum)]
        known += [optimum.point.value for optimum in optima if optimum.converged]
        found = Search(_best([found.best, *optima]), (*found.values, *map(_value, results)))
    return found


def optimum_at(model: Model, x: Array) -> Optimum:
    """The shape of the objective at a point, without moving from it."""
    basis = Predictors.of(model).basis_at(x)
    if basis is None:
        return examine(model.objective, Point.on(model.objective, x))
    turned = Turned(model.objective, basis)
    return replace(examine(turned, Point.on(turned, turned.coordinates(x))), basis=basis)


def _random_start(
    model: Model, predictors: Predictors, seed: int, known: Sequence[float], index: int
) -> Optimum | float:
    with np.errstate(all="ignore"):
        return _from(model, predictors, model.random_start(np.random.default_rng([seed, index])), known)


def _from(model: Model, predictors: Predictors, start: Array, known: Sequence[float]) -> Optimum | float:
    x = _feasible(model, start)
    if predictors.designs:
        x = descend(model.objective, x).x
    basis = predictors.basis_at(x)
    if basis is None:
        return minimise(model.objective, x, model.start, known)
    turned = Turned(model.objective, basis)
    found = minimise(turned, turned.coordinates(x), turned.coordinates(model.start), known)
    return replace(found, basis=basis) if isinstance(found, Optimum) else found


def _feasible(model: Model, x: Array) -> Array:
    """The start, drawn toward the model's own until the objective is finite."""
    x = np.where(np.isfinite(x), x, model.start)
    for _ in range(30):
        if math.isfinite(model.objective.value(x)):
            return x
        x = (x + model.start) / 2
    model.require_finite(model.start)
    return model.start


def _best(optima: Sequence[Optimum]) -> Optimum:
    """The lowest, unless an earlier one that converged is as low to within rounding."""
    lowest = min(optima, key=lambda optimum: optimum.point.value)
    level = lowest.point.value + 10 * lowest.point.negligible
    return next((optimum for optimum in optima if optimum.converged and optimum.point.value < level), lowest)


def _value(result: Optimum | float | Failure) -> float:
    if isinstance(result, Failure):
        return math.nan
    return result.point.value if isinstance(result, Optimum) else result
