"""How well a model fits: observed against expected, overdispersion, and the standard tests."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.goodness.expected_tables import Key, Tabulator
from sealionassess.analysis.goodness.heterogeneity import heterogeneity_test
from sealionassess.analysis.goodness.history_tables import M_ARRAY, RESIGHTINGS
from sealionassess.analysis.goodness.overdispersion import (
    Bootstrap,
    Dispersion,
    bootstrap,
)
from sealionassess.analysis.goodness.standard_tests import FitTest, components, obstacle, totals, visible_states
from sealionassess.analysis.simulation.bootstrap import Generator
from sealionassess.analysis.simulation.effects import NEW
from sealionassess.data.reading import read_dataset
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.model.histories.animals import MANY_VALUES
from sealionassess.result import Result
from sealionassess.spec.loading import edit

Groups = Mapping[str, Mapping[str, NDArray[Any]]]
"""For each set of histories, the columns that divide its animals."""

_LEVEL = 0.05


@dataclass(frozen=True, kw_only=True)
class Resightings:
    """The animals of one year's marking that were recorded with one event in a later year."""

    observations: str
    marked_in: int
    year: int
    event: str
    observed: int
    expected: float
    lower: float
    upper: float
    """95% of simulated counts are within these."""


@dataclass(frozen=True, kw_only=True)
class Returns:
    """A cell of the m-array: those released in one year and next recorded in another."""

    observations: str
    released_in: int
    releases: int
    year: int | None
    found: str
    """alive, dead, or never."""
    observed: int
    expected: float | None


@dataclass(frozen=True, kw_only=True)
class Goodness(Result):
    """The result of `gof`: c-hat, the standard tests, and observed against expected counts."""

    c_hat: float | None
    p_value: float | None
    """The share of simulated data sets that fit no better."""
    overdispersion: float | None
    """The c-hat that later analyses use: 1 unless the model is rejected, and for a fault that c-hat can mend."""
    model: Model = field(repr=False)
    dispersion: tuple[Dispersion, ...]
    tests: tuple[FitTest, ...]
    test_components: tuple[FitTest, ...] = field(repr=False)
    resightings: tuple[Resightings, ...] = field(repr=False)
    m_array: tuple[Returns, ...] = field(repr=False)
    residuals: tuple[Mapping[str, Any], ...] = field(repr=False)
    simulated_statistics: tuple[float, ...] = field(repr=False)
    ok: bool
    simulated: bool = False
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def goodness(fit: Fit, groups: Groups, replicates: int | None, seed: int = 1, workers: int | None = 1) -> Goodness:
    model, source = fit.model, Generator.of(fit, seed)
    sets = model.histories
    histories = {name: each.data for name, each in sets.items()}
    tabulator, years = Tabulator.of(source), model.spec.years
    events, observed = tabulator.events, tabulator.observed(model.data)
    expected, ranges = tabulator.expected(workers) if histories else ({}, {})
    for name, keys in model.spec.histories.items():
        if keys.weight not in (0, 1):
            mean = expected[name, RESIGHTINGS]
            ranges[name] = np.maximum(mean + (ranges[name] - mean) / keys.weight**0.5, 0).round()
    if not model.aggregates and all(keys.nests for keys in model.spec.histories.values()):
        replicates = 0  # no table of nests would count
    boot = Bootstrap() if replicates == 0 else bootstrap(fit, tabulator, expected, replicates, workers)
    whole = boot.parts[-1] if boot.parts else None
    testable = [name for name, data in histories.items() if not (obstacle(data) or sets[name].spec.nests)]
    parts = [
        list(components(name, histories[name], groups[name], years, visible_states(model.histories[name])))
        for name in testable
    ]
    tests = [total for of_set in parts for total in totals(of_set)]
    closed = [heterogeneity_test(fit, name) for name, keys in model.spec.histories.items() if keys.is_closed(years)]
    biased = [f"In '{test.observations}', {test.suggests}." for test in closed if test.suggests]
    overdispersion = None
    if whole and whole.ratio is not None:
        overdispersion = max(whole.ratio, 1.0) if whole.p_value <= _LEVEL and not biased else 1.0
    return Goodness(
        c_hat=whole.ratio if whole else None,
        overdispersion=overdispersion,
        model=model,
        p_value=whole.p_value if whole else None,
        dispersion=boot.parts,
        tests=(*(test for test in tests if test.df or not sets[test.observations].spec.m_array), *closed),
        test_components=tuple(part for each in parts for part in each),
        resightings=tuple(
            cell
            for name in histories
            for cell in _resightings(name, observed, expected, ranges[name], events[name], years[0])
        ),
        m_array=tuple(
            cell
            for name in histories
            if not sets[name].spec.nests
            for cell in _m_array(name, observed, expected, years)
        ),
        residuals=tuple(model.fitted(fit.x)),
        simulated_statistics=boot.simulated,
        ok=bool(whole or replicates == 0),
        warnings=(*fit.warnings, *biased, *_warnings(boot, overdispersion or 1.0)),
        notes=(*source.simulator.notes, *_notes(fit, boot)),
    )


def data_mark(model: Model) -> str:
    """A hash that is equal for models whose likelihoods are of the same observations, with the same weights."""
    return hashlib.sha256(repr((model.data_fingerprint, sorted(model.incomparable))).encode()).hexdigest()[:16]


def likelihood_mark(model: Model) -> str:
    """A hash that stays the same when a title, a derived quantity or anything else but the likelihood changes."""
    values = [f"{nll:.9g}" for nll in model.components(model.start + 0.1).values()]
    return hashlib.sha256(repr((model.coordinates, values)).encode()).hexdigest()[:16]


def groups_of(model: Model, by: Sequence[str] | None) -> Groups:
    """By default, the groups of the file and the covariates of the model that are not numbers."""
    sets = model.histories
    wanted = {
        name: [*each.spec.groups, *(key for key, values in each.data.covariates.items() if values.dtype == object)]
        if by is None
        else list(by)
        for name, each in sets.items()
    }
    columns = {name: each.data.covariates for name, each in sets.items()}
    if unread := {key for name, keys in wanted.items() for key in keys if key not in columns[name]}:
        columns = {name: {**found, **columns[name]} for name, found in _read_columns(model, sorted(unread)).items()}
    columns = {
        name: {key: _at_marking(own, sets[name].animals.first) for key, own in each.items()}
        for name, each in columns.items()
    }
    for key in by or ():
        if not any(key in each for each in columns.values()):
            known = [name for each in sets.values() for name in (*each.data.covariates, *each.spec.groups)]
            raise InputError(f"the histories have no covariate '{key}' to group by. {suggest(key, known)}")
        if any(len(set(each.get(key, ()))) > MANY_VALUES for each in columns.values()):
            raise InputError(f"'{key}' has more than {MANY_VALUES} values, too many to group by. Add a coarser column.")
    return {name: {key: columns[name][key] for key in keys if key in columns[name]} for name, keys in wanted.items()}


def _at_marking(values: NDArray[Any], marking: NDArray[Any]) -> NDArray[Any]:
    """A covariate that changes by year groups animals by its value when they were marked."""
    return values if values.ndim == 1 else values[np.arange(len(values)), marking]


def _read_columns(model: Model, keys: Sequence[str]) -> Groups:
    """Only columns that a model names are read, so read again with a rate that names them."""
    naming = edit(model.spec, {"rates.groups_of_the_fit_tests": {"by": list(keys)}})
    again = read_dataset(naming, keep_going=True, files=model.data.files)
    same = [
        name for name, data in again.histories.items() if np.array_equal(data.codes, model.histories[name].data.codes)
    ]
    return {name: data.covariates if name in same else {} for name, data in again.histories.items()}


def _resightings(
    name: str,
    observed: Mapping[Key, Array],
    expected: Mapping[Key, Array],
    ranges: Array,
    events: Sequence[str],
    first: int,
) -> Iterator[Resightings]:
    seen, mean = observed[name, RESIGHTINGS], expected[name, RESIGHTINGS]
    for marked, year, event in np.argwhere(seen + mean).tolist():
        cell = marked, year, event
        lower, upper = ranges[:, marked, year, event].tolist()
        yield Resightings(
            observations=name,
            marked_in=first + marked,
            year=first + year,
            event=events[event],
            observed=int(seen[cell]),
            expected=float(mean[cell]),
            lower=lower,
            upper=upper,
        )


def _m_array(
    name: str, observed: Mapping[Key, Array], expected: Mapping[Key, Array], years: range
) -> Iterator[Returns]:
    """Expected numbers are given the releases that were made."""
    seen, mean = observed[name, M_ARRAY], expected[name, M_ARRAY]
    never = seen.shape[1] - 1
    for released, year, dead in np.argwhere(seen + mean).tolist():
        releases, simulated = seen[released].sum(), mean[released].sum()
        if releases and released < never - 1:
            when, found = (None, "never") if year == never else (years[0] + year, "dead" if dead else "alive")
            share = float(releases * mean[released, year, dead] / simulated) if simulated else None
            yield Returns(
                observations=name,
                released_in=years[released],
                releases=int(releases),
                year=when,
                found=found,
                observed=int(seen[released, year, dead]),
                expected=share,
            )


def _warnings(boot: Bootstrap, overdispersion: float) -> Iterator[str]:
    if boot.failures:
        outcome = "and are left out" if boot.parts else "so there is no c-hat"
        yield f"{len(boot.failures)} of {boot.refits} refits failed, {outcome}. The first: {boot.failures[0]}"
    if not boot.parts:
        return
    whole = boot.parts[-1]
    if len(boot.parts) > 1 and not any(part.counted for part in boot.parts[:-1]):
        yield "There is no c-hat, since none of this model's tables can show overdispersion. The notes say why."
    elif whole.ratio is None:
        yield "There is no c-hat: the model has about as many parameters as the data has cells."
    elif whole.p_value <= _LEVEL:
        worst = max(
            (part for part in boot.parts[:-1] if part.counted),
            key=lambda part: (part.statistic - part.simulated_mean) / (part.simulated_mean + 1) ** 0.5,
        )
        remedy = "Change the model: so large a c-hat is no cure" if whole.ratio > 4 else "Try another model"
        if overdispersion > 1:
            remedy += ". Until then, later commands on this data use this c-hat"
        yield (
            f"The data departs from the model (c-hat {whole.ratio:.2f}, p = {whole.p_value:.3f}), most in "
            f"'{worst.table}' of '{worst.observations}'. {remedy}."
        )
    for name, ratio in boot.outlying.items():
        if whole.ratio and ratio > 1.25 * whole.ratio:
            yield (
                f"'{name}' alone has a c-hat of {ratio:.2f}, which the other sets dilute to {whole.ratio:.2f}. "
                f"One c-hat does not suit them all: change its model, or multiply its `weight` by {1 / ratio:.2g}."
            )


def _notes(fit: Fit, boot: Bootstrap) -> Iterator[str]:
    model = fit.model
    if fit.n_random:
        yield "Expected numbers keep the estimated random effects." + f" {NEW}" * bool(boot.refits)
    tables: dict[tuple[str, str], list[str]] = {}
    for (name, table), reason in boot.left_out.items():
        tables.setdefault((name, reason), []).append(table)
    for (name, reason), names in tables.items():
        yield f"In '{name}', {reason}. So c-hat leaves out: {', '.join(names)}."
    for name, observations in model.histories.items():
        if observations.spec.nests:
            yield f"No test or c-hat applies to the nests of '{name}', whose days of failure are not known."
        elif why := obstacle(observations.data):
            yield f"The standard tests do not apply to '{name}': {why}."
        elif observations.spec.m_array:
            yield f"'{name}' is an m-array, which has Test 2 alone: Test 3, for transients, needs the histories."
    for reason in fit.aic_objections:
        yield f"The bootstrap simulates from the estimates, so c-hat is only a guide here: {reason}."
