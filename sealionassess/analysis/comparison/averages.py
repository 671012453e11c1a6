"""Estimates averaged over models, with the unconditional errors of Burnham and Anderson (2004)."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sealionassess.analysis.comparison.tail_areas import with_tail_areas
from sealionassess.analysis.summary.estimator import Estimator, FitEstimator, is_usable
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError, suggest
from sealionassess.inference.likelihood.abundance import in_whole_animals, within_the_whole
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.intervals import unconfirmed
from sealionassess.inference.likelihood.uncertainty import Estimate, interval
from sealionassess.inference.optimise.link import Link
from sealionassess.model import Model, Quantities
from sealionassess.spec.quantity_names import QuantityName

Context = dict[str, Any]

MOST_CONTEXTS = 20_000
IGNORABLE_WEIGHT = 0.01
"""Models in which a quantity is confounded are left out of its average if together they weigh less than this."""
_NEGLIGIBLE_WEIGHT = 1e-4


class AverageEstimator(Estimator):
    """Averages over converged fits, which share one c-hat, with `weights` by their names."""

    source = "average"

    def __init__(
        self, fits: Mapping[str, Fit], weights: Mapping[str, float], criterion: str, warnings: Sequence[str] = ()
    ) -> None:
        if not fits:
            raise AnalysisError("none of the fits converged, so there is nothing to average.")
        self._fits, self.weights, self._warnings = fits, weights, tuple(warnings)
        self._shares = [weights[name] for name in fits]
        self._is_wald = all(fit.intervals == "wald" for fit in fits.values())
        self.models, self.c_hat = [fit.model for fit in fits.values()], next(iter(fits.values())).c_hat
        self.notes = (
            f"Estimates are averaged over {len(weights)} models by their {criterion} weights. "
            "Errors and intervals include the differences between the models.",
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings

    def estimates(self, *quantities: Quantities, curves: Sequence[Hashable] = ()) -> Sequence[Estimate]:
        columns = [
            FitEstimator(fit).estimates(own, curves=curves)
            if share > _NEGLIGIBLE_WEIGHT
            else fit.estimates(own, "wald")
            for fit, share, own in zip(self._fits.values(), self._shares, quantities, strict=True)
        ]
        averages = []
        for at, row in enumerate(zip(*columns, strict=True)):
            entries = [own.entries[at] for own in quantities]
            link = Link(min(entry.low for entry in entries), max(entry.high for entry in entries))
            mean = _average(row, self._shares, link)
            averages.append(mean if self._is_wald else self._with_limits(mean, row, link))
        return averages

    def doubts(self, estimates: Iterable[Estimate]) -> list[str]:
        return [] if self._is_wald else unconfirmed(estimates)

    def named(self, name: str) -> Sequence[Estimate]:
        """An abundance or a derived quantity, matched by its labels; or a rate, wherever any model lets it vary."""
        models = self.models
        if all(any(count.reported.rate == name for count in model.headcounts) for model in models):
            return self._abundance(name)
        derived = [dict.fromkeys([*m.spec.derived, *(entry.rate for entry in m.derived.entries)]) for m in models]
        for (label, fit), own in zip(self._fits.items(), derived, strict=True):
            counted = dict.fromkeys(count.reported.rate for count in fit.model.headcounts)
            names = [*fit.model.spec.rates, *own, *counted]
            if name not in names:
                raise InputError(
                    f"cannot average '{name}': {label} has no such rate or derived quantity. {suggest(name, names)}"
                )
        if all(name in own for own in derived):
            tables = [{entry.name: entry for entry in model.derived.entries if entry.rate == name} for model in models]
            rows = [[t.get(key, replace(entry, value=math.nan)) for key, entry in tables[0].items()] for t in tables]
            return self.estimates(*(model.quantities(row) for model, row in zip(models, rows, strict=True)))
        if any(name in own for own in derived):
            raise InputError(
                f"cannot average '{name}': it is a rate in one model and derived in another. Make them agree."
            )
        contexts = shared_contexts(name, models)
        everywhere = [model.quantities_at(name, contexts) for model in models]
        values = [own.values(fit.x) for fit, own in zip(self._fits.values(), everywhere, strict=True)]
        labels = _distinct(name, contexts, np.nan_to_num(np.column_stack(values), nan=np.inf))
        distinct = (
            model.quantities(own.entries[at] for at in labels.values())
            for model, own in zip(models, everywhere, strict=True)
        )
        return [replace(mean, name=label) for label, mean in zip(labels, self.estimates(*distinct), strict=True)]

    def _abundance(self, name: str) -> list[Estimate]:
        """For each group and year that every model counts. The scale is the log of the number missed."""
        tables = [{estimate.name: estimate for estimate in fit.abundance} for fit in self._fits.values()]
        counted = [{count.realised.name: count for count in model.headcounts} for model in self.models]
        averages, counts = [], []
        for label in (label for label in tables[0] if all(label in table for table in tables)):
            # Models can differ in who is known to be there, as when only some let animals stay away.
            count = min((table[label] for table in counted), key=lambda count: count.known_alive or 0)
            row = [table[label] for table in tables]
            link = Link(min(table[label].caught for table in counted) - 1, math.inf)
            averages.append(in_whole_animals(self._with_limits(_average(row, self._shares, link), row, link), count))
            counts.append(count)
        pairs = zip(within_the_whole(averages, counts), counts, strict=True)
        return [average for average, count in pairs if count.name == name]

    def _with_limits(self, mean: Estimate, row: Sequence[Estimate], link: Link) -> Estimate:
        counted = [at for at, member in enumerate(row) if member.interval and self._shares[at] > _NEGLIGIBLE_WEIGHT]
        weight = sum(self._shares[at] for at in counted)
        if mean.flag == "confounded" or weight <= 1 - IGNORABLE_WEIGHT:
            return mean
        return with_tail_areas(mean, [row[at] for at in counted], [self._shares[at] / weight for at in counted], link)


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


def _distinct(rate: str, contexts: Sequence[Context], by_context: Array) -> dict[str, int]:
    """A label and a context for each row, without the names that no model's value depends on."""
    values = [row.tobytes() for row in by_context]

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


def _average(members: Sequence[Estimate], weights: Sequence[float], link: Link) -> Estimate:
    """The weighted mean with its Wald interval. An unbounded model that has weight leaves no mean."""
    name = members[0].name
    if np.dot(weights, [member.flag == "unbounded" for member in members]) >= IGNORABLE_WEIGHT:
        return Estimate(name=name, estimate=None, flag="unbounded")
    usable = [(entry, weight) for entry, weight in zip(members, weights, strict=True) if is_usable(entry)]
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
    lower, upper = interval(mean, error, link.low, link.high)
    return Estimate(
        name=name, estimate=mean, se=error, lower=lower, upper=upper, interval="wald", conditional=bool(conditional)
    )
