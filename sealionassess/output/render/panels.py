"""Grids of small plots, one for each series, cohort or observation set."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from sealionassess.output.render.figures import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 24
_PANELS_A_PAGE = 12


def panel_chart(
    name: str,
    title: str,
    caption: str,
    keys: Sequence[Any],
    draw: Callable[[Axes, Any], object],
    most: int = MOST_PANELS,
) -> list[Chart]:
    """A panel for each key, in as many charts as it takes for each to print legibly on a page."""
    if len(keys) > most:
        caption += f" The first {most} of {len(keys)} are drawn; the tables have them all."
    keys = keys[:most]
    pages = math.ceil(len(keys) / _PANELS_A_PAGE)
    charts = []
    for page in range(pages):
        each = 3 * math.ceil(len(keys) / pages / 3)
        own = keys[page * each :][:each]
        columns = 2 if len(own) == 4 else min(len(own), 3)
        rows = math.ceil(len(own) / columns)
        size = (7.0, 4.2) if columns == 1 else (8.5, 1.0 + rows * (2.7 if columns == 2 else 1.9))
        named = name + f"-{page + 1}" * (page > 0), title + f", {page + 1} of {pages}" * (pages > 1)
        charts.append(Chart(*named, partial(_draw_grid, own, draw, rows, columns), caption, size))
    return charts


def whole_numbers(axes: Axes, most: int = 5) -> None:
    """Ticks for years or counts along the bottom."""
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(nbins=most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _draw_grid(
    keys: Sequence[Any], draw: Callable[[Axes, Any], object], rows: int, columns: int, figure: Figure
) -> None:
    entries: dict[str, Any] = {}
    for at, key in enumerate(keys, 1):
        axes = figure.add_subplot(rows, columns, at)
        draw(axes, key)
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=min(len(entries), 6))
