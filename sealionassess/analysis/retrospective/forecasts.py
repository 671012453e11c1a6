"""A peel's forecasts of the counts that were removed from it, made as `project` would have made them."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from statistics import fmean

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.dependencies import Dependencies
from sealionassess.analysis.projection.future_rates import FutureRates
from sealionassess.analysis.projection.paths import ScenarioRunner, why_no_chance
from sealionassess.analysis.projection.scenario import Future
from sealionassess.analysis.retrospective.peels import without_later_covariates
from sealionassess.analysis.vital_rates.rate_history import RateHistory
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, SealionError
from sealionassess.inference.draws.parameter_draws import ParameterDraws, from_fit
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.model import Model
from sealionassess.model.aggregates.aggregate_set import ObservedCell
from sealionassess.model.aggregates.value_set import ValueSet
from sealionassess.model.partition.context import YEAR
from sealionassess.model.probability.distributions import Distribution
from sealionassess.spec.model_spec import names_in
from sealionassess.spec.ranges import Level
from sealionassess.spec.scenarios import Scenario

Labels = dict[str, Level | None]

_DRAWS = 2000
_SHORTEST_SERIES = 5
"""The mean number of counts at each value of a column that scales them, for its values to be separate surveys."""


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """One removed count, beside the median and 95% interval that a peel gave for it."""

    set: str
    labels: Mapping[str, Level | None]
    """What tells apart the series of one set, such as the site."""
    last_year: int
    year: int
    horizon: int
    observed: float
    median: float
    lower: float
    upper: float
    covered: bool
    naive: float | None
    """The series' latest count by `last_year`."""
    benchmark: float | None
    """That count, carried on at the series' mean growth: a random walk with drift (Dennis et al. 1991)."""


@dataclass(frozen=True)
class PeelForecasts:
    """What one peel foretold, with any reasons to doubt it."""

    forecasts: tuple[Forecast, ...] = ()
    warnings: tuple[str, ...] = ()
    looks_ahead: bool = False
    """Whether it could not do without year covariates from after the cut."""
    simulated: tuple[Array, ...] = field(default=(), repr=False)
    """The draws of each forecast's count. All peels share the random numbers of a year."""


def count_sets(model: Model) -> list[ValueSet]:
    """The sets of yearly values that are expected from the population's numbers."""
    if not model.structure.population:
        return []
    following = Dependencies(model).counted
    values = [each for each in model.aggregates.values() if isinstance(each, ValueSet) and YEAR in each.columns]
    return [counts for counts in values if following & set(names_in(counts.spec.expected))]


def series_labels(counts: ValueSet) -> dict[int, Labels]:
    """By row, what tells apart the series of a set, such as the site or the survey, even if the model does not use it.

    A measurement, such as a count's effort or CV, does not.
    """
    rows, factors = [counts.data.rows[cell.row] for cell in counts.cells], counts.structure.rates.names.selected_on

    def distinct(*columns: str) -> int:
        return len({tuple(row[column] for column in columns) for row in rows})

    texts = [name for name in counts.data.columns if any(isinstance(row[name], str) for row in rows)]
    chosen = [name for name in counts.columns if name != YEAR and (name in factors or name in texts)]
    for name in dict.fromkeys([*texts, *counts.data.columns]):
        if name not in (YEAR, *chosen, *counts.spec.observed_columns):
            series = distinct(*chosen, name)
            parts_a_year = distinct(YEAR, *chosen, name) > distinct(YEAR, *chosen) and series <= len(rows) / 2
            scales = name in counts.spec.expected.names and distinct(*chosen) < series <= len(rows) / _SHORTEST_SERIES
            if parts_a_year or scales:
                chosen.append(name)
    return {cell.row: {name: row[name] for name in chosen} for cell, row in zip(counts.cells, rows, strict=True)}


def forecast_counts(whole: Model, peel: Fit, seed: int) -> PeelForecasts:
    """The forecasts of one peel, or a warning that says why there are none."""
    try:
        return _blindly(whole, peel, seed)
    except SealionError as error:
        return PeelForecasts(warnings=(f"it failed, and is left out: {error}",))


def _blindly(whole: Model, peel: Fit, seed: int) -> PeelForecasts:
    """Forecast without the covariates of later years, if the model can be fitted and run on without them."""
    if peel.model.data.covariates is None:
        return _forecast_sets(whole, from_fit(peel, _DRAWS, seed), seed)
    with suppress(InputError):
        blind = without_later_covariates(peel.model)
        fit = replace(fit_model(blind, start=blind.coordinates_for(peel.values), starts=1), c_hat=peel.c_hat)
        return _forecast_sets(whole, from_fit(fit, _DRAWS, seed), seed)
    return replace(_forecast_sets(whole, from_fit(peel, _DRAWS, seed), seed), looks_ahead=True)


def _forecast_sets(whole: Model, sample: ParameterDraws, seed: int) -> PeelForecasts:
    record, last_year = RateHistory(sample), sample.model.spec.years[-1]
    forecasts: list[tuple[Forecast, Array]] = []
    failures: dict[str, SealionError] = {}
    for counts in count_sets(whole):
        if removed := [cell for cell in counts.cells if _year(cell) > last_year]:
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    forecasts += list(_forecast_set(counts, removed, record, seed))
            except SealionError as error:
                failures[counts.name] = error
    if failures and not forecasts:
        raise next(iter(failures.values()))
    failed = [f"'{name}' could not be forecast: {error}" for name, error in failures.items()]
    doubts = [text for text in record.warnings() if not (sample.fit and text in sample.fit.warnings)]
    simulated = tuple(drawn for _, drawn in forecasts)
    return PeelForecasts(tuple(forecast for forecast, _ in forecasts), (*failed, *doubts), simulated=simulated)


def _forecast_set(
    counts: ValueSet, removed: Sequence[ObservedCell], record: RateHistory, seed: int
) -> Iterator[tuple[Forecast, Array]]:
    """Each forecast with its simulated counts, from the default scenario of a projection."""
    last_year, labels = record.years[-1], series_labels(counts)
    sources = FutureRates(record, range(last_year, max(map(_year, removed)) + 1), seed)
    future = Future("hindcast", Scenario.model_validate({}), sources, Dependencies(record.model))
    future.is_blind = True

    def surveys(cycle: Cycle) -> dict[Hashable, Distribution]:
        cycle.dated, cells = True, [cell for cell in removed if _year(cell) == cycle.year]
        return {(counts.name, cell.row): counts.error_at(cell.row, cycle.rates) for cell in cells}

    start = record.numbers(last_year, "Pool that year's rates with others, or give them a random term.")
    paths = ScenarioRunner(future, list(start), not why_no_chance(record, start), surveys=surveys).run(start, {})
    for cell in sorted(removed, key=_year):
        simulated, year = paths.counts[_year(cell), (counts.name, cell.row)], _year(cell)
        lower, median, upper = np.quantile(simulated, [0.025, 0.5, 0.975], method="inverted_cdf").tolist()
        known = [past for past in counts.cells if _year(past) <= last_year and labels[past.row] == labels[cell.row]]
        naive, benchmark = _from_counts_alone(known, year)
        forecast = Forecast(
            set=counts.name,
            labels=labels[cell.row],
            last_year=last_year,
            year=year,
            horizon=year - last_year,
            observed=cell.observed,
            median=median,
            lower=lower,
            upper=upper,
            covered=lower <= cell.observed <= upper,
            naive=naive,
            benchmark=benchmark,
        )
        yield forecast, simulated


def _from_counts_alone(known: Sequence[ObservedCell], year: int) -> tuple[float | None, float | None]:
    """A series' last count, and that count carried on to a year at its mean growth. A year's counts are averaged."""
    if not known:
        return None, None
    first, last = min(map(_year, known)), max(map(_year, known))
    earliest, latest = (fmean(cell.observed for cell in known if _year(cell) == end) for end in (first, last))
    growth = (latest / earliest) ** (1 / (last - first)) if last > first and min(earliest, latest) > 0 else 1.0
    return latest, latest * growth ** (year - last)


def _year(cell: ObservedCell) -> int:
    year = cell.labels[YEAR]
    assert isinstance(year, int)
    return year
