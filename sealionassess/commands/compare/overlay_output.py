"""Overlays of one quantity from several runs, as a table and figures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sealionassess.analysis.comparison.overlays import Overlay, overlay_rows
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.output.render.tables import Table
from sealionassess.spec.quantity_names import QuantityName

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "osD^v"
_CAPTION = "Estimates with 95% intervals; a band is one estimate for all years. What a run cannot estimate is left out."


def overlay_records(overlays: Sequence[Overlay]) -> list[dict[str, Any]]:
    keys = "estimate", "se", "lower", "upper", "flag", "interval", "conditional", "checked"
    return [
        {"run": run, "name": name, **{key: getattr(estimate, key) for key in keys}}
        for overlay in overlays
        for run, name, estimate in overlay_rows(overlay)
    ]


def overlay_tables(overlays: Sequence[Overlay]) -> list[Table]:
    table = Table.of("overlays", "Estimates of each run", overlay_records(overlays), shown="nowhere")
    return [labelled(table)] if overlays else []


def overlay_charts(overlays: Sequence[Overlay]) -> list[Chart]:
    """A figure for each quantity, with a panel for each of its levels. A run keeps its colour throughout."""
    runs = list(dict.fromkeys(run for overlay in overlays for run in overlay.runs))
    by_quantity: dict[str, list[Overlay]] = {}
    for overlay in overlays:
        by_quantity.setdefault(QuantityName.quantity_of(overlay.name), []).append(overlay)
    return [
        chart
        for quantity, own in by_quantity.items()
        for chart in panel_chart(
            f"overlay-{quantity}", f"{quantity}[*] in each run", _CAPTION, own, partial(_draw, runs)
        )
    ]


def _draw(runs: Sequence[str], axes: Axes, overlay: Overlay) -> None:
    along = dict.fromkeys(series.along for series in overlay.runs.values() if series.along)
    for place, (run, series) in enumerate(overlay.runs.items()):
        number = runs.index(run)
        colour, marker = PALETTE[number % len(PALETTE)], _MARKERS[number % len(_MARKERS)]
        y, lower, upper = np.array(
            [
                (each.estimate, each.lower, each.upper) if each.flag in (None, "boundary") else [math.nan] * 3
                for each in series.estimates.values()
            ],
            float,
        ).T
        if along and not series.along:
            axes.axhline(y[0], color=colour, linewidth=1, label=run)
            if np.isfinite(upper - lower).all():
                axes.axhspan(lower[0], upper[0], color=colour, alpha=0.15, linewidth=0)
            continue
        shift = 0.5 * ((place + 0.5) / len(overlay.runs) - 0.5)  # side by side, so that no interval hides another
        x = np.array(list(series.estimates), float) + shift if along else np.array([place])
        axes.plot(x, y, color=colour, marker=marker, markersize=3.5, linewidth=0.9, label=run)
        axes.vlines(x, lower, upper, color=colour, linewidth=0.8, alpha=0.6)
    if along:
        whole_numbers(axes)
    else:
        axes.set(xticks=[], xlim=(-1, len(overlay.runs)))
    axes.set(xlabel=" or ".join(along).replace("_", " ") or "run", ylabel=QuantityName.quantity_of(overlay.name))
    axes.set_title(overlay.name if "[" in overlay.name else "")
