"""The posterior and prior of every parameter, as pages of small panels.

A page is one pair of axes, since a pair for each of hundreds of parameters would take longer to draw than to sample.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.engine.arrays import Array
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.wording import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS, _A_PAGE, _BINS = 4, 40, 24
_WIDTH, _FLOOR, _HEIGHT = 0.86, 0.2, 0.52
"""A panel's place in its unit square."""
_CAPTION = "Each panel has its own scale. A posterior that follows its prior has learned little from the data."


def density_charts(posterior: Posterior, values: Array) -> list[Chart]:
    """`values` is [chain, draw, parameter]. Parameters that never vary are left out."""
    panels = [
        (each.name, values[:, :, column].ravel(), posterior.prior_draws[:, column])
        for column, each in enumerate(posterior.parameters)
        if each.sd and each.lower != each.upper
    ]
    pages, charts = math.ceil(len(panels) / _A_PAGE), []
    for page in range(pages):
        own = panels[page * _A_PAGE :][:_A_PAGE]
        name = "posteriors" + f"-{page + 1}" * (page > 0)
        title = "Posteriors and priors" + f", {page + 1} of {pages}" * (pages > 1)
        size = (8.5, 1.1 + 0.95 * math.ceil(len(own) / _COLUMNS))
        charts.append(Chart(name, title, partial(_draw, own), _CAPTION, size))
    return charts


def _draw(panels: Sequence[tuple[str, Array, Array]], figure: Figure) -> None:
    axes, columns = figure.add_subplot(), min(_COLUMNS, len(panels))
    bars = []
    for position, (name, draws, prior) in enumerate(panels):
        left, base = position % columns + (1 - _WIDTH) / 2, _FLOOR - position // columns
        low, lower, upper, high = np.quantile(draws, [0.001, 0.025, 0.975, 0.999])
        edges, places = np.linspace(low, high, _BINS + 1), np.linspace(left, left + _WIDTH, _BINS + 1)
        own, given = (np.histogram(each, edges)[0] / each.size for each in (draws, prior))
        scale = _HEIGHT / max(own.max(), given.max())
        axes.stairs(
            base + scale * own, places, baseline=base, fill=True, color=PALETTE[0], alpha=0.6, label="posterior"
        )
        axes.stairs(base + scale * given, places, baseline=None, color="black", linewidth=0.8, label="prior")
        ends = np.interp([lower, upper], edges, places)
        bars.append((base, *ends))
        digits = 1 - math.floor(math.log10(upper - lower))
        for end, value in zip(ends, (lower, upper), strict=True):
            text = f"{value:z.{digits}f}" if 0 < digits < 7 else number(value)
            axes.text(end, base - 0.04, text, ha="center", va="top", size="small", in_layout=False)
        axes.text(left + _WIDTH / 2, base + _HEIGHT, name, ha="center", va="bottom", size="small", in_layout=False)
    axes.hlines(*zip(*bars, strict=True), color=PALETTE[1], linewidth=2, label="95% credible interval")
    rows = math.ceil(len(panels) / columns)
    axes.set(xlim=(0, columns), ylim=(1 - rows, 1), xticks=[], yticks=[], xlabel="value", ylabel="density")
    axes.spines[:].set_visible(False)
