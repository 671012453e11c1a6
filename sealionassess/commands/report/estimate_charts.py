"""A fit's rates and numbers, by year and by age, with their intervals."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from sealionassess.analysis.estimates.series import TIMES, Series, series_of
from sealionassess.engine import total
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model.partition.context import YEAR
from sealionassess.model.rates.quantities import Quantity
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.spec.partition import AGE
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import span_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_OF_A_QUANTITY, _MOST_CONSTANTS = 6, 30
_BLUE, _GREY = PALETTE[0], PALETTE[-1]
_KEY = "Estimates with 95% intervals. A blue bar is one estimate for all that it spans."

_NUMBERS_KEY = "Numbers at the start of the year, with 95% intervals. The last age, if any, includes all older ones."
_CONDITIONAL = {"linestyle": (0, (2, 1)), "label": "too narrow: rests on an estimate at a limit"}


@dataclass(frozen=True)
class Span:
    """An estimate, and the years or ages that it serves."""

    first: float
    last: float
    estimate: Estimate

    @property
    def value(self) -> float:
        return math.nan if self.estimate.estimate is None else self.estimate.estimate


@dataclass(frozen=True)
class Panel:
    quantity: str
    title: str
    along: str
    spans: list[Span]
    others: Sequence[Span] = ()
    """Yearly values at each age, drawn without intervals."""
    limits: tuple[float | None, float | None] = (None, None)


def estimate_charts(fit: Fit) -> list[Chart]:
    model = fit.model
    totals = {entry.rate for entry in model.totals.entries}
    timed = [time_panel(name, each) for name, each in series_of(fit).items() if each.quantity not in totals]
    entries = _entries(fit)
    by_age = list(_by_age(entries, model.structure.classes.plus_group))
    constants = [
        estimate
        for entry, estimate in entries
        if (entry.low, entry.high) == (0, 1) and not entry.labels.keys() & set(TIMES)
        if AGE not in entry.labels or all(panel.quantity != entry.rate for panel in by_age)
    ]
    by_age_key = _KEY + " Grey lines are the values of single years." * any(panel.others for panel in by_age)
    return [
        *_charts("by-year", "Estimates by year", _KEY, [panel for panel in timed if len(panel.spans) > 1]),
        *_charts("by-age", "Estimates by age", by_age_key, by_age),
        *_constants_chart(constants),
        *_charts("population", "Population", _NUMBERS_KEY, _numbers(fit)),
    ]


def draw_panel(axes: Axes, panel: Panel) -> None:
    for span in panel.others:
        axes.plot([span.first - 0.3, span.last + 0.3], [span.value] * 2, color=_GREY, linewidth=0.6)
    for flag in (None, "boundary", "confounded"):
        _draw_spans(axes, [span for span in panel.spans if span.estimate.flag == flag], flag)
    axes.set_ylim(*panel.limits)
    axes.set_title(textwrap.fill(re.sub(", ?", ", ", panel.title), 40), fontsize=8.5)
    axes.set_xlabel(panel.along.replace("_", " "), labelpad=1)
    axes.grid(axis="y", color="#e8e8e8")
    axes.set_axisbelow(True)
    whole_numbers(axes)


def _draw_spans(axes: Axes, spans: list[Span], flag: str | None) -> None:
    if not spans:
        return
    middles = [(span.first + span.last) / 2 for span in spans]
    if flag == "confounded":  # its value is arbitrary, so only its place is marked
        for span in spans:
            axes.axvspan(span.first - 0.5, span.last + 0.5, color="#e4e4e4", zorder=0, label="confounded: no estimate")
        return
    for span, middle in zip(spans, middles, strict=True):
        found, ends = span.estimate, [span.first - 0.4, span.last + 0.4]
        if span.last > span.first:
            axes.plot(ends, [span.value] * 2, color=_BLUE, linewidth=1.2)
        if found.lower is None or found.upper is None or not math.isfinite(found.upper - found.lower):
            continue
        if span.last > span.first:
            axes.fill_between(ends, found.lower, found.upper, color=_BLUE, alpha=0.2, linewidth=0)
        line: dict[str, Any] = _CONDITIONAL if found.conditional and not found.checked else {}
        axes.plot([middle] * 2, [found.lower, found.upper], color=_BLUE, linewidth=0.9, **line)
    style: dict[str, Any] = {"markerfacecolor": "white", "label": "at a limit"} if flag else {}
    axes.plot(middles, [span.value for span in spans], "o", color=_BLUE, markersize=4 if flag else 3, **style)


def _charts(name: str, title: str, caption: str, panels: Sequence[Panel]) -> list[Chart]:
    """A quantity with many panels, such as a formula's rate at every age, gets an even spread of them."""
    shown: list[Panel] = []
    panels = list(_distinct(panels))
    for quantity in dict.fromkeys(panel.quantity for panel in panels):
        own = [panel for panel in panels if panel.quantity == quantity]
        step = math.ceil(len(own) / _MOST_OF_A_QUANTITY)
        shown += _on_one_scale(own[::step])
        caption += f" {len(own[::step])} of the {len(own)} series of {quantity} are drawn." * (step > 1)
    return panel_chart(name, title, caption, shown, draw_panel, most=len(shown))


def _on_one_scale(panels: Sequence[Panel]) -> list[Panel]:
    """From 0 to 1, for a probability that varies widely within or among its panels."""
    spans = [span for panel in panels for span in (*panel.spans, *panel.others) if span.estimate.flag != "confounded"]
    ends = [end for span in spans for end in (span.value, span.estimate.lower, span.estimate.upper) if end is not None]
    wide = ends and min(ends) >= 0 and max(ends) <= 1 and max(ends) - min(ends) > 0.3
    return [replace(panel, limits=(-0.03, 1.03)) if wide else panel for panel in panels]


def _distinct(panels: Sequence[Panel]) -> Iterator[Panel]:
    """Equal series, such as a rate at each age of one block, are drawn once."""
    equal: dict[tuple[Any, ...], list[Panel]] = {}
    for panel in panels:
        values = [(span.first, span.estimate.estimate, span.estimate.se) for span in (*panel.spans, *panel.others)]
        equal.setdefault(tuple(values), []).append(panel)
    for first, *rest in equal.values():
        also = f" and {len(rest)} equal series" if len(rest) > 1 else "".join(f" = {each.title}" for each in rest)
        yield replace(first, title=first.title + also)


def time_panel(name: str, series: Series) -> Panel:
    years = [(year, estimate) for year, estimate in series.estimates.items() if year is not None]
    return Panel(series.quantity, name, series.along or "", _merged(years))


def _merged(points: Iterable[tuple[int, Estimate]]) -> list[Span]:
    """Neighbours with one estimate between them become one span."""
    runs = groupby(enumerate(points), lambda item: (item[1][0] - item[0], item[1][1].estimate, item[1][1].se))
    groups = [[point for _, point in run] for _, run in runs]
    return [Span(group[0][0], group[-1][0], group[0][1]) for group in groups]


def _entries(fit: Fit) -> list[tuple[Quantity, Estimate]]:
    """Every rate on its natural scale, so not a formula's coefficients."""
    model = fit.model
    own = zip(model.space.parameters, model.parameters.entries, fit.parameters, strict=True)
    pairs = [(entry, estimate) for parameter, entry, estimate in own if not parameter.case.formula]
    for quantities in (model.derived, model.rates):
        pairs += zip(quantities.entries, fit.estimates(quantities), strict=True)
    return [(entry, estimate) for entry, estimate in pairs if estimate.estimate is not None]


def _by_age(entries: Sequence[tuple[Quantity, Estimate]], oldest: int | None) -> Iterator[Panel]:
    groups: dict[tuple[str, str], tuple[list[Span], list[Span]]] = {}
    for entry, estimate in entries if oldest is not None else ():
        rest = {name: label for name, label in entry.labels.items() if name != AGE and name not in TIMES}
        timed = bool(entry.labels.keys() & set(TIMES))
        for part in str(entry.labels.get(AGE, "")).split("|"):
            ages = (int(part), int(part)) if part.isdecimal() else span_of(part)
            if ages and not (timed and estimate.flag == "confounded"):
                spans = groups.setdefault((entry.rate, str(QuantityName(entry.rate, rest))), ([], []))[timed]
                spans.append(Span(ages[0], min(ages[1], oldest or 0), estimate))
    for (quantity, title), (steady, yearly) in groups.items():
        if len({span.first for span in (*steady, *yearly)}) > 1:
            yield Panel(quantity, title, AGE, steady, yearly)


def _constants_chart(estimates: Sequence[Estimate]) -> Iterator[Chart]:
    shown = estimates[:_MOST_CONSTANTS]

    def draw(figure: Figure) -> None:
        axes = figure.add_subplot()
        for at, each in enumerate(shown):
            if each.lower is not None and each.upper is not None:
                axes.plot([each.lower, each.upper], [at, at], color=_BLUE, linewidth=1)
            if each.flag != "confounded":
                axes.plot(each.estimate or 0, at, "o", color=_BLUE, markerfacecolor="white" if each.flag else _BLUE)
        names = [textwrap.fill(each.name + f" ({each.flag})" * bool(each.flag), 50) for each in shown]
        axes.set_yticks(range(len(shown)), names)
        axes.set(xlim=(-0.02, 1.02), ylim=(len(shown) - 0.4, -0.6), xlabel="estimate")
        axes.grid(axis="x", color="#e8e8e8")

    caption = "Estimates with 95% intervals."
    caption += f" The first {len(shown)} of {len(estimates)} are drawn." * (len(shown) < len(estimates))
    if shown:
        yield Chart("constants", "Rates that are constant in time", draw, caption, (7, 1.1 + 0.27 * len(shown)))


def _numbers(fit: Fit) -> list[Panel]:
    """Each named total, all animals, each level of the first dimension, and the last year's ages."""
    model = fit.model
    sums: dict[tuple[str, str, str], dict[int, list[Any]]] = {}

    def add(quantity: str, title: str, along: str, place: Any, entry: Quantity) -> None:
        sums.setdefault((quantity, title, along), {}).setdefault(int(str(place).rstrip("+")), []).append(entry.value)

    for entry in model.totals.entries:
        add(entry.rate, entry.rate, YEAR, entry.labels[YEAR], entry)
    for entry in model.numbers.entries:
        labels: Mapping[str, Any] = entry.labels
        add("all animals", "all animals", YEAR, labels[YEAR], entry)
        for name in [name for name in labels if name not in (AGE, YEAR)][:1]:
            add(name, f"{name} = {labels[name]}", YEAR, labels[YEAR], entry)
        if AGE in labels and labels[YEAR] == model.spec.years[-1]:
            add(AGE, f"all animals in {labels[YEAR]}", AGE, labels[AGE], entry)
    quantities = [
        Quantity("numbers", {}, total(parts), 0.0, math.inf) for each in sums.values() for parts in each.values()
    ]
    estimates = iter(fit.estimates(model.quantities(quantities)) if quantities else ())
    panels = [
        Panel(*key, [Span(at, at, next(estimates)) for at in each], limits=(0, None)) for key, each in sums.items()
    ]
    return sorted(panels, key=lambda panel: (panel.along == AGE, panel.quantity in model.spec.partition))
