"""Refit with the last years removed, and measure how the estimates were later revised (Mohn 1999)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import fmean

from sealionassess.analysis.retrospective.forecasts import PeelForecasts, forecast_counts
from sealionassess.analysis.retrospective.hindcast import Hindcast, judged
from sealionassess.analysis.retrospective.peels import peeled, undated_sets
from sealionassess.analysis.summary.estimator import FitEstimator
from sealionassess.analysis.summary.series import Series, series_of
from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.inference.likelihood.intervals import Intervals
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model import Model
from sealionassess.result import Result
from sealionassess.spec.quantity_names import find_name
from sealionassess.workers import Failure, map_tasks

_ZERO = 1e-6
"""A boundary estimate below this is 0, and nothing can be relative to it."""


@dataclass(frozen=True, kw_only=True)
class Peel:
    """A fit to the data up to `last_year`. If it could not be made, `error` says why."""

    last_year: int
    nll: float | None = None
    objective: float | None = None
    n_estimable: int | None = None
    converged: bool = False
    error: str | None = None
    warnings: tuple[str, ...] = ()
    parameters: tuple[Estimate, ...] = field(default=(), repr=False)
    derived: tuple[Estimate, ...] = field(default=(), repr=False)
    series: Mapping[str, Series] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class Revision:
    """One estimate of one peel, beside that of the full fit."""

    series: str
    last_year: int
    year: int | None
    later_surveys: int | None
    """The years of resighting after `year` that the peel has."""
    estimate: float
    full: float
    relative: float | None
    """(estimate - full) / full; None if either is confounded, or the full estimate is 0."""
    flag: str | None
    """Of the peel's estimate or the full one; confounded wins over boundary."""


@dataclass(frozen=True, kw_only=True)
class Rho:
    """Mohn's rho of one series: its mean relative revision as years are added."""

    series: str
    rho: float | None
    """The mean of the terms that have no flag."""
    n_terms: int
    n_boundary: int
    n_confounded: int
    rho_with_boundary: float | None


@dataclass(frozen=True, kw_only=True)
class Retrospective(Result):
    """Refits with the last years removed, and Mohn's rho for each series."""

    full: Peel
    peels: tuple[Peel, ...]
    """The longest first."""
    c_hat: float
    rhos: tuple[Rho, ...]
    terms: tuple[Revision, ...]
    """Each peel's latest estimate of each series."""
    revisions: tuple[Revision, ...] = field(repr=False)
    """Every estimate of every peel, and of the full fit."""
    hindcast: Hindcast | None = None
    simulated: bool = False
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def mohns_rho(self) -> dict[str, float | None]:
        return {each.series: each.rho for each in self.rhos}


def require_peels(model: Model, peels: int) -> None:
    most = len(model.spec.years) - 2
    if most < 1:
        raise InputError("a retrospective needs a model of at least three years.", model.spec.place("years"))
    if not 1 <= peels <= most:
        raise InputError(f"the number of peels must be from 1 to {most}, which leaves two years, not {peels}.")


def retrospective(
    fit: Fit,
    peels: int,
    rates: Sequence[str] = (),
    starts: int | None = None,
    seed: int = 1,
    workers: int | None = 1,
    hindcast: bool = False,
) -> Retrospective:
    model = fit.model
    require_peels(model, peels)
    full = _summarised(fit)
    names = _chosen(full.series, rates)
    last_years = model.spec.years[-2::-1][:peels]
    values = None if hindcast else fit.values  # a hindcast may not even start from what came later
    intervals = fit.intervals if model.headcounts else "wald"  # with "wald", a yearly abundance is MARK's
    task = partial(_peel, model, values, fit.c_hat, starts, seed, hindcast=hindcast, intervals=intervals)
    results = map_tasks(task, last_years, workers, "Peels")
    made = [
        Peel(last_year=year, error=result.message) if isinstance(result, Failure) else result[0]
        for year, result in zip(last_years, results, strict=True)
    ]
    sound, surveys = [peel for peel in made if peel.converged], _survey_years(model)
    revisions = [each for name in names for peel in (full, *sound) for each in _revisions(name, peel, full, surveys)]
    terms = [
        each
        for each, peel in ((each, peel) for each in revisions for peel in sound if peel.last_year == each.last_year)
        if each.year == list(peel.series[each.series].estimates)[-1]
    ]
    rhos = [_rho(name, [term for term in terms if term.series == name]) for name in names]
    notes = [f"'{name}' has no year column, so every peel keeps all of it." for name in undated_sets(model)]
    if fit.c_hat != 1:
        notes.append(f"Variances are multiplied by the fit's c-hat, {fit.c_hat:g}.")
    forecasts = {result[0].last_year: result[1] for result in results if not isinstance(result, Failure)}
    skill = judged(fit, forecasts) if hindcast else None
    return Retrospective(
        full=full,
        peels=tuple(made),
        c_hat=fit.c_hat,
        rhos=tuple(rhos),
        terms=tuple(terms),
        revisions=tuple(revisions),
        hindcast=skill,
        warnings=(*(skill.warnings if skill else ()), *_warnings(full, made)),
        notes=(*notes, *(skill.notes if skill else ())),
    )


def _peel(
    model: Model,
    values: Mapping[str, float] | None,
    c_hat: float,
    starts: int | None,
    seed: int,
    last_year: int,
    *,
    hindcast: bool,
    intervals: Intervals,
) -> tuple[Peel, PeelForecasts]:
    cut = peeled(model, last_year)
    start = None if values is None else cut.coordinates_for(values)
    fit = replace(fit_model(cut, start=start, starts=starts, seed=seed), c_hat=c_hat, intervals=intervals)
    return _summarised(fit), forecast_counts(model, fit, seed) if hindcast and fit.converged else PeelForecasts()


def _summarised(fit: Fit) -> Peel:
    keys = "nll", "objective", "n_estimable", "converged", "warnings", "parameters", "derived"
    facts = {key: getattr(fit, key) for key in keys}
    return Peel(last_year=fit.model.spec.years[-1], **facts, series=series_of(FitEstimator(fit)))


def _chosen(series: Mapping[str, Series], rates: Sequence[str]) -> list[str]:
    known = dict.fromkeys([*(each.quantity for each in series.values()), *series])
    wanted = [find_name(rate, known) or rate for rate in rates]
    for rate in wanted:
        if rate not in known:
            raise InputError(f"the fit has no series '{rate}'. {suggest(rate, known)}")
    return [name for name, each in series.items() if not wanted or name in wanted or each.quantity in wanted]


def _survey_years(model: Model) -> list[int]:
    sets = list(model.histories.values())
    return [year for year in model.spec.years if not sets or any(each.model.has_effort(year) for each in sets)]


def _revisions(name: str, peel: Peel, full: Peel, surveys: Sequence[int]) -> Iterator[Revision]:
    for year, early in peel.series[name].estimates.items() if name in peel.series else ():
        final = full.series[name].estimates.get(year)
        if final is None or final.estimate is None or early.estimate is None:
            continue
        flags = early.flag, final.flag
        flag = "confounded" if "confounded" in flags else early.flag or final.flag
        undefined = flag == "confounded" or abs(final.estimate) <= (_ZERO if final.flag else 0.0)
        relative = None if undefined else (early.estimate - final.estimate) / final.estimate
        later = None if year is None else sum(year < survey <= peel.last_year for survey in surveys)
        yield Revision(
            series=name,
            last_year=peel.last_year,
            year=year,
            later_surveys=later,
            estimate=early.estimate,
            full=final.estimate,
            relative=relative,
            flag=flag,
        )


def _rho(name: str, terms: Sequence[Revision]) -> Rho:
    defined = [term.relative for term in terms if term.relative is not None]
    clean = [term.relative for term in terms if term.relative is not None and term.flag is None]
    flags = [term.flag for term in terms]
    return Rho(
        series=name,
        rho=fmean(clean) if clean else None,
        n_terms=len(clean),
        n_boundary=flags.count("boundary"),
        n_confounded=flags.count("confounded"),
        rho_with_boundary=fmean(defined) if len(defined) > len(clean) else None,
    )


def _warnings(full: Peel, peels: Sequence[Peel]) -> Iterator[str]:
    yield from full.warnings
    for peel in peels:
        if not peel.converged:
            cause = peel.error or "it did not converge."
            yield f"The peel to {peel.last_year} failed, and is left out of Mohn's rho: {cause}"
        yield from (f"The peel to {peel.last_year}: {each}" for each in peel.warnings if each not in full.warnings)
