"""The figures of a fit's rates and numbers that only the report draws."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sealionassess.analysis.estimates.covariates import continuous_covariates
from sealionassess.analysis.summary.estimator import FitEstimator, is_usable
from sealionassess.analysis.summary.main_rates import RateSeries, rate_series
from sealionassess.commands.shared.rate_charts import curve_charts
from sealionassess.commands.shared.spans import Panel, Span, span_charts
from sealionassess.commands.shared.time_charts import time_charts
from sealionassess.engine import total
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model.partition.context import TIMES, YEAR
from sealionassess.model.rates.quantities import Quantity
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.spec.display import marked
from sealionassess.spec.partition import AGE
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import span_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CONSTANTS = 30
_BLUE = PALETTE[0]
_NUMBERS = "Numbers are at the start of the year. The last age, if any, includes all older ones."


def estimate_charts(fit: Fit) -> list[Chart]:
    """Curves and series by year come first. If none of these leads, the constant rates do."""
    estimator, entries = FitEstimator(fit), _entries(fit)
    by_age = list(_by_age(entries, fit.model.structure.classes.plus_group))
    main = estimator.main_series
    constants = estimator([each.quantities()[0] for own in main.values() for each in own if _is_constant_chance(each)])
    constants += [
        estimate
        for entry, estimate in entries
        if entry.rate not in main and (entry.low, entry.high) == (0, 1) and not entry.labels.keys() & set(TIMES)
        if AGE not in entry.labels or all(panel.quantity != entry.rate for panel in by_age)
    ]
    curves = [replace(chart, leads=True) for chart in curve_charts(estimator)] if fit.converged else []
    charts = [*curves, *time_charts(estimator)]
    return [
        *charts,
        *_constants_chart(constants, leads=not any(chart.leads for chart in charts)),
        *span_charts("by-age", "Estimates by age", by_age, estimator.interval),
        *span_charts("population", "Population", _numbers(fit), estimator.interval, _NUMBERS),
    ]


def _is_constant_chance(series: RateSeries) -> bool:
    quantity = series.quantities()[0]
    return series.along is None and (quantity.low, quantity.high) == (0, 1)


def _entries(fit: Fit) -> list[tuple[Quantity, Estimate]]:
    """Every rate on its natural scale, so not a formula's coefficients. Animals' measurements are at their medians."""
    model = fit.model
    own = zip(model.space.parameters, model.parameters.entries, fit.parameters, strict=True)
    pairs = [(entry, estimate) for parameter, entry, estimate in own if not parameter.case.formula]
    measured = [rate for rate in model.spec.rates if model.contexts(rate) and continuous_covariates(rate, [model])]
    rates = [entry for entry in model.rates.entries if entry.rate not in measured]
    rates += [entry for rate in measured for series in rate_series(model, rate) for entry in series.quantities()]
    for quantities in (model.derived, model.quantities(rates)):
        pairs += zip(quantities.entries, fit.estimates(quantities), strict=True)
    return [(entry, estimate) for entry, estimate in pairs if estimate.estimate is not None]


def _by_age(entries: Sequence[tuple[Quantity, Estimate]], oldest: int | None) -> Iterator[Panel]:
    groups: dict[tuple[str, str], tuple[list[Span], list[Span]]] = {}
    for entry, estimate in entries if oldest is not None else ():
        rest = {name: label for name, label in entry.labels.items() if name != AGE and name not in TIMES}
        timed = bool(entry.labels.keys() & set(TIMES))
        for part in str(entry.labels.get(AGE, "")).split("|"):
            ages = (int(part), int(part)) if part.isdecimal() else span_of(part)
            if ages and not (timed and not is_usable(estimate)):
                spans = groups.setdefault((entry.rate, str(QuantityName(entry.rate, rest))), ([], []))[timed]
                spans.append(Span(ages[0], min(ages[1], oldest or 0), estimate))
    for (quantity, title), (steady, yearly) in groups.items():
        if len({span.first for span in (*steady, *yearly)}) > 1:
            yield Panel(quantity, title, AGE, steady, yearly)


def _constants_chart(estimates: Sequence[Estimate], leads: bool) -> Iterator[Chart]:
    shown = estimates[:_MOST_CONSTANTS]

    def draw(figure: Figure) -> None:
        axes = figure.add_subplot()
        for at, each in enumerate(shown):
            if each.lower is not None and each.upper is not None:
                axes.plot([each.lower, each.upper], [at, at], color=_BLUE, linewidth=1, label="95% interval")
            if is_usable(each):
                face, label = ("white", "at a limit") if each.flag else (_BLUE, "estimate")
                axes.plot(each.estimate or 0, at, "o", color=_BLUE, markerfacecolor=face, label=label)
        names = [marked(each.name) + (f" ({each.flag})" if each.flag else "") for each in shown]
        axes.set_yticks(range(len(shown)), names)
        axes.set(xlim=(-0.02, 1.02), ylim=(len(shown) - 0.4, -0.6), xlabel="probability")
        axes.grid(axis="x")

    caption = "Estimates with 95% intervals."
    caption += f" The first {len(shown)} of {len(estimates)} are drawn." * (len(shown) < len(estimates))
    if shown:
        yield Chart("constants", "Rates that are constant in time", draw, caption, (7, 1.4 + 0.27 * len(shown)), leads)


def _numbers(fit: Fit) -> list[Panel]:
    """All animals, each level of the first dimension, and the last year's ages."""
    model = fit.model
    sums: dict[tuple[str, str], dict[int, list[Any]]] = {}

    def add(title: str, along: str, place: Any, entry: Quantity) -> None:
        sums.setdefault((title, along), {}).setdefault(int(str(place).rstrip("+")), []).append(entry.value)

    for entry in model.numbers.entries:
        labels: Mapping[str, Any] = entry.labels
        add("all animals", YEAR, labels[YEAR], entry)
        for name in [name for name in labels if name not in (AGE, YEAR)][:1]:
            add(f"[{name}={labels[name]}]", YEAR, labels[YEAR], entry)
        if AGE in labels and labels[YEAR] == model.spec.years[-1]:
            add(f"all animals in {labels[YEAR]}", AGE, labels[AGE], entry)
    quantities = [
        Quantity("numbers", {}, total(parts), 0.0, math.inf) for each in sums.values() for parts in each.values()
    ]
    estimates = iter(fit.estimates(model.quantities(quantities)) if quantities else ())
    panels = [
        Panel("animals", *key, [Span(at, at, next(estimates)) for at in each], limits=(0, None))
        for key, each in sums.items()
    ]
    return sorted(panels, key=lambda panel: panel.along == AGE)
