"""Overdispersion, as Pearson's statistic over its mean in a parametric bootstrap.

The deviance of whole histories is mostly noise from histories seen once, which pulls its ratio toward 1. These tables
are pooled until their cells are full, and show the ways in which animals differ from the model.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.goodness.history_tables import M_ARRAY, RESIGHTINGS, tally, unmodelled_tables
from sealionassess.analysis.simulation.bootstrap import Generator, tail_probability
from sealionassess.data.types.dataset import Dataset
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.model import Model
from sealionassess.workers import Failure, map_tasks

ALL = "all"
_FEWEST = 2.0
"""Outcomes are pooled until this many are expected."""
_DRAWS_PER_REFIT = 15

Key = tuple[str, str]
"""An observation set, and one of its tables."""
Events = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class Dispersion:
    """Pearson's statistic for one table, beside its mean in the bootstrap."""

    observations: str
    table: str
    statistic: float
    simulated_mean: float
    ratio: float | None
    """None if the model leaves less than one degree of freedom."""
    ratio_se: float | None
    """The error that comes of having only so many replicates."""
    p_value: float
    counted: bool
    """Whether it is part of c-hat."""


@dataclass(frozen=True)
class Bootstrap:
    """The statistics of the data beside those of refitted simulations."""

    parts: tuple[Dispersion, ...]
    """The last is the sum of those that are counted."""
    simulated: tuple[float, ...]
    """That sum in each replicate."""
    failures: tuple[str, ...]


def tally_sets(data: Dataset, events: Events) -> dict[Key, Array]:
    """Every table of every set of histories."""
    tallies = {name: tally(histories, events[name]) for name, histories in data.histories.items()}
    return {(name, key): table for name, tables in tallies.items() for key, table in tables.items()}


def mean_tables(draws: Iterable[Mapping[Key, Array]]) -> dict[Key, Array]:
    sums: dict[Key, Array] = {}
    count = 0
    for tables in draws:
        sums, count = {key: sums.get(key, 0.0) + table for key, table in tables.items()}, count + 1
    return {key: table / count for key, table in sums.items()}


def bootstrap(
    fit: Fit,
    source: Generator,
    events: Events,
    expected: Mapping[Key, Array],
    draws: int,
    replicates: int,
    workers: int | None,
) -> Bootstrap:
    """`expected` is the mean of `draws` data sets from the fit."""
    pools = {key: _pools(table) for key, table in expected.items() if key[1] not in (RESIGHTINGS, M_ARRAY)}
    pools = {key: pool for key, pool in pools.items() if pool.any()}
    observed = _statistics(fit, events, pools, expected, draws)
    task = partial(_replicate, source, fit.values, events, pools)
    results = map_tasks(task, range(replicates), workers, "Bootstrap")
    failures = tuple(result.message for result in results if isinstance(result, Failure))
    found = [result for result in results if not isinstance(result, Failure)]
    if len(found) < max(2, replicates / 2):
        return Bootstrap((), (), failures)
    unmodelled = {(name, table) for name, each in fit.model.histories.items() for table in unmodelled_tables(each)}
    parts = [_compared(key, observed[key], [each[key] for each in found], key not in unmodelled) for key in observed]
    whole, *sums = (sum(each[key] for key in observed if key not in unmodelled) for each in (observed, *found))
    return Bootstrap((*parts, _compared((ALL, ALL), whole, sums, True)), tuple(sums), failures)


def _replicate(
    source: Generator, values: Mapping[str, float], events: Events, pools: Mapping[Key, NDArray[np.intp]], index: int
) -> dict[Key, float]:
    """Treat a simulated data set as the real one was: fit it, and compare it with what that fit expects."""
    model = Model(source.model.spec, source.draw(index, 0))
    fit = fit_model(model, start=model.coordinates_for(values), starts=1)
    if not fit.converged:
        raise AnalysisError("the fit did not converge.")
    x = source.model.coordinates_for({**values, **fit.values})
    draws = (source.draw(index, 1 + at, x=x) for at in range(_DRAWS_PER_REFIT if pools else 0))
    return _statistics(fit, events, pools, mean_tables(tally_sets(draw, events) for draw in draws), _DRAWS_PER_REFIT)


def _statistics(
    fit: Fit, events: Events, pools: Mapping[Key, NDArray[np.intp]], expected: Mapping[Key, Array], draws: int
) -> dict[Key, float]:
    observed = tally_sets(fit.model.data, events)
    found = {key: pearson(observed[key], expected[key], pool, draws) for key, pool in pools.items()}
    for cell in fit.model.fitted(fit.x):
        key = cell["set"], "residuals"
        found[key] = found.get(key, 0.0) + (cell["residual"] ** 2 if np.isfinite(cell["residual"]) else 0.0)
    return found


def pearson(observed: Array, expected: Array, pools: NDArray[np.intp], draws: int) -> float:
    """Pearson's statistic given each row's total: the two-sample form, less the noise of having only so many draws."""
    cells = (np.arange(len(pools))[:, None] * pools.shape[1] + pools).ravel()
    ours, theirs = (
        np.bincount(cells, t.ravel(), pools.size).reshape(pools.shape) for t in (observed, expected * draws)
    )
    size, other_size = ours.sum(axis=1, keepdims=True), theirs.sum(axis=1, keepdims=True)
    spread = size * other_size * (ours + theirs)
    used = spread > 0
    statistic = ((ours * other_size - theirs * size)[used] ** 2 / spread[used]).sum()
    return float(statistic + (statistic - (used.sum() - used.any(axis=1).sum())) / draws)


def _pools(expected: Array) -> NDArray[np.intp]:
    """By row, the pool of each outcome. Neighbours are joined, and a short last pool joins the one before."""
    rows = expected.reshape(-1, expected.shape[-1])
    pools, current, held = np.zeros(rows.shape, np.intp), np.zeros(len(rows), np.intp), np.zeros(len(rows))
    for column in range(rows.shape[1]):
        pools[:, column], held = current, held + rows[:, column]
        current, held = current + (held >= _FEWEST), np.where(held >= _FEWEST, 0.0, held)
    return np.minimum(pools, np.maximum(current - 1, 0)[:, None])


def _compared(key: Key, observed: float, simulated: Sequence[float], counted: bool) -> Dispersion:
    mean = float(np.mean(simulated))
    ratio = observed / mean if mean >= 1 else None
    return Dispersion(
        observations=key[0],
        table=key[1],
        statistic=observed,
        simulated_mean=mean,
        ratio=ratio,
        ratio_se=ratio and ratio * (float(np.std(simulated, ddof=1)) / len(simulated) ** 0.5 / mean),
        p_value=tail_probability(observed, simulated),
        counted=counted,
    )
