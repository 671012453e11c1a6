"""Figures of one rate against a covariate or a factor: a curve with its band and rug, or points with intervals."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sealionassess.analysis.estimates.covariates import continuous_covariates
from sealionassess.analysis.prediction.grid import Grid
from sealionassess.analysis.prediction.predictions import Prediction, Predictions, predict_on
from sealionassess.analysis.summary.estimator import Estimator
from sealionassess.engine.arrays import Array
from sealionassess.errors import SealionError
from sealionassess.model.partition.context import TIMES, YEAR
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.spec.display import where
from sealionassess.wording import joined_levels, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Labels = Mapping[str, Any]
Rows = Sequence[tuple[Labels, Any]]
Rug = Callable[[Labels], Array]
"""The data's values of a covariate, for the animals with some labels."""

_FEWEST_ON_A_CURVE, _MOST_UNASKED_CURVES, _MOST_TICKS = 8, 24, 400
_MOST_UNASKED_OVERLAYS = 6
"""As many as the style has colours."""
_DASHES = ("-", "--", ":", "-.")


def prediction_charts(result: Predictions, remark: str = "") -> list[Chart]:
    result = result.overview or result
    grid, rows = result.grid, [(prediction.labels, prediction) for prediction in result.predictions]
    asked = [name for name, levels in grid.given.items() if len(levels) > 1 and name in grid.covariates]
    along = result.over or next((name for name in asked if name not in (grid.by, *grid.mean_over)), None)
    covariate = grid.covariates.get(along or "")
    kind = {"fit": "", "posterior": "Posterior of ", "average": "Model-averaged "}[result.source]
    caption, rug = " ".join([*result.reading, remark]), covariate.values if covariate else None
    charts = rate_charts(result.rate, f"{kind}{result.rate}[*]", caption, rows, along, rug, grid.by)
    return [replace(chart, title=chart.title + averaging(result.predictions)) for chart in charts]


def averaging(predictions: Sequence[Prediction]) -> str:
    """What they are means of, as in ", averaged over 2015-2021"; nothing, if they are not means."""
    phrases = []
    for name in predictions[0].mean_over:
        years, *others = {str(prediction.mean_over[name]).replace("|", ", ") for prediction in predictions}
        phrases.append(f"{name}[*]" if name != YEAR else "the years that are estimated" if others else years)
    return f", averaged over {listed(phrases)}" if phrases else ""


def curve_charts(estimator: Estimator, rates: Collection[str] | None = None) -> list[Chart]:
    """A curve for every estimated rate, or each of `rates`, against each of its continuous covariates."""
    charts, models = [], estimator.models
    for rate in (rate for rate in models[0].spec.rates if rates is None or rate in rates):
        for name in continuous_covariates(rate, models) if models[0].contexts(rate) else ():
            # Too many combinations, or a rate that needs a value to be given: no result is lost for a figure's sake.
            with suppress(SealionError):
                grid = Grid(rate, models, {}, name)
                charts += _curves(estimator, grid.over_all_years() or grid)
    return charts


def _curves(estimator: Estimator, grid: Grid) -> list[Chart]:
    curves = list(dict.fromkeys(map(grid.curve, grid.points)))
    drawn = {curves[round(at)] for at in np.linspace(0, len(curves) - 1, _MOST_UNASKED_CURVES)}
    result = predict_on(estimator, grid, [point for point in grid.points if grid.curve(point) in drawn])
    remark = f"{len(drawn)} of {len(curves)} curves are drawn: `sealion predict` gives the others."
    estimated = any(prediction.se != 0 for prediction in result.predictions)
    return prediction_charts(result, remark if len(drawn) < len(curves) else "") if estimated else []


def rate_charts(
    rate: str,
    title: str,
    caption: str,
    rows: Rows,
    along: str | None = None,
    rug: Rug | None = None,
    by: str | None = None,
) -> list[Chart]:
    """Estimates against the label `along`, with the levels of `by` in one panel, and a panel for any other labels.

    By default `along` is time or the first label that varies, and `by` is the next that has few levels.
    """
    varied = [name for name in dict.fromkeys(name for labels, _ in rows for name in labels) if _levels(rows, name)[1:]]
    order = [along, *(name for name in (*TIMES, *varied) if name != by), by]
    along = next((name for name in order if name in varied), None)
    numbers = [end for _, point in rows for end in (point.estimate, point.lower, point.upper) if end is not None]
    if along is None or not (numbers := [number for number in numbers if np.isfinite(number)]):
        return []
    others = [name for name in varied if name != along]
    for name in others:
        rows = _with_equal_levels_joined(rows, name)
    few = (name for name in others if 1 < len(_levels(rows, name)) <= _MOST_UNASKED_OVERLAYS)
    by = by if by in others else next(few, None)
    panels: dict[str, list[tuple[Labels, Any]]] = {}
    for labels, point in rows:
        rest = {name: level for name, level in labels.items() if name not in (along, by)}
        panels.setdefault(where(rest).strip(), []).append((labels, point))
    margin = (max(numbers) - min(numbers)) or 1.0
    limits = min(numbers) - (0.14 if rug else 0.08) * margin, max(numbers) + 0.06 * margin
    groups = _levels(rows, by or "")
    draw = partial(_draw, _Layout(rate, along, by, _levels(rows, along), groups, rug, limits), panels)
    caption = f"Estimates with 95% intervals. {'Ticks below mark the data. ' if rug else ''}{caption}".strip()
    return panel_chart(f"{rate}-by-{along}", f"{title} by {along}[*]", caption, list(panels), draw)


def _levels(rows: Rows, name: str) -> list[Any]:
    return list(dict.fromkeys(labels.get(name) for labels, _ in rows))


def _with_equal_levels_joined(rows: Rows, name: str) -> Rows:
    """Levels whose estimates are all the same, such as the ages of one block, are drawn once."""
    estimates: dict[Any, list[object]] = {}
    for labels, point in rows:
        rest = tuple(label for label in labels.items() if label[0] != name)
        estimates.setdefault(labels.get(name), []).append((rest, point.estimate, point.se))
    equal: dict[object, list[Any]] = {}
    for level, values in estimates.items():
        equal.setdefault(tuple(values), []).append(level)
    joined = {levels[0]: {name: joined_levels(levels)} if levels[1:] else {} for levels in equal.values()}
    return [({**labels, **joined[labels.get(name)]}, point) for labels, point in rows if labels.get(name) in joined]


@dataclass(frozen=True)
class _Layout:
    """What the panels of one figure share."""

    rate: str
    along: str
    by: str | None
    levels: list[Any]
    groups: list[Any]
    rug: Rug | None
    limits: tuple[float, float]

    @property
    def is_numeric(self) -> bool:
        return all(isinstance(level, int | float) for level in self.levels)


def _draw(layout: _Layout, panels: Mapping[str, Rows], axes: Axes, panel: str) -> None:
    for position, group in enumerate(layout.groups):
        if rows := [(labels, point) for labels, point in panels[panel] if labels.get(layout.by or "") == group]:
            _draw_group(layout, position, rows, axes)
    if layout.by:
        axes.plot([], [], color=PALETTE[-1], alpha=0.4, linewidth=6 if layout.rug else 1, label="95% interval")
    levels = layout.levels
    if not layout.is_numeric:
        step = -(-len(levels) // 8)
        axes.set_xticks(range(0, len(levels), step), [str(level) for level in levels[::step]])
        axes.set_xlim(-0.5, len(levels) - 0.5)
    elif not layout.rug and all(isinstance(level, int) for level in levels):
        whole_numbers(axes, 6 if len(panels) == 1 else 5)
        axes.set_xlim(min(levels) - 0.5, max(levels) + 0.5)
    axes.set(xlabel=layout.along, ylabel=layout.rate, ylim=layout.limits, title=panel)


def _draw_group(layout: _Layout, position: int, rows: Rows, axes: Axes) -> None:
    from matplotlib import colormaps

    count, along = len(layout.groups), layout.along
    place = {level: level if layout.is_numeric else at for at, level in enumerate(layout.levels)}
    rows = sorted(rows, key=lambda row: place[row[0].get(along)])
    x = np.array([place[labels.get(along)] for labels, _ in rows], float)
    y, lower, upper = np.array([(point.estimate, point.lower, point.upper) for _, point in rows], float).T
    flags = np.array([point.flag or "" for _, point in rows])
    colour = PALETTE[position] if count <= len(PALETTE) else colormaps["viridis"](0.9 * position / count)
    name = f"[{layout.by}={layout.groups[position]}]" if layout.by else "estimate"
    interval, data = ("_", "_") if layout.by else ("95% interval", "data")
    if layout.rug and len(rows) >= _FEWEST_ON_A_CURVE:
        axes.plot(x, y, color=colour, linestyle=_DASHES[position % len(_DASHES)], label=name)
        axes.fill_between(x, lower, upper, color=colour, alpha=0.2, linewidth=0, label=interval)
    else:  # side by side, so that no interval hides another
        x += 0.5 * ((position + 0.5) / count - 0.5) * min(np.diff(sorted(place.values())))
        axes.plot(x, y, "osD^v"[position % 5], color=colour, markersize=4, label=name)
        axes.vlines(x, lower, upper, color=colour, linewidth=1, label=interval)
    for flag, marker, label in (("boundary", "o", "at a limit"), ("outside_data", "X", "outside the data")):
        if (flagged := (flags == flag) & np.isfinite(y)).any():
            axes.plot(x[flagged], y[flagged], marker, color=colour, markerfacecolor="white", markersize=5, label=label)
    floor: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "linestyle": "none"}
    if (absent := np.isnan(y)).any():
        axes.plot(x[absent], np.full(absent.sum(), 0.05), marker="x", color=PALETTE[-1], label="no estimate", **floor)
    if layout.rug:
        factors = {key: level for key, level in rows[0][0].items() if isinstance(level, str) and "|" not in level}
        ticks = np.sort(layout.rug(factors))
        ticks = ticks[np.unique(np.linspace(0, len(ticks) - 1, min(len(ticks), _MOST_TICKS)).astype(int))]
        heights = np.full(len(ticks), 0.02 + 0.06 * position / count)
        axes.plot(ticks, heights, marker="|", markersize=4, color=colour, alpha=0.4, label=data, **floor)
