"""Reference points: where the model's own yearly cycle comes to rest, with no catch and under the greatest one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.future_rates import Feed
from sealionassess.analysis.projection.scenario import Future
from sealionassess.analysis.projection.steady_states import SteadyStates
from sealionassess.analysis.projection.steps import ExpectedStep, State, caught_by
from sealionassess.engine.arrays import Array
from sealionassess.model.partition.classes import Class
from sealionassess.spec.processes import Catch
from sealionassess.spec.scenarios import REFERENCE_POINTS
from sealionassess.workers import progress

_CELLS_AT_ONCE = 20_000
"""Classes times draws. Arrays of this size stay in the cache."""
_PLENTY = 100.0
"""A population that dies out is tried again from so many times its size, in case it began below a threshold."""
_SCARCE, _SCARCER, _GROWTH_ROUNDS, _GROWTH_PRECISION = 1e-12, 1e-4, 30, 1e-8
_SQUARINGS = 18
"""Of a yearly matrix. That many doublings of the years leave only its dominant part."""
_NO_INFLUENCE = 1e-9


def reference_points(
    future: Future, classes: Sequence[Class], breeding: Sequence[Class], start: State, total: Sequence[Class]
) -> dict[str, Array]:
    """Draws of each point, at the scenario's mean rates and with its catch's exposure.

    The carrying capacity is 0 in a draw that dies out, and infinite in one that grows for ever. A point is NaN where
    it cannot be found, or where a rate would be out of its range.
    """
    year_map = _YearlyMap(future, classes, start)
    counted, breeds = (np.array([cls in part for cls in classes]) for part in (set(total), set(breeding)))
    count, parts = year_map.start.shape[1], []
    with progress("Finding reference points", count) as advance, np.errstate(all="ignore"):
        for draws in np.array_split(np.arange(count), min(count, -(-count * len(classes) // _CELLS_AT_ONCE))):
            parts.append(_points(year_map, draws, counted, breeds))
            advance(len(draws))
    points = np.broadcast_to(np.concatenate(parts, axis=1), (len(REFERENCE_POINTS), future.sources.size))
    return dict(zip(REFERENCE_POINTS, points, strict=True))


def _points(year_map: _YearlyMap, draws: Any, counted: Any, breeds: Any) -> Array:
    start, states = year_map.start[:, draws], SteadyStates(year_map)
    no_catch = np.zeros(len(draws))
    near = (start + np.nan_to_num(year_map(start, no_catch, draws)[:-1])) / 2
    unfished = states.settle(near, no_catch, draws)[0]
    dying = unfished.sum(axis=0) == 0
    unfished[:, dying] = states.settle(_PLENTY * near[:, dying], no_catch[dying], draws[dying])[0]
    capacity, growth = unfished[counted].sum(axis=0), _greatest_growth(year_map, near, draws, breeds)
    msy, rate = (np.where(capacity == 0, 0.0, np.nan) for _ in range(2))
    fished, level = np.full_like(unfished, np.nan), (capacity > 0) & np.isfinite(capacity)
    fished[:, level], msy[level], rate[level] = states.greatest_catch(unfished[:, level], growth[level], draws[level])
    capacity[level & ~year_map.is_within_limits(unfished, no_catch, draws)] = np.nan
    is_broken = level & ~year_map.is_within_limits(fished, rate, draws)
    msy[is_broken] = rate[is_broken] = fished[:, is_broken] = np.nan
    mnpl, depletion = (numbers[counted].sum(axis=0) / capacity for numbers in (fished, start))
    return np.array([capacity, growth, msy, rate, mnpl, depletion])


def _greatest_growth(year_map: _YearlyMap, near: Array, draws: Any, breeds: Any) -> Array:
    """λ at ever smaller numbers in the stable structure, until it stops changing; infinite if it goes on rising."""
    shares, growth, active = near / near.sum(axis=0), np.ones(len(draws)), np.arange(len(draws))
    is_sound = year_map.is_within_limits(_SCARCE * shares, 0.0, draws)
    for turn in range(_GROWTH_ROUNDS):
        matrices = year_map.slopes(_SCARCE * _SCARCER**turn * shares[:, active], growth[active], draws[active])
        root, shares[:, active] = _dominant(matrices, shares[:, active])
        kept, influence = breeds, np.asarray((np.abs(matrices) > _NO_INFLUENCE).any(axis=0))
        while (wider := kept | influence[kept].any(axis=0)).sum() > kept.sum():
            kept = wider
        if not kept.all():  # or else, in a decline, it could be only the survival of males
            root = _dominant(matrices[:, kept][:, :, kept], near[kept][:, active])[0]
        rise, growth[active] = root - growth[active], root
        is_moving: Any = (np.abs(rise) > _GROWTH_PRECISION * root) | (turn == 0)
        if not len(active := active[is_moving]):
            break
    growth[active] = np.where(rise[is_moving] > 0, np.inf, np.nan)
    return np.where(is_sound, growth, np.nan)


def _dominant(matrices: Array, start: Array) -> tuple[Array, Array]:
    """Each matrix's growth rate and structure in the long run. Unlike an eigenvector, this allows equal sites."""
    power = matrices + np.eye(len(start))  # the identity damps a cycle, and leaves the structure as it is
    for _ in range(_SQUARINGS):
        power /= np.abs(power).max(axis=(1, 2), keepdims=True)
        power = power @ power
    shares = np.einsum("dij,jd->id", power, start)
    shares /= shares.sum(axis=0)
    return np.einsum("dij,jd->d", matrices, shares), shares


class _YearlyMap:
    """Next year's numbers and this year's catch, when numbers have long been steady and a fixed share is caught."""

    def __init__(self, future: Future, classes: Sequence[Class], start: State) -> None:
        year, self._share = future.sources.years[0], Feed.fixed(0.0)
        cycle, replaced = Cycle(future, year), future.replaced_catch()
        at = 0 if replaced is None else replaced + cycle.added
        cycle.without_catch()
        cycle.dynamics.exploitation = lambda _, position: cycle.fed(self._share) if position == at else 0.0
        cycle.rates.counters[cycle.structure.timetable.of_kind(Catch)[at].name] = lambda *_: caught_by(cycle, [at])
        step = ExpectedStep(cycle, classes)
        self._program, index = step.program, {cls: row for row, cls in enumerate(classes)}
        self._rows = [*(index[cls] for cls in step.classes), len(classes)]
        keys = list(enumerate(self._program.keys))
        self._numbers = [(at, key[0], index[key[2]]) for at, key in keys if len(key) == 3 and key[2] in index]
        """For each input that is a number of animals: its position, its year from now, and its class."""
        self._shares = [at for at, key in keys if key[0] is self._share]
        inputs = self._program.in_the_long_run(year, lambda *_: 0.0)
        self._inputs = [np.min(draws) if np.ptp(draws) == 0 else draws for draws in inputs]
        self.start = np.array([start.get(cls, np.zeros(future.sources.size)) for cls in classes])
        if not (any(map(np.ndim, self._inputs)) or np.ptp(self.start, axis=1).any()):
            self.start = self.start[:, :1]  # all draws are alike

    def _inputs_at(self, numbers: Array, share: Any, draws: Any) -> list[Any]:
        inputs = [values[draws] if np.ndim(values) else values for values in self._inputs]
        for at, _, row in self._numbers:
            inputs[at] = numbers[row]
        for at in self._shares:
            inputs[at] = share
        return inputs

    def __call__(self, numbers: Array, share: Any, draws: Any) -> Array:
        """`numbers` are [class, ..., draw]. The result has one more row, for the catch."""
        after = np.zeros((len(numbers) + 1, *numbers.shape[1:]))
        for row, values in zip(self._rows, self._program.arrays(self._inputs_at(numbers, share, draws)), strict=False):
            after[row] = values
        return np.maximum(after, 0.0, out=after)

    def is_within_limits(self, numbers: Array, share: Any, draws: Any) -> Any:
        return self._program.is_within_limits(self._inputs_at(numbers, share, draws))

    def slopes(self, numbers: Array, growth: Array, draws: Any) -> Array:
        """[draw, class, class]: exact derivatives with no catch. Earlier years' numbers are smaller by `growth`."""
        points = np.stack(np.broadcast_arrays(*self._inputs_at(numbers, 0.0, draws)), axis=-1)
        exact = np.array([self._program.arrays.program.jacobian(x)[: len(self._rows) - 1] for x in points])
        matrices = np.zeros((len(draws), len(numbers), len(numbers)))
        for at, offset, column in self._numbers:
            matrices[:, self._rows[:-1], column] += exact[:, :, at] * growth[:, None] ** offset
        return matrices
