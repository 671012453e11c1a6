"""Posterior predictive checks: the data beside new data sets drawn from the posterior."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.analysis.goodness.history_tables import event_label
from sealionassess.analysis.simulation import Simulator
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.types.histories import Histories
from sealionassess.data.types.records import Records
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError, suggest
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.model import Model
from sealionassess.model.aggregates.aggregate_set import AggregateSet
from sealionassess.model.histories.vague_years import resighted
from sealionassess.model.partition.context import YEAR
from sealionassess.spec.ranges import Level
from sealionassess.workers import Failure, map_tasks

NONE, COUNTS, DEVIANCE = KINDS = "none", "counts", "deviance"
REPLICATES, LEAST_REPLICATES = 200, 20
EXTREME = 0.025
_MOST_ANIMALS_UNASKED = 30_000

Key = tuple[Level | None, str, int]
"""The year, what is counted, and the position of an aggregate cell."""
Tallies = dict[str, dict[Key, float]]


@dataclass(frozen=True, kw_only=True)
class PredictedCount:
    """An observed count beside its posterior predictive mean, 95% interval and p-value."""

    set: str
    year: Level | None
    what: str
    observed: float
    mean: float
    lower: float
    upper: float
    p: float


@dataclass(frozen=True, kw_only=True)
class Check:
    """The Bayesian p-value of one statistic of one observation set."""

    set: str
    statistic: str
    observed: float
    replicated: float
    """Both are means over the replicates."""
    p: float


@dataclass(frozen=True, kw_only=True)
class Predictive:
    """The posterior predictive checks of every observation set; empty if none were made."""

    checks: tuple[Check, ...] = ()
    counts: tuple[PredictedCount, ...] = ()
    replicates: int = 0
    notes: tuple[str, ...] = ()

    @property
    def warnings(self) -> list[str]:
        return [
            f"The model does not reproduce '{check.set}': the Bayesian p-value of its {check.statistic} is "
            f"{check.p:.3f}. predicted-counts.csv shows the years and events that differ."
            for check in self.checks
            if check.p < EXTREME or (check.statistic == DEVIANCE and check.p > 1 - EXTREME)
        ]


def require_checks(kind: str | None, replicates: int) -> None:
    if kind is not None and kind not in KINDS:
        raise InputError(f"there are no checks called '{kind}'. {suggest(kind, KINDS)}")
    if replicates < LEAST_REPLICATES:
        raise InputError(f"--replicates must be at least {LEAST_REPLICATES}, not {replicates}.")


def predictive_checks(
    sample: ChainSet, kind: str | None = None, replicates: int = REPLICATES, workers: int | None = 1
) -> Predictive:
    """With no `kind`, the counts are checked if that is quick. If data cannot be simulated, a note says why."""
    model = sample.model
    animals = sum(int(each.count.sum()) for each in model.data.histories.values())
    if kind is None and animals > _MOST_ANIMALS_UNASKED:
        return Predictive(
            notes=("Predictive checks are slow with so many animals: ask for them with --checks counts.",)
        )
    replicate = _Replicate(model, sample.plan.seed, kind == DEVIANCE)
    points = sample.points(replicates)
    results = map_tasks(replicate, list(enumerate(points)), workers if kind else 1, "Predictive checks")
    # The replicates that fail are not a random part, so the others would give a biased p-value.
    if failed := [result for result in results if isinstance(result, Failure)]:
        reason = f"{len(failed)} of {len(results)} replicates failed: {failed[0].message}"
        return Predictive(notes=(f"There are no predictive checks, since {reason}",))
    drawn = [result for result in results if not isinstance(result, Failure)]
    checks, counts = [], []
    for name, observed in _tallies(model, model.data).items():
        weight = model.spec.observations[name].weight or 1
        cells, check = _compared(name, observed, [tallies[name] for tallies, _ in drawn], weight)
        counts += cells
        checks += [check] if cells else []
        if kind == DEVIANCE and weight == 1:
            checks.append(_check(name, DEVIANCE, _deviance(model, name, points), np.array([d[name] for _, d in drawn])))
    return Predictive(
        checks=tuple(checks), counts=tuple(counts), replicates=len(drawn), notes=tuple(replicate.simulator.notes)
    )


class _Replicate:
    """Draws one data set, and reduces it to its tallies and, if wanted, the deviance of each set."""

    def __init__(self, model: Model, seed: int, with_deviance: bool) -> None:
        self.model, self.seed, self.with_deviance = model, seed, with_deviance

    def __reduce__(self) -> tuple[type, tuple[Model, int, bool]]:
        return _Replicate, (self.model, self.seed, self.with_deviance)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.model)

    def __call__(self, task: tuple[int, Array]) -> tuple[Tallies, dict[str, float]]:
        number, x = task
        data = self.simulator.draw(x, np.random.default_rng([self.seed, number]))
        return _tallies(self.model, data), self._deviances(data, x) if self.with_deviance else {}

    def _deviances(self, data: Dataset, x: Array) -> dict[str, float]:
        values = dict(zip(self.model.parameters.names, self.model.parameters.values(x).tolist(), strict=True))
        rebuilt = Model(self.model.spec, data, self.model.bases)
        if unknown := [name for name in rebuilt.coordinates if name not in values]:
            raise AnalysisError(f"the new data reaches {unknown[0]}, which the real data does not.")
        point = rebuilt.coordinates_for(values)[None]
        return {name: float(_deviance(rebuilt, name, point)[0]) for name in rebuilt.observations}


def _deviance(model: Model, name: str, points: Array) -> Array:
    pointwise = model.pointwise(name)
    deviances: Array = -2 * pointwise.values_many(points).dot(pointwise.counts)
    return deviances


def _tallies(model: Model, data: Dataset) -> Tallies:
    tallies = {name: _cells(each, data.records[name]) for name, each in model.aggregates.items()}
    for name, histories in data.histories.items():
        tallies[name] = _resightings(histories, model.spec.years[0], list(model.spec.histories[name].counts))
    return {name: tallies[name] for name in model.observations}


def _resightings(data: Histories, first_year: int, columns: list[str]) -> dict[Key, float]:
    """Animals recorded after their marking, by year and event; and the total of each count column."""
    tally: Counter[Key] = Counter()
    counts = resighted(data)
    for at, code in zip(*np.nonzero(counts), strict=True):
        year, sighting, animals = first_year + int(at), data.sightings[code], int(counts[at, code])
        tally[year, event_label(sighting), 0] += animals
        for column, count in zip(columns, sighting.counts, strict=False):
            tally[year, f"total of {column}", 0] += animals * (count or 0)
    return dict(tally)


def _cells(observations: AggregateSet, data: Records) -> dict[Key, float]:
    cells, values = observations.cells, observations.observed_in(data).tolist()
    labels = [",".join(f"{key}={level}" for key, level in cell.labels.items() if key != YEAR) for cell in cells]
    return {(cell.labels.get(YEAR), labels[at] or cell.column, at): values[at] for at, cell in enumerate(cells)}


def _compared(
    name: str, observed: dict[Key, float], replicates: list[dict[Key, float]], weight: float
) -> tuple[list[PredictedCount], Check]:
    keys = sorted({key for tally in (observed, *replicates) for key in tally}, key=lambda k: (k[2], k[1], str(k[0])))
    table = np.array([[tally.get(key, 0.0) for key in keys] for tally in (observed, *replicates)])
    if weight != 1:  # the data is said to vary 1 / weight times as much as the model
        means = table[1:].mean(axis=0)
        table[1:] = means + (table[1:] - means) / weight**0.5
    cells = []
    for (year, what, _), seen, drawn in zip(keys, table[0].tolist(), table[1:].T, strict=True):
        lower, upper = np.quantile(drawn, [0.025, 0.975]).tolist()
        cells.append(
            PredictedCount(
                set=name,
                year=year,
                what=what,
                observed=seen,
                mean=float(drawn.mean()),
                lower=lower,
                upper=upper,
                p=_p_value(seen, drawn),
            )
        )
    # The data joins the replicates in the means and variances, so that all are treated alike.
    variances = table.var(axis=0)
    distances = ((table - table.mean(axis=0)) ** 2 / np.where(variances > 0, variances, 1)).sum(axis=1)
    return cells, _check(name, COUNTS, distances[:1], distances[1:])


def _check(name: str, statistic: str, observed: Array, replicated: Array) -> Check:
    return Check(
        set=name,
        statistic=statistic,
        observed=float(observed.mean()),
        replicated=float(replicated.mean()),
        p=_p_value(observed, replicated),
    )


def _p_value(observed: Array | float, replicated: Array) -> float:
    """The share of replicates above the data, with ties counted as half."""
    return float(np.mean(replicated > observed) + np.mean(replicated == observed) / 2)
