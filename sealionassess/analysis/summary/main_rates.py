"""The rates that a reader cares about, as distinct series, whatever parameters or expressions lie behind them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sealionassess.analysis.estimates.covariates import continuous_covariates
from sealionassess.engine import Node, Value
from sealionassess.model import Model
from sealionassess.model.partition.context import TIMES, YEAR
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.model_spec import names_in
from sealionassess.spec.partition import AGE
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level
from sealionassess.wording import spans

_Values = dict[Any, Value]


@dataclass(frozen=True)
class RateSeries:
    """One rate for the classes that share it, such as `survival[age=6-14]`."""

    rate: str
    labels: Mapping[str, Level]
    along: str | None
    """The time that it varies along; None if it is constant."""
    values: _Values = field(repr=False)
    """By year. A constant has the one key None."""
    held: Mapping[str, Level]
    """The animals' continuous covariates, at their medians."""

    @property
    def name(self) -> str:
        return str(QuantityName(self.rate, self.labels))

    @property
    def without_years(self) -> dict[str, Level]:
        """The labels, but for the years of a constant that serves only some."""
        return {name: label for name, label in self.labels.items() if self.along or name != YEAR}

    def quantities(self) -> list[Quantity]:
        times = ({self.along: year} if self.along and year is not None else {} for year in self.values)
        return [
            Quantity.of(self.rate, {**self.labels, **self.held, **time}, value)
            for time, value in zip(times, self.values.values(), strict=True)
        ]


def vital_rates(model: Model) -> list[str]:
    """The rates that the year's processes name, in the order in which they act."""
    return _named_in(model, [process for step in model.spec.steps.values() for process in step])


def main_rates(model: Model) -> list[str]:
    """The vital rates, then those that sets of histories name, such as detection. Any others only help these."""
    return list(dict.fromkeys([*vital_rates(model), *_named_in(model, list(model.spec.histories.values()))]))


def _named_in(model: Model, parts: list[Any]) -> list[str]:
    return list(dict.fromkeys(rate for part in parts for rate in model.spec.rates if rate in set(names_in(part))))


def rate_series(model: Model, rate: str) -> list[RateSeries]:
    """Wherever the data needs the rate. Classes with the same values are one series, and fixed ones are left out."""
    covariates = continuous_covariates(rate, [model])
    held = {name: _median(each.values()) for name, each in covariates.items() if each.years is None}
    contexts = list({tuple((context | held).items()): context | held for context in model.contexts(rate)}.values())
    along = next((time for time in TIMES if any(time in context for context in contexts)), None)
    groups: dict[tuple[tuple[str, Any], ...], _Values] = {}
    for context, entry in zip(contexts, model.quantities_at(rate, contexts).entries, strict=True):
        labels = tuple((name, level) for name, level in context.items() if name != along and name not in held)
        groups.setdefault(labels, {})[context.get(along or "")] = entry.value
    series = [(dict(labels), values) for labels, values in groups.items()]
    for name in dict.fromkeys(name for labels, _ in series for name in labels):
        series = _merged(model, name, series)
    found = []
    for own, values in series:
        # A year with a fixed value, such as one with no effort, is no estimate.
        estimated = {
            year: values[year] for year in sorted(values, key=lambda y: y or 0) if isinstance(values[year], Node)
        }
        if len(set(estimated.values())) > 1:
            found.append(RateSeries(rate, own, along, estimated, held))
        elif estimated:
            years = [year for year in estimated if year is not None]
            when = {along: spans(years, "|")} if along and len(estimated) < len(values) else {}
            found.append(RateSeries(rate, own | when, None, {None: next(iter(estimated.values()))}, held))
    return found


def derived_series(model: Model) -> dict[str, list[RateSeries]]:
    """The series of each quantity under `derived`."""
    by_quantity: dict[str, dict[str, RateSeries]] = {name: {} for name in model.spec.derived}
    for entry in (entry for entry in model.derived.entries if entry.rate in by_quantity):
        along = next((time for time in TIMES if time in entry.labels), None)
        labels = {name: level for name, level in entry.labels.items() if name != along}
        series = by_quantity[entry.rate].setdefault(str([along, labels]), RateSeries(entry.rate, labels, along, {}, {}))
        series.values[entry.labels.get(along or "")] = entry.value
    return {name: list(series.values()) for name, series in by_quantity.items()}


def _median(values: Any) -> Level:
    middle = float(f"{np.median(values):.6g}")
    return int(middle) if middle.is_integer() else middle


def _merged(
    model: Model, name: str, series: Sequence[tuple[dict[str, Any], _Values]]
) -> list[tuple[dict[str, Any], _Values]]:
    """Join the series that differ only in one label and agree in their values. If all agree, the label goes."""
    families: dict[tuple[Any, ...], list[tuple[dict[str, Any], list[Any], _Values]]] = {}
    for labels, values in series:
        family = families.setdefault(tuple(item for item in labels.items() if item[0] != name), [])
        if same := next((member for member in family if _agree(member[2], values)), None):
            same[1].append(labels.get(name))
            same[2].update(values)
        else:
            family.append((labels, [labels.get(name)], dict(values)))
    merged = []
    for family in families.values():
        for labels, levels, values in family:
            if None in levels or (len(family) == 1 and len(levels) > 1):
                merged.append(({key: level for key, level in labels.items() if key != name}, values))
            else:
                merged.append((labels | {name: _label(model, name, levels)}, values))
    return merged


def _agree(one: _Values, other: _Values) -> bool:
    """Equal in every year that they share; or, sharing none, constant at one value."""
    pairs: Iterable[tuple[Value, Value]] = [(one[year], other[year]) for year in one.keys() & other.keys()]
    pairs = pairs or [(a, b) for a in one.values() for b in other.values()]
    return all(a is b or (isinstance(a, float) and isinstance(b, float) and math.isclose(a, b)) for a, b in pairs)


def _label(model: Model, name: str, levels: Sequence[Any]) -> Level:
    classes = model.structure.classes
    if len(levels) == 1:
        return classes.text(name, levels[0])
    if all(isinstance(level, int) for level in levels):
        return spans(levels, "|", classes.plus_group if name == AGE else None)
    return "|".join(str(classes.text(name, level)) for level in levels)
