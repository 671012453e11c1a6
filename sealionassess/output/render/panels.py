"""Grids of small plots, one for each series, cohort or observation set."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from sealionassess.output.render.figures import Chart
from sealionassess.spec.quantity_names import TIMES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 24
_PANELS_A_PAGE = 12
_ONE_PANEL = (4.2, 3.3)
"""Inches. Shrunk to a journal's column of 85 mm, its letters are still of 7 points."""


def panel_chart(
    name: str,
    title: str,
    caption: str,
    keys: Sequence[Any],
    draw: Callable[[Axes, Any], object],
    most: int = MOST_PANELS,
    leads: bool = False,
) -> list[Chart]:
    """A panel for each key, in as many charts as it takes for each to print legibly on a page.

    Panels by year share their years.
    """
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
        size = _ONE_PANEL if columns == 1 else (8.5, 1.1 + rows * (2.3 if columns == 2 else 1.9))
        named = name + f"-{page + 1}" * (page > 0), title + f", {page + 1} of {pages}" * (pages > 1)
        charts.append(Chart(*named, partial(_draw_grid, own, draw, rows, columns), caption, size, leads and not page))
    return charts


def whole_numbers(axes: Axes, most: int = 5) -> None:
    """Ticks for years or counts along the bottom."""
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(nbins=most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _draw_grid(
    keys: Sequence[Any], draw: Callable[[Axes, Any], object], rows: int, columns: int, figure: Figure
) -> None:
    by_time: dict[str, list[Axes]] = {}
    for at, key in enumerate(keys, 1):
        draw(axes := figure.add_subplot(rows, columns, at), key)
        if axes.get_xlabel().replace(" ", "_") in TIMES:
            by_time.setdefault(axes.get_xlabel(), []).append(axes)
    for panels in by_time.values():
        ends = [end for axes in panels for end in axes.get_xlim()]
        for axes in panels:
            axes.set_xlim(min(ends), max(ends))
