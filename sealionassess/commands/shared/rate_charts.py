"""Figures of one rate against a covariate or a factor: a curve with its band and rug, or points with intervals."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sealionassess.analysis.estimates.covariates import continuous_covariates
from sealionassess.analysis.prediction.grid import Grid
from sealionassess.analysis.prediction.predictions import Predictions, predict_on
from sealionassess.analysis.summary.estimator import Estimator
from sealionassess.engine.arrays import Array
from sealionassess.errors import SealionError
from sealionassess.model.partition.context import TIMES
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.spec.ranges import as_level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Labels = Mapping[str, Any]
Rug = Callable[[Labels], Array]
"""The data's values of a covariate, for the animals with some labels."""

_FEWEST_ON_A_CURVE, _MOST_UNASKED_PANELS, _MOST_TICKS = 8, 12, 400


def prediction_charts(result: Predictions, remark: str = "") -> list[Chart]:
    rows = [(each.labels, each) for each in result.predictions]
    asked = [name for name, levels in result.grid.given.items() if len(levels) > 1 and name in result.grid.covariates]
    along = result.over or next(iter(asked), None)
    covariate = result.grid.covariates.get(along or "")
    title = {"fit": "", "posterior": "Posterior of ", "average": "Model-averaged "}[result.source] + result.rate
    caption = " ".join([*result.notes, remark]).strip()
    return rate_charts(result.rate, title, caption, rows, along, covariate.values if covariate else None)


def curve_charts(estimator: Estimator, rates: Collection[str] | None = None) -> list[Chart]:
    """A curve for every estimated rate, or each of `rates`, against each of its continuous covariates."""
    charts, models = [], estimator.models
    for rate in (rate for rate in models[0].spec.rates if rates is None or rate in rates):
        for name in continuous_covariates(rate, models) if models[0].contexts(rate) else ():
            # Too many combinations, or a rate that needs a value to be given: no result is lost for a figure's sake.
            with suppress(SealionError):
                charts += _curves(estimator, Grid(rate, models, {}, name), name)
    return charts


def _curves(estimator: Estimator, grid: Grid, covariate: str) -> list[Chart]:
    panels = list(dict.fromkeys(_panel(point.labels, covariate) for point in grid.points))
    drawn = {panels[round(at)] for at in np.linspace(0, len(panels) - 1, _MOST_UNASKED_PANELS)}
    result = predict_on(estimator, grid, [point for point in grid.points if _panel(point.labels, covariate) in drawn])
    remark = f"{len(drawn)} of {len(panels)} curves are drawn: `sealion predict` gives the others."
    estimated = any(each.se != 0 for each in result.predictions)
    return prediction_charts(result, remark if len(drawn) < len(panels) else "") if estimated else []


def rate_charts(
    rate: str,
    title: str,
    caption: str,
    rows: Sequence[tuple[Labels, Any]],
    along: str | None = None,
    rug: Rug | None = None,
) -> list[Chart]:
    """Estimates against the label `along`, by default time or the first that varies, with a panel for the others."""
    names = dict.fromkeys(name for labels, _ in rows for name in labels)
    varied = [name for name in names if len({labels.get(name) for labels, _ in rows}) > 1]
    along = along if along in varied else next((name for name in (*TIMES, *varied) if name in varied), None)
    numbers = [end for _, each in rows for end in (each.estimate, each.lower, each.upper) if end is not None]
    if along is None or not (numbers := [number for number in numbers if np.isfinite(number)]):
        return []
    panels: dict[str, list[tuple[Labels, Any]]] = {}
    for labels, estimate in rows:
        panels.setdefault(_panel(labels, along), []).append((labels, estimate))
    margin = 0.08 * ((max(numbers) - min(numbers)) or 1.0)
    limits = min(numbers) - margin, max(numbers) + margin
    draw = partial(_draw, rate, along, rug, limits, panels)
    caption = f"Estimates with 95% intervals. {caption}".strip()
    return panel_chart(f"{rate}-by-{along}", f"{title[0].upper()}{title[1:]} by {along}", caption, list(panels), draw)


def _panel(labels: Labels, along: str) -> str:
    return ", ".join(f"{name} = {as_level(level)}" for name, level in labels.items() if name != along)


def _draw(
    rate: str,
    along: str,
    rug: Rug | None,
    limits: tuple[float, float],
    panels: Mapping[str, Sequence[tuple[Labels, Any]]],
    axes: Axes,
    panel: str,
) -> None:
    levels = list(dict.fromkeys(labels.get(along) for rows in panels.values() for labels, _ in rows))
    numeric = all(isinstance(level, int | float) for level in levels)
    place: dict[Any, Any] = {level: level if numeric else at for at, level in enumerate(levels)}
    rows = sorted(panels[panel], key=lambda row: place[row[0].get(along)])
    x = np.array([place[labels.get(along)] for labels, _ in rows], float)
    y, lower, upper = np.array([(each.estimate, each.lower, each.upper) for _, each in rows], float).T
    flags = np.array([each.flag or "" for _, each in rows])
    blue, red, grey = PALETTE[0], PALETTE[1], PALETTE[-1]
    if rug and len(rows) >= _FEWEST_ON_A_CURVE:
        axes.plot(x, y, color=blue, label="estimate")
        axes.fill_between(x, lower, upper, color=blue, alpha=0.2, linewidth=0, label="95% interval")
    else:
        axes.plot(x, y, "o", color=blue, markersize=4, label="estimate")
        axes.vlines(x, lower, upper, color=blue, linewidth=1, label="95% interval")
    for flag, colour, label in (("boundary", blue, "at a limit"), ("outside_data", red, "outside the data")):
        if (flagged := (flags == flag) & np.isfinite(y)).any():
            axes.plot(x[flagged], y[flagged], "o", color=colour, markerfacecolor="white", markersize=4, label=label)
    floor: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "linestyle": "none"}
    if (absent := np.isnan(y)).any():
        axes.plot(x[absent], np.full(absent.sum(), 0.05), marker="x", color=grey, label="no estimate", **floor)
    if rug:
        ticks = np.sort(rug({name: level for name, level in rows[0][0].items() if isinstance(level, str)}))
        ticks = ticks[np.unique(np.linspace(0, len(ticks) - 1, min(len(ticks), _MOST_TICKS)).astype(int))]
        axes.plot(ticks, np.full(len(ticks), 0.02), marker="|", color="black", alpha=0.25, label="data", **floor)
    elif not numeric:
        step = -(-len(levels) // 8)
        axes.set_xticks(range(0, len(levels), step), [str(level) for level in levels[::step]])
        axes.set_xlim(-0.5, len(levels) - 0.5)
    elif all(isinstance(level, int) for level in levels):
        whole_numbers(axes, 10 if len(panels) == 1 else 5)
        axes.set_xlim(min(place.values()) - 0.5, max(place.values()) + 0.5)
    axes.set(xlabel=along, ylabel=rate, ylim=limits)
    axes.set_title(textwrap.fill(panel, 40), fontsize=8.5)
    axes.grid(axis="y", color="#e8e8e8")
    axes.set_axisbelow(True)
