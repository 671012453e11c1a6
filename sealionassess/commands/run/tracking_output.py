"""Tracked results, as a table and a figure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sealionassess.commands.run.tracking import Tracked
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import panel_chart
from sealionassess.output.render.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PRINTED = 40
"""Rows. A longer table would push the rankings off the screen."""


def tracked_tables(rows: Sequence[Tracked]) -> list[Table]:
    notes = ["The change is from the run before. Rates are from each run's fit, with 95% intervals."]
    table = Table.of("tracked", "Results of each run", rows, notes=notes, leads=True)
    return [table if len(rows) <= _MOST_PRINTED else replace(table, shown="report")] if rows else []


def tracked_charts(rows: Sequence[Tracked]) -> list[Chart]:
    names, caption = list(dict.fromkeys(row.name for row in rows)), "Runs are in order, with any 95% intervals."
    charts = panel_chart("tracked", "Results of each run", caption, names, partial(_draw, rows)) if rows else []
    return [replace(chart, leads=True) for chart in charts]


def _draw(rows: Sequence[Tracked], axes: Axes, name: str) -> None:
    shown = [row for row in rows if row.name == name]
    estimates, lower, upper = np.array([(row.estimate, row.lower, row.upper) for row in shown], float).T
    places = np.arange(len(shown))
    axes.plot(estimates, places, color=PALETTE[0], marker="o", markersize=4, linewidth=0.6)
    axes.hlines(places, lower, upper, color=PALETTE[0], linewidth=1)
    axes.set_yticks(places, [row.run for row in shown])
    axes.set(xlabel="estimate", ylabel="run", ylim=(len(shown) - 0.5, -0.5))
    axes.locator_params("x", nbins=4)
    axes.set_title(name, wrap=True)
