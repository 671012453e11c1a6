"""How well the peels foretold the counts that were removed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from sealionassess.analysis.projection.dependencies import Dependencies
from sealionassess.analysis.retrospective.forecasts import Forecast, PeelForecasts, count_sets, series_labels
from sealionassess.analysis.retrospective.peels import undated_sets
from sealionassess.engine.arrays import Array, Indices
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.model.aggregates.value_set import ValueSet
from sealionassess.model.partition.context import YEAR
from sealionassess.wording import some, spans

_MISSED, _UNLIKELY = 0.05, 0.01


@dataclass(frozen=True, kw_only=True)
class Skill:
    """How good one set's forecasts were, at one horizon or (None) at all."""

    set: str
    horizon: int | None
    n_forecasts: int
    coverage: float
    """The share of counts inside their 95% intervals."""
    mase: float | None
    """The mean absolute error of the medians, over that of the latest count by the cut. Below 1 is better."""
    mase_lower: float | None
    mase_upper: float | None
    """Were the model true, `mase` would lie between these about 95% of the time."""
    benchmark_mase: float | None
    """That of a forecast from the counts alone."""


@dataclass(frozen=True, kw_only=True)
class Hindcast:
    """The peels' forecasts of the counts that were removed, and their skill."""

    sets: tuple[Skill, ...]
    horizons: tuple[Skill, ...]
    leaks: tuple[str, ...]
    """What the forecasts know, or may know, of the years after the cut."""
    forecasts: tuple[Forecast, ...] = field(repr=False)
    counts: Mapping[str, Sequence[tuple[Mapping[str, object], int, float]]] = field(repr=False)
    """By set, the labels, year and value of every count, removed or not."""
    warnings: tuple[str, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)


def require_counts(model: Model, peels: int) -> None:
    first_removed = model.spec.years[-peels]
    years = [cell.labels[YEAR] for counts in count_sets(model) for cell in counts.cells]
    if not years:
        raise InputError(
            "a hindcast predicts counts, and this model has none: it needs a `population`, and a set of `values` with "
            "a year column that is expected from its numbers. Leave out --hindcast.",
            model.spec.place("observations"),
        )
    if not any(year in model.spec.years[-peels:] for year in years):
        raise InputError(f"no count is from {first_removed} or later, so there is none to predict. Give more --peels.")


def judged(fit: Fit, peels: Mapping[int, PeelForecasts]) -> Hindcast:
    """`peels` is by the last year of each."""
    model, by_set = fit.model, dict[str, list[tuple[Forecast, Array]]]()
    drawn = [pair for peel in peels.values() for pair in zip(peel.forecasts, peel.simulated, strict=True)]
    for pair in drawn:
        by_set.setdefault(pair[0].set, []).append(pair)
    horizons = [
        _skill([pair for pair in pairs if pair[0].horizon == horizon], horizon)
        for pairs in by_set.values()
        for horizon in sorted({forecast.horizon for forecast, _ in pairs})
    ]
    certain, possible = list(_certain_leaks(model, peels)), list(_possible_leaks(fit))
    years_of: dict[str, list[int]] = {}
    for year, peel in sorted(peels.items()):
        for text in peel.warnings:
            years_of.setdefault(text, []).append(year)
    doubts = [f"The hindcast from {spans(years)}: {text}" for text, years in years_of.items()]
    counts = {}
    for values in count_sets(model):
        labels = series_labels(values)
        counts[values.name] = [(labels[cell.row], int(str(cell.labels[YEAR])), cell.observed) for cell in values.cells]
    return Hindcast(
        sets=tuple(_skill(pairs, None) for pairs in by_set.values()),
        horizons=tuple(horizons),
        leaks=(*certain, *possible),
        forecasts=tuple(forecast for forecast, _ in drawn),
        counts=counts,
        warnings=(*_overconfidence(horizons), *certain, *doubts),
        notes=tuple(possible),
    )


def _skill(drawn: Sequence[tuple[Forecast, Array]], horizon: int | None) -> Skill:
    """The range of a true model's MASE is that of its own simulated counts, scored in place of the real ones."""
    scored = sorted((pair for pair in drawn if pair[0].naive is not None), key=lambda pair: pair[0].last_year)
    mase = benchmark = lower = upper = None
    if any(forecast.observed != forecast.naive for forecast, _ in scored):
        counts = np.array([[forecast.observed, *simulated] for forecast, simulated in _in_step(scored)])
        errors, naive, drift = (
            np.abs(counts - [[getattr(forecast, key)] for forecast, _ in scored]).sum(axis=0)
            for key in ("median", "naive", "benchmark")
        )
        mase, benchmark = float(errors[0] / naive[0]), float(drift[0] / naive[0])
        if (ratios := errors[1:][naive[1:] > 0] / naive[1:][naive[1:] > 0]).size:
            lower, upper = np.quantile(ratios, [_MISSED / 2, 1 - _MISSED / 2]).tolist()
    return Skill(
        set=drawn[0][0].set,
        horizon=horizon,
        n_forecasts=len(drawn),
        coverage=fmean(forecast.covered for forecast, _ in drawn),
        mase=mase,
        mase_lower=lower,
        mase_upper=upper,
        benchmark_mase=benchmark,
    )


def _in_step(drawn: Sequence[tuple[Forecast, Array]]) -> Iterator[tuple[Forecast, Array]]:
    """Several peels forecast one count, and so miss it together. Each one's simulations take the ranks of the first."""
    ranks: dict[object, Indices] = {}
    for forecast, simulated in drawn:
        count = forecast.year, *forecast.labels.values()
        yield forecast, np.sort(simulated)[ranks.setdefault(count, simulated.argsort(kind="stable").argsort())]


def _overconfidence(horizons: Sequence[Skill]) -> Iterator[str]:
    """Only forecasts one year ahead are nearly independent, and so can be tested."""
    from scipy.special import bdtr

    for skill in (skill for skill in horizons if skill.horizon == 1):
        count, held = skill.n_forecasts, round(skill.coverage * skill.n_forecasts)
        if bdtr(held, count, 1 - _MISSED) < _UNLIKELY:
            yield (
                f"One year ahead, only {held} of {count} counts of '{skill.set}' fell in their 95% intervals, so "
                "projections from this model are too sure. Give its rates random years, or its counts a larger error."
            )


def _certain_leaks(model: Model, peels: Mapping[int, PeelForecasts]) -> Iterator[str]:
    if undated := undated_sets(model):
        yield f"The hindcasts know all of {_quoted(undated)}, where no year column says what to remove."
    if years := sorted(year for year, peel in peels.items() if peel.looks_ahead):
        yield (
            f"The hindcasts from {spans(years)} know later values of the year covariates, since a prior or an "
            "expression needs them."
        )
    years_after = [year for year in model.spec.years if year > min(peels, default=math.inf)]
    foreseen = [
        rate
        for rate in sorted(Dependencies(model).random)
        for case in model.spec.rates.get(rate, ())
        if YEAR in case.where and next((y for y in model.spec.years if y in case.where[YEAR]), None) in years_after
    ]
    if foreseen:
        yield f"The hindcasts know the cases of {_quoted(foreseen)} that the model file gives for years after a cut."


def _possible_leaks(fit: Fit) -> Iterator[str]:
    model, counts = fit.model, count_sets(fit.model)
    stated = [p.rate for p in model.space.free if p.case.prior and not p.random]
    if stated:
        yield f"The priors of {_quoted(stated)} stay as written. Any that was set from later data leaks it."
    values = [name for name, each in model.aggregates.items() if isinstance(each, ValueSet) and each not in counts]
    if values := [name for name in values if name not in undated_sets(model)]:
        yield (
            f"{_quoted(values)}: these are not counts, so they are cut by year but not predicted. A value that was "
            "estimated from later years, as a published survival rate is, leaks them."
        )
    for each in counts:
        labels = {YEAR, *(name for series in series_labels(each).values() for name in series)}
        if given := [name for name in each.columns if name not in labels]:
            yield f"Each removed count of '{each.name}' is predicted with its own {', '.join(given)}."
    if any(data.codes.shape[1] > len(model.spec.years) for data in model.data.histories.values()):
        yield "Each peel keeps the deaths that were reported in the year after its cut."
    if fit.c_hat != 1:
        yield "The c-hat is that of all the years."


def _quoted(names: Sequence[str]) -> str:
    return some([f"'{name}'" for name in dict.fromkeys(names)], 12)
