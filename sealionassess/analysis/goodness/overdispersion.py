"""Overdispersion, as Pearson's statistic over its mean in a parametric bootstrap.

The deviance of whole histories is mostly noise from histories seen once, which pulls its ratio toward 1. These tables
are pooled until their cells are full, and show the ways in which animals differ from the model.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.goodness.expected_tables import DRAWS, Key, Tables, Tabulator
from sealionassess.analysis.goodness.history_tables import TESTED, unmodelled_tables
from sealionassess.analysis.simulation.bootstrap import tail_probability
from sealionassess.analysis.simulation.refits import best_together, shares
from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.model import Model
from sealionassess.model.aggregates.aggregate_set import behind_errors
from sealionassess.spec.loading import Changes, edit
from sealionassess.workers import Failure, map_tasks

ALL = "all"
_FEWEST = 2.0
"""Outcomes are pooled until this many are expected."""
_DRAWS_PER_REFIT = 15

_ROUNDS = 30, 60, 100
"""By default the bootstrap stops after the first of these numbers of refits that settles the test."""
_SETTLED = 10
"""With so many simulated statistics above the data's, 100 refits could not reject (Besag and Clifford 1991)."""
_RESIDUALS = "residuals"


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

    refits: int = 0
    parts: tuple[Dispersion, ...] = ()
    """The last is the sum of those that are counted."""
    simulated: tuple[float, ...] = ()
    """That sum in each replicate."""
    failures: tuple[str, ...] = ()
    left_out: Mapping[Key, str] = field(default_factory=dict)
    """The tables that are no part of c-hat, with the reason."""
    outlying: Mapping[str, float] = field(default_factory=dict)
    """The ratio of each set that fits far worse than any of its simulations."""


def bootstrap(
    fit: Fit, tabulator: Tabulator, expected: Tables, replicates: int | None, workers: int | None
) -> Bootstrap:
    """`expected` is the mean of DRAWS data sets from the fit. With no number of `replicates`, it stops when settled."""
    model = fit.model
    pools = {key: _pools(table) for key, table in expected.items() if key[1] in TESTED}
    pools = {key: pool for key, pool in pools.items() if pool.any()}
    observed = _statistics(fit, tabulator.observed(model.data), pools, expected, DRAWS)
    left_out = {key: reason for key, reason in _left_out(model, fit.x).items() if key in observed}
    # A weight says that the data varies 1 / weight times as much as the model, and so as the simulations.
    weighted = [name for name, keys in model.spec.observations.items() if keys.weight not in (0, 1)]
    changes: Changes = {("observations", name, "weight"): 1 for name in weighted}
    unweighted = Model(edit(model.spec, changes), model.data) if weighted else model
    task, size = partial(_replicates, tabulator, unweighted, fit.values, pools), best_together(model)
    results: list[dict[Key, float] | Failure] = []
    for count in (replicates,) if replicates else _ROUNDS:
        groups = [range(first, min(first + size, count)) for first in range(len(results), count, size)]
        for group, outcome in zip(groups, map_tasks(task, groups, workers, "Bootstrap"), strict=True):
            results += [outcome] * len(group) if isinstance(outcome, Failure) else outcome
        refits = [result for result in results if not isinstance(result, Failure)]
        whole, *sums = _sums([observed, *refits], [key for key in observed if key not in left_out])
        if sum(each >= whole for each in sums) >= _SETTLED:
            break
    failures = tuple(result.message for result in results if isinstance(result, Failure))
    if len(refits) < max(2, len(results) / 2):
        return Bootstrap(len(results), failures=failures, left_out=left_out)
    parts = [_compared(key, observed[key], [each[key] for each in refits], key not in left_out) for key in observed]
    outlying = {}
    for name in model.observations:
        own, *others = _sums([observed, *refits], [key for key in observed if key[0] == name and key not in left_out])
        if (mean := float(np.mean(others))) >= 1 and own > max(*others, mean + 5 * (2 * mean) ** 0.5):
            outlying[name] = own / mean
    parts.append(_compared((ALL, ALL), whole, sums, True))
    return Bootstrap(len(results), tuple(parts), tuple(sums), failures, left_out, outlying)


def _sums(statistics: Sequence[Mapping[Key, float]], keys: Sequence[Key]) -> list[float]:
    return [float(sum(each[key] for key in keys)) for each in statistics]


def _left_out(model: Model, x: Array) -> dict[Key, str]:
    """The tables that cannot show overdispersion, or may show it falsely, with the reason."""
    reasons = {
        (name, table): f"{reason}, which the model does not try to explain"
        for name, histories in model.histories.items()
        for table, reason in unmodelled_tables(histories).items()
    }
    for name in model.aggregates:
        if _estimates_spread(model, name, x):
            reasons[name, _RESIDUALS] = "the spread is estimated, so the residuals come out right whatever the data"
        if not model.spec.observations[name].weight:
            reasons[name, _RESIDUALS] = "the weight is 0"
    for name in model.histories:
        if not model.spec.observations[name].weight:
            reasons |= {(name, table): "the weight is 0" for table in TESTED}
    return reasons


def _estimates_spread(model: Model, name: str, x: Array) -> bool:
    """Whether some direction of the parameters changes the set's residuals while no expected value moves."""
    cells = model.aggregates[name].cells
    if behind_errors(cells) & set(model.inputs):
        return True
    slopes = Program([*(c.expected for c in cells), *(c.residual for c in cells)], model.inputs).jacobian(x)
    if not slopes.size or not np.isfinite(slopes).all():
        return False
    slopes /= np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)
    return bool(np.linalg.matrix_rank(slopes, 1e-6) > np.linalg.matrix_rank(slopes[: len(cells)], 1e-10))


def _replicates(
    tabulator: Tabulator,
    unweighted: Model,
    values: Mapping[str, float],
    pools: Mapping[Key, NDArray[np.intp]],
    indices: range,
) -> list[dict[Key, float] | Failure]:
    """Treat each simulated data set as the real one was: fit it, and compare it with what that fit expects."""
    source = tabulator.source
    data = {index: source.draw(index, 0) for index in indices}
    shared = dict(zip(indices, shares(unweighted, list(data.values()), values) if indices[1:] else (), strict=False))

    def replicate(index: int) -> dict[Key, float]:
        problem = shared.pop(index, None) or problem_of(unweighted.with_data(data[index]))
        fit = fit_model(problem, start=problem.model.coordinates_for(values), starts=1)
        if not fit.converged:
            raise AnalysisError("the fit did not converge.")
        x = source.model.coordinates_for({**values, **fit.values})
        expected = tabulator.simulated(x, _DRAWS_PER_REFIT, index, 1) if pools else {}
        return _statistics(fit, tabulator.observed(data[index]), pools, expected, _DRAWS_PER_REFIT)

    return map_tasks(replicate, indices, 1, threads=bool(shared))


def _statistics(
    fit: Fit, observed: Tables, pools: Mapping[Key, NDArray[np.intp]], expected: Tables, draws: int
) -> dict[Key, float]:
    """Each table's statistic, times the weight of its set."""
    sets = fit.model.spec.observations
    statistics = {
        key: (sets[key[0]].weight or 1) * pearson(observed[key], expected[key], pool, draws)
        for key, pool in pools.items()
    }
    for cell in fit.model.fitted(fit.x):
        key, residual = (cell["set"], _RESIDUALS), cell["residual"]
        statistics[key] = statistics.get(key, 0.0) + (residual**2 if np.isfinite(residual) else 0.0)
    return statistics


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
