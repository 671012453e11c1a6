"""A peel's forecasts of the counts that were removed from it, made as `project` would have made them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import fmean

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.cycle_program import CycleProgram
from sealionassess.analysis.projection.future_rates import FutureRates, is_dated, varies_at_random
from sealionassess.analysis.projection.paths import ScenarioRunner
from sealionassess.analysis.projection.scenario import Dependencies, Future
from sealionassess.analysis.projection.steps import run_year
from sealionassess.analysis.retrospective.peels import without_later_covariates
from sealionassess.analysis.vital_rates.rate_history import RECENT_YEARS, RateHistory
from sealionassess.engine import Value
from sealionassess.errors import InputError, SealionError
from sealionassess.inference.draws.parameter_draws import ParameterDraws, from_fit
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.model import Model
from sealionassess.model.aggregates.aggregate_set import ObservedCell
from sealionassess.model.aggregates.value_set import ValueSet
from sealionassess.model.partition.context import YEAR, Context
from sealionassess.spec.model_spec import names_in
from sealionassess.spec.ranges import Level
from sealionassess.spec.scenarios import ALL, Basis, load_plan

_DRAWS = 2000
_AS_WRITTEN, _FROM_PRIOR = Basis.model_validate({}), Basis.model_validate({"prior": True})
_RESAMPLED = Basis.model_validate({"resample": ALL, "shrink": True})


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


@dataclass(frozen=True)
class PeelForecasts:
    """What one peel foretold, with any reasons to doubt it."""

    forecasts: tuple[Forecast, ...] = ()
    warnings: tuple[str, ...] = ()
    looks_ahead: bool = False
    """Whether it could not do without year covariates from after the cut."""


def count_sets(model: Model) -> list[ValueSet]:
    """The sets of yearly values that are expected from the population's numbers."""
    names = model.structure.rates.names
    if not model.structure.population:
        return []
    following = {
        *names.counted,
        *(name for name, parts in Dependencies(names, ()).beneath.items() if parts & names.counted),
    }
    values = [each for each in model.aggregates.values() if isinstance(each, ValueSet) and YEAR in each.columns]
    return [each for each in values if following & set(names_in(each.spec.expected))]


def series_labels(counts: ValueSet, cell: ObservedCell) -> dict[str, Level | None]:
    """A count's labels, without its year or such measurements as its effort or CV."""
    factors = counts.structure.rates.names.selected_on - {YEAR}
    return {name: value for name, value in cell.labels.items() if name in factors or isinstance(value, str)}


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
    forecasts: list[Forecast] = []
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
    return PeelForecasts(tuple(forecasts), (*failed, *doubts))


class _RecentRates(FutureRates):
    """Resamples the years whose mean a projection takes by default."""

    def period(self, basis: Basis, stated: list[int] | None) -> tuple[int, ...]:
        return super().period(basis, stated)[-RECENT_YEARS:]


class _Unforeseen(Future):
    """A future in which every rate varies as it did before the cut."""

    def basis(self, rate: str, context: Context) -> Basis:
        if rate not in self._random:
            return _RESAMPLED
        case = self.structure.rates.case(rate, context)
        if varies_at_random(case):
            return _AS_WRITTEN
        return _FROM_PRIOR if id(case) in self._random[rate] else _RESAMPLED

    @cached_property
    def _random(self) -> dict[str, set[int]]:
        return random_rates(self.sources.record.model)


def carried_on(model: Model) -> Dependencies:
    """The rates that are worked out each year, from those with random years or from the population."""
    return Dependencies(model.structure.rates.names, random_rates(model))


def random_rates(model: Model) -> dict[str, set[int]]:
    """The rates with random years, each with the identities of those cases."""
    cases: dict[str, set[int]] = {}
    for parameter in model.space.free:
        if parameter.random and is_dated(parameter):
            cases.setdefault(parameter.rate, set()).add(id(parameter.case))
    return cases


def _forecast_set(
    counts: ValueSet, removed: Sequence[ObservedCell], record: RateHistory, seed: int
) -> Iterator[Forecast]:
    last_year = record.years[-1]
    sources = _RecentRates(record, range(last_year, max(map(_year, removed)) + 1), seed)
    plan = load_plan({"scenarios": {"hindcast": {}}})
    future = _Unforeseen("hindcast", plan.scenarios["hindcast"], sources, carried_on(record.model))
    start = record.numbers(last_year, "Pool that year's rates with others, or give them a random term.")
    runner = ScenarioRunner(future, plan, list(start))
    # All are built before any is run, so that all resample the same years.
    programs = {}
    for year in sorted({*map(_year, removed)}):
        cycle, cells = Cycle(future, year), [cell for cell in removed if _year(cell) == year]
        run_year(cycle, runner.classes)
        checked = len(cycle.rates.requirements.pending)
        errors = [counts.error_at(cell.row, cycle.rates) for cell in cells]
        arguments: list[Value] = [value for error in errors for value in error.arguments]
        programs[year] = cells, CycleProgram(cycle, arguments, cycle.rates.requirements.pending[checked:])
    states = {year: state for year, state, _ in runner.states(start)}
    for year, (cells, program) in programs.items():
        draws = program(year, partial(runner.numbers, states)).reshape(len(cells), -1, sources.size)
        for cell, own in zip(cells, draws, strict=True):
            labels = series_labels(counts, cell)
            simulated = type(counts.errors[0])(*own).draw(sources.stream("count", counts.name, year, labels))
            lower, median, upper = np.quantile(simulated, [0.025, 0.5, 0.975], method="inverted_cdf").tolist()
            yield Forecast(
                set=counts.name,
                labels=labels,
                last_year=last_year,
                year=year,
                horizon=year - last_year,
                observed=cell.observed,
                median=median,
                lower=lower,
                upper=upper,
                covered=lower <= cell.observed <= upper,
                naive=_latest(counts, labels, last_year),
            )


def _latest(counts: ValueSet, labels: Mapping[str, Level | None], last_year: int) -> float | None:
    """A series' last count by a year; the mean, if that year has several."""
    known = [cell for cell in counts.cells if _year(cell) <= last_year and series_labels(counts, cell) == labels]
    latest = max(map(_year, known), default=None)
    return fmean(cell.observed for cell in known if _year(cell) == latest) if known else None


def _year(cell: ObservedCell) -> int:
    year = cell.labels[YEAR]
    assert isinstance(year, int)
    return year
