"""Figures of a posterior."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sealionassess.analysis.posterior.identifiability import correlation_matrix
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.posterior.predictive import PredictedCount
from sealionassess.analysis.summary.estimator import PosteriorEstimator
from sealionassess.commands.mcmc.densities import density_charts
from sealionassess.commands.shared.rate_charts import curve_charts
from sealionassess.commands.shared.time_charts import time_charts
from sealionassess.engine.arrays import Array
from sealionassess.model.partition.context import YEAR
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.spec.display import marked

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TRACES, _MOST_PREDICTED, _MOST_CORRELATED = 6, 12, 20
_TRACE_POINTS = 500
_GREY = PALETTE[-1]


def posterior_charts(posterior: Posterior) -> list[Chart]:
    values = posterior.sample.values(posterior.model.parameters)
    return [
        *main_charts(posterior),
        *_traces(posterior, values),
        *density_charts(posterior, values),
        *_correlations(posterior),
        *_predicted(posterior.predictive.counts),
    ]


def main_charts(posterior: Posterior) -> list[Chart]:
    """Those of its rates and numbers."""
    curves = [replace(chart, leads=True) for chart in curve_charts(PosteriorEstimator(posterior, "mean"))]
    return [*curves, *time_charts(PosteriorEstimator(posterior))]


def _traces(posterior: Posterior, values: Array) -> list[Chart]:
    def trace(axes: Axes, column: int) -> None:
        step = math.ceil(values.shape[1] / _TRACE_POINTS)
        for chain, draws in enumerate(values[:, ::step, column], 1):
            axes.plot(1 + step * np.arange(len(draws)), draws, linewidth=0.5, alpha=0.8, label=f"chain {chain}")
        axes.set(xlabel="draw", ylabel="value")
        axes.set_title(posterior.parameters[column].name)

    order = sorted(range(len(posterior.parameters)), key=lambda column: posterior.parameters[column].ess_bulk or 0)
    caption = "The parameters with the fewest effective draws. Sound chains overlap and do not drift."
    return panel_chart("traces", "Traces", caption, order[:_MOST_TRACES], trace)


def _correlations(posterior: Posterior) -> list[Chart]:
    matrix, names = correlation_matrix(posterior.sample), posterior.model.parameters.names
    if len(names) < 2:
        return []
    strength = np.abs(matrix - np.diag(np.diag(matrix))).max(axis=1)
    chosen = np.sort(np.argsort(-strength, kind="stable")[:_MOST_CORRELATED])

    def draw(figure: Figure) -> None:
        axes, numbers = figure.add_subplot(), range(len(chosen))
        image = axes.imshow(matrix[np.ix_(chosen, chosen)], cmap="RdBu_r", vmin=-1, vmax=1, interpolation="none")
        axes.set_yticks(
            numbers, [f"{marked(names[at])}, {number}" for number, at in enumerate(chosen, 1)], size="small"
        )
        axes.set_xticks(numbers, [str(number + 1) for number in numbers], size="small")
        axes.grid(False)
        axes.set_xlabel("parameter, numbered as at the left")
        figure.colorbar(image, shrink=0.7, label="correlation")

    caption = f"The {len(chosen)} most correlated parameters. Near 1 or -1, the data cannot separate a pair."
    return [Chart("correlations", "Posterior correlations", draw, caption, (8.0, min(5.5, 2.5 + 0.2 * len(chosen))))]


def _predicted(counts: Sequence[PredictedCount]) -> list[Chart]:
    def compared(axes: Axes, name: str) -> None:
        years, observed, lower, mean, upper = np.array(
            [(cell.year, cell.observed, cell.lower, cell.mean, cell.upper) for cell in series[name]]
        ).T
        axes.vlines(years, lower, upper, color=_GREY, linewidth=1, label="95% of predictions")
        axes.plot(years, mean, "o", color=_GREY, markersize=3, label="mean prediction")
        axes.plot(years, observed, "x", color=PALETTE[1], markersize=4, label="observed")
        axes.set(xlabel=YEAR, ylabel="observation")
        axes.set_title(name)
        whole_numbers(axes, most=4)

    series: dict[str, list[PredictedCount]] = {}
    for cell in counts:
        if isinstance(cell.year, int):
            series.setdefault(f"{cell.set}: {cell.what}", []).append(cell)
    caption = "The data, beside data sets drawn from the posterior."
    return panel_chart("predicted", "Observed and predicted", caption, list(series), compared, _MOST_PREDICTED)
