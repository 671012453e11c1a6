"""Estimates averaged over models, with the unconditional errors of Burnham and Anderson (2004)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sealionassess.analysis.comparison.tail_areas import Member, with_tail_areas
from sealionassess.engine import Node
from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.abundance import with_mixed_limits
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Estimate, interval
from sealionassess.inference.optimise.trace import Link
from sealionassess.model import Model, Quantities
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.quantity_names import QuantityName

Context = dict[str, Any]

MOST_CONTEXTS = 20_000
IGNORABLE_WEIGHT = 0.01
"""Models in which a quantity is confounded are left out of its average if together they weigh less than this."""
_NEGLIGIBLE_WEIGHT = 1e-4


def model_averages(name: str, fits: Mapping[str, Fit], weights: Mapping[str, float]) -> list[Estimate]:
    """A derived quantity, matched by its labels; or a rate, wherever any of the models lets it vary."""
    models = [fit.model for fit in fits.values()]
    if not models:
        return []
    if all(any(count.reported.rate == name for count in model.headcounts) for model in models):
        return list(_abundance_averages(name, list(fits.values()), [weights[label] for label in fits]))
    derived = [dict.fromkeys([*m.spec.derived, *(entry.rate for entry in m.derived.entries)]) for m in models]
    for (label, fit), own in zip(fits.items(), derived, strict=True):
        counted = dict.fromkeys(count.reported.rate for count in fit.model.headcounts)
        names = [*fit.model.spec.rates, *own, *counted]
        if name not in names:
            raise InputError(
                f"cannot average '{name}': {label} has no such rate or derived quantity. {suggest(name, names)}"
            )
    if all(name in own for own in derived):
        tables = [{entry.name: entry for entry in model.derived.entries if entry.rate == name} for model in models]
        rows = [
            [table.get(key, replace(entry, value=math.nan)) for key, entry in tables[0].items()] for table in tables
        ]
        return averaged(fits, weights, [model.quantities(row) for model, row in zip(models, rows, strict=True)])
    if any(name in own for own in derived):
        raise InputError(f"cannot average '{name}': it is a rate in one model and derived in another. Make them agree.")
    contexts = shared_contexts(name, models)
    collections = [model.quantities_at(name, contexts) for model in models]
    columns = [fit.estimates(quantities, "wald") for fit, quantities in zip(fits.values(), collections, strict=True)]
    labels = _distinct(name, contexts, columns)
    distinct = [m.quantities(c.entries[at] for at in labels.values()) for m, c in zip(models, collections, strict=True)]
    return [replace(mean, name=label) for label, mean in zip(labels, averaged(fits, weights, distinct), strict=True)]


def _abundance_averages(name: str, fits: Sequence[Fit], shares: Sequence[float]) -> Iterator[Estimate]:
    """For each group and year that every model counts. An unbounded model that has weight leaves no mean."""
    tables = [{each.name: each for each in fit.abundance} for fit in fits]
    for count in fits[0].model.headcounts:
        label = count.reported.name
        if count.reported.rate == name and all(label in table for table in tables):
            row = [table[label] for table in tables]
            if np.dot(shares, [each.flag == "unbounded" for each in row]) >= IGNORABLE_WEIGHT:
                yield Estimate(name=label, estimate=None, flag="unbounded")
            else:
                yield with_mixed_limits(_average(label, row, shares, count.caught, math.inf), row, shares, count.caught)


def averaged(
    fits: Mapping[str, Fit], weights: Mapping[str, float], collections: Sequence[Quantities]
) -> list[Estimate]:
    """The average of each quantity, given in the same order for every fit. Its interval is checked as theirs are."""
    columns = [fit.estimates(quantities, "wald") for fit, quantities in zip(fits.values(), collections, strict=True)]
    methods = {fit.intervals for fit in fits.values()}
    shares, spent = [weights[name] for name in fits], [fit.profiler.gradients for fit in fits.values()]
    averages = []
    for at, row in enumerate(zip(*columns, strict=True)):
        entries = [quantities.entries[at] for quantities in collections]
        link = Link(min(entry.low for entry in entries), max(entry.high for entry in entries))
        average = _average(row[0].name, row, shares, link.low, link.high)
        affordable = "profile" in methods or all(
            fit.profiler.affords(fit.profiler.gradients - before, at, len(columns[0]))
            for fit, before in zip(fits.values(), spent, strict=True)
        )
        if methods != {"wald"} and average.flag != "confounded" and affordable:
            members = list(_members(list(fits.values()), shares, entries, row))
            if all(members):
                average = with_tail_areas(average, list(filter(None, members)), link, "profile" in methods)
        averages.append(average)
    return averages


def _members(
    fits: Sequence[Fit], shares: Sequence[float], quantities: Sequence[Quantity], estimates: Sequence[Estimate]
) -> Iterator[Member | None]:
    """The models that count in an average; None for one that cannot be profiled."""
    for fit, share, quantity, wald in zip(fits, shares, quantities, estimates, strict=True):
        if share > _NEGLIGIBLE_WEIGHT and wald.estimate is not None and wald.flag != "confounded":
            fixed = not isinstance(quantity.value, Node)
            sides = None if fixed else fit.profiler.sides(quantity)
            yield Member(share, wald.estimate, Link(quantity.low, quantity.high), sides) if fixed or sides else None


def shared_contexts(rate: str, models: Sequence[Model]) -> list[Context]:
    """Every combination of the models' contexts that agree on the names that they share."""
    return joined_contexts(model.contexts(rate) for model in models)


def joined_contexts(by_model: Iterable[Sequence[Context]]) -> list[Context]:
    joined: list[Context] = [{}]
    for own in by_model:
        by_names: dict[tuple[str, ...], list[Context]] = {}
        for context in own:
            by_names.setdefault(tuple(context), []).append(context)
        if by_names:
            merged = (pair for contexts in by_names.values() for pair in _join(joined, contexts))
            joined = list({frozenset(context.items()): context for context in merged}.values())
    return joined


def _join(left: Sequence[Context], right: Sequence[Context]) -> list[Context]:
    indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[Context]]] = {}
    joined = []
    for context in left:
        shared = tuple(name for name in right[0] if name in context)
        if shared not in indexes:
            indexes[shared] = {}
            for other in right:
                indexes[shared].setdefault(tuple(other[name] for name in shared), []).append(other)
        joined += [context | other for other in indexes[shared].get(tuple(context[name] for name in shared), [])]
        if len(joined) > MOST_CONTEXTS:
            raise InputError(
                f"the rate takes over {MOST_CONTEXTS:,} values. List those that matter under `derived`, and use that."
            )
    return joined


def _distinct(rate: str, contexts: Sequence[Context], columns: Sequence[Sequence[Estimate]]) -> dict[str, int]:
    """A label and a context for each row, without the names that no model's value depends on."""
    values = [tuple(column[at].estimate for column in columns) for at in range(len(contexts))]

    def label(context: Context, names: Sequence[str]) -> str:
        return str(QuantityName(rate, {name: context[name] for name in names if name in context}))

    kept = list(dict.fromkeys(name for context in contexts for name in context))
    for name in kept[::-1]:
        if any(isinstance(context.get(name), float) for context in contexts):
            continue  # a continuous covariate is only at its median, which the label must show
        fewer = [other for other in kept if other != name]
        labels = [label(context, fewer) for context in contexts]
        if len(set(labels)) == len(set(zip(labels, values, strict=True))):
            kept = fewer
    return {label(context, kept): at for at, context in enumerate(contexts)}


def _average(
    name: str, found: Sequence[Estimate | None], weights: Sequence[float], low: float, high: float
) -> Estimate:
    usable = [
        (entry, weight)
        for entry, weight in zip(found, weights, strict=True)
        if entry and entry.estimate is not None and entry.flag != "confounded"
    ]
    total = sum(weight for _, weight in usable)
    if total <= 1 - IGNORABLE_WEIGHT:
        return Estimate(name=name, estimate=None, flag="confounded")
    shares = np.array([weight / total for _, weight in usable])
    values = np.array([entry.estimate for entry, _ in usable])
    mean = float(shares @ values)
    if shares @ [entry.flag == "boundary" for entry, _ in usable] > 1 - IGNORABLE_WEIGHT:
        return Estimate(name=name, estimate=mean, flag="boundary")
    error = math.sqrt(shares @ (np.array([entry.se or 0.0 for entry, _ in usable]) ** 2 + (values - mean) ** 2))
    conditional = shares @ [entry.flag == "boundary" or entry.conditional for entry, _ in usable] > IGNORABLE_WEIGHT
    lower, upper = interval(mean, error, low, high)
    return Estimate(
        name=name, estimate=mean, se=error, lower=lower, upper=upper, interval="wald", conditional=bool(conditional)
    )
