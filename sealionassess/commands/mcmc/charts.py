"""Figures of a posterior."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sealionassess.analysis.posterior.identifiability import correlation_matrix
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.posterior.predictive import PredictedCount
from sealionassess.commands.shared.rate_charts import curve_charts
from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.diagnostics import PosteriorSummary
from sealionassess.model.partition.context import YEAR
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import as_level, span_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Callable[["Axes"], object]

_MOST_TRACES, _MOST_POSTERIORS, _MOST_SERIES, _MOST_CORRELATED = 6, 12, 18, 20
_TRACE_POINTS = 500
_GREY = PALETTE[-1]


def posterior_charts(posterior: Posterior) -> list[Chart]:
    values = posterior.sample.values(posterior.model.parameters)
    charts = [
        *curve_charts(posterior),
        _by_year(posterior),
        _traces(posterior, values),
        _posteriors(posterior, values),
        _correlations(posterior),
        _predicted(posterior.predictive.counts),
    ]
    return [chart for chart in charts if chart]


def _chart(
    name: str, title: str, panels: Mapping[str, Panel], most: int, caption: str, across: int = 3
) -> Chart | None:
    shown = list(panels.items())[:most]
    if not shown:
        return None
    columns = min(across, len(shown))
    rows = math.ceil(len(shown) / columns)

    def draw(figure: Figure) -> None:
        for at, (heading, panel) in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, at)
            axes.set_title(textwrap.fill(heading, 110 // columns), fontsize=8)
            axes.locator_params(nbins=4)
            axes.tick_params(labelsize=8)
            panel(axes)

    part = f" {len(shown)} of {len(panels)} are shown." if len(panels) > most else ""
    return Chart(name, title, draw, caption + part, (8.0, 0.8 + 1.8 * rows))


def _traces(posterior: Posterior, values: Array) -> Chart | None:
    def trace(draws: Array, axes: Axes) -> None:
        step = math.ceil(draws.shape[1] / _TRACE_POINTS)
        axes.plot(np.arange(1, draws.shape[1] + 1, step), draws.T[::step], linewidth=0.4, alpha=0.8)
        axes.set_xlabel("Draw")

    order = sorted(enumerate(posterior.parameters), key=lambda pair: pair[1].ess_bulk or 0)
    panels = {each.name: partial(trace, values[:, :, at]) for at, each in order}
    caption = "A colour for each chain, with the least effective draws first. Sound chains overlap and do not drift."
    return _chart("traces", "Traces", panels, _MOST_TRACES, caption, across=2)


def _posteriors(posterior: Posterior, values: Array) -> Chart | None:
    def densities(draws: Array, prior: Array, axes: Axes) -> None:
        low, high = np.quantile(draws, [0.001, 0.999])
        edges = np.linspace(low, high, 31)
        for each, style in ((draws, {"fill": True, "alpha": 0.6}), (prior, {"color": "black"})):
            axes.stairs(np.histogram(each, edges)[0] / (each.size * (edges[1] - edges[0])), edges, **style)
        axes.set_yticks([])

    entries = posterior.model.parameters.entries
    rank = [sum(other.rate == entry.rate for other in entries[:at]) for at, entry in enumerate(entries)]
    varied = [at for at, each in enumerate(posterior.parameters) if each.sd and each.lower != each.upper]
    order = sorted(varied, key=rank.__getitem__)
    order = sorted(order[:_MOST_POSTERIORS]) + order[_MOST_POSTERIORS:]
    panels = {entries[at].name: partial(densities, values[:, :, at], posterior.prior_draws[:, at]) for at in order}
    caption = "Posterior densities (filled) and the sampled priors (lines), taking parameters from each rate in turn."
    return _chart("posteriors", "Posteriors and priors", panels, _MOST_POSTERIORS, caption)


def _correlations(posterior: Posterior) -> Chart | None:
    matrix, names = correlation_matrix(posterior.sample), posterior.model.parameters.names
    if len(names) < 2:
        return None
    strength = np.abs(matrix - np.diag(np.diag(matrix))).max(axis=1)
    chosen = np.sort(np.argsort(-strength, kind="stable")[:_MOST_CORRELATED])

    def draw(figure: Figure) -> None:
        axes, numbers = figure.add_subplot(), range(len(chosen))
        image = axes.imshow(matrix[np.ix_(chosen, chosen)], cmap="RdBu_r", vmin=-1, vmax=1, interpolation="none")
        axes.set_yticks(numbers, [f"{names[at]}  {number}" for number, at in enumerate(chosen, 1)], fontsize=8)
        axes.set_xticks(numbers, [str(number + 1) for number in numbers], fontsize=8)
        figure.colorbar(image, shrink=0.7)

    caption = f"The {len(chosen)} most correlated parameters. Near 1 or -1, the data cannot separate a pair."
    return Chart("correlations", "Posterior correlations", draw, caption, (8.0, min(5.5, 2.5 + 0.2 * len(chosen))))


def _by_year(posterior: Posterior) -> Chart | None:
    def estimates(points: list[tuple[float, float, PosteriorSummary]], axes: Axes) -> None:
        first, last = np.array([point[:2] for point in points]).T
        lower, median, upper = np.array([(each.lower, each.median, each.upper) for *_, each in points], float).T
        axes.hlines(median, first, last, color=_GREY)
        _intervals(axes, (first + last) / 2, lower, median, upper, PALETTE[0])

    model, series = posterior.model, dict[str, list[tuple[float, float, PosteriorSummary]]]()
    groups = (model.totals, posterior.totals), (model.parameters, posterior.parameters)
    for quantities, summaries in (*groups, (model.derived, posterior.derived), (model.rates, posterior.rates)):
        found: dict[str, list[tuple[float, float, PosteriorSummary]]] = {}
        for entry, summary in zip(quantities.entries, summaries, strict=True):
            if (span := span_of(as_level(entry.labels.get(YEAR, "")))) and summary.median is not None:
                name = str(QuantityName(entry.rate, {key: level for key, level in entry.labels.items() if key != YEAR}))
                found.setdefault(name, []).append((span[0], min(span[1], max(span[0], model.spec.years[-1])), summary))
        drawn = {QuantityName.parse(name).quantity for name in series}
        series |= {
            name: each
            for name, each in found.items()
            if len(each) > 1 and QuantityName.parse(name).quantity not in drawn
        }
    panels = {name: partial(estimates, points) for name, points in series.items()}
    caption = "Medians and 95% credible intervals. A grey bar spans years that share one value."
    return _chart("by-year", "Estimates by year", panels, _MOST_SERIES, caption)


def _predicted(counts: Sequence[PredictedCount]) -> Chart | None:
    def compared(cells: list[PredictedCount], axes: Axes) -> None:
        years, observed, *interval = np.array([(c.year, c.observed, c.lower, c.mean, c.upper) for c in cells]).T
        _intervals(axes, years, interval[0], interval[1], interval[2], _GREY)
        axes.plot(years, observed, "x", color=PALETTE[1], markersize=4)

    series: dict[str, list[PredictedCount]] = {}
    for cell in counts:
        if isinstance(cell.year, int):
            series.setdefault(f"{cell.set}: {cell.what}", []).append(cell)
    panels = {name: partial(compared, cells) for name, cells in series.items()}
    caption = "The data (crosses), with the mean and central 95% of data sets drawn from the posterior."
    return _chart("predicted", "Observed and predicted", panels, _MOST_POSTERIORS, caption)


def _intervals(axes: Axes, years: Any, lower: Array, middle: Array, upper: Array, colour: str) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.vlines(years, lower, upper, color=colour, linewidth=1)
    axes.plot(years, middle, "o", color=colour, markersize=3)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
