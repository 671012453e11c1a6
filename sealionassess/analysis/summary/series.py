"""Estimates as series through time, whatever blocks or expressions lie behind them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from sealionassess.analysis.summary.estimator import ModelEstimator
from sealionassess.engine import Value
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model import Model
from sealionassess.model.partition.context import SUPERPOPULATION, TIMES
from sealionassess.spec.abundance import F0
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level

_OF_THE_WHOLE_STUDY = (F0, SUPERPOPULATION, "share_entering")
"""Their true values change with the study's length, so a shorter study would seem to revise them."""


@dataclass(frozen=True, kw_only=True)
class Series:
    """One quantity with all its labels but time, such as `survival[age=0]`."""

    quantity: str
    along: str | None
    """The name that it runs along; None if it is constant."""
    estimates: dict[int | None, Estimate]
    """By that year, in order. A constant has the one key None."""


def series_of(estimator: ModelEstimator) -> dict[str, Series]:
    """The estimated and computed rates, the derived quantities, the population totals and abundance, by name."""
    found: dict[str, Series] = {}
    for quantity, labels, along, year, estimate in (*_parameters(estimator), *_computed(estimator)):
        if estimator.model.headcounts and quantity in _OF_THE_WHOLE_STUDY:
            continue
        if estimate.estimate is not None and (year is None or year <= estimator.model.spec.years[-1]):
            name = series_name(quantity, labels, along)
            series = found.setdefault(name, Series(quantity=quantity, along=along, estimates={}))
            if series.along == along:
                series.estimates[year] = estimate
    return {
        name: Series(
            quantity=each.quantity,
            along=each.along,
            estimates=dict(sorted(each.estimates.items(), key=lambda item: item[0] or 0)),
        )
        for name, each in found.items()
    }


def series_name(quantity: str, labels: Mapping[str, Level], along: str | None) -> str:
    return str(QuantityName(quantity, {name: label for name, label in labels.items() if name != along}))


def years_served(model: Model, rate: str, along: str) -> dict[Value, set[int]]:
    """For each value that a rate takes, the years in which the data needs it."""
    served: dict[Value, set[int]] = {}
    for entry in model.quantities_at(rate, model.contexts(rate)).entries:
        if isinstance(year := entry.labels.get(along), int):
            served.setdefault(entry.value, set()).add(year)
    return served


_Entry = tuple[str, Mapping[str, Level], str | None, int | None, Estimate]


def _parameters(estimator: ModelEstimator) -> Iterator[_Entry]:
    """A formula's coefficients change meaning with the years, so its rate stands for them."""
    model = estimator.model
    pairs = [
        pair for pair in zip(model.space.parameters, estimator.parameters, strict=True) if not pair[0].case.formula
    ]
    # A last case with no `where` continues the series of an earlier one that selects some years.
    timed = {series_name(p.rate, p.labels, along): along for p, _ in pairs if (along := _time_in(p.labels))}
    served: dict[tuple[str, str], dict[Value, set[int]]] = {}
    for parameter, estimate in pairs:
        rate, labels = parameter.rate, parameter.labels
        along = _time_in(labels) or timed.get(parameter.name)
        if along is None:
            yield rate, labels, None, None, estimate
            continue
        if (rate, along) not in served:
            served[rate, along] = years_served(model, rate, along)
        for year in served[rate, along].get(parameter.value, ()):
            yield rate, labels, along, year, estimate


def _computed(estimator: ModelEstimator) -> Iterator[_Entry]:
    model = estimator.model
    tables = [(each.entries, estimator.estimates(each)) for each in (model.derived, model.totals, model.rates)]
    for entries, estimates in (*tables, ([count.reported for count in model.headcounts], estimator.abundance)):
        for entry, estimate in zip(entries, estimates, strict=True):
            along = _time_in(entry.labels)
            yield entry.rate, entry.labels, along, int(entry.labels[along]) if along else None, estimate


def _time_in(labels: Collection[str]) -> str | None:
    return next((name for name in TIMES if name in labels), None)
