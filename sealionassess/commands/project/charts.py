"""Fan charts, and the elasticities."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from sealionassess.analysis.projection.asymptotics import LifeCycle
from sealionassess.analysis.projection.results import Projection
from sealionassess.analysis.projection.spreads import Spread
from sealionassess.commands.project.decisions import trade_off
from sealionassess.commands.shared.interval_bars import bars_size, draw_bars
from sealionassess.output.render.figures import PALETTE, Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PAST = PALETTE[7]


def projection_charts(result: Projection) -> list[Chart]:
    caption = "The line is the median, and the bands hold 50% and 95% of the draws."
    size = (7.0, 1.1 + 2.4 * _grid(result)[0] + (len(result.scenarios) == 1))
    charts = [
        *trade_off(result),
        Chart("fan", f"Projected {result.total}[*]", partial(_fans, result), caption, size, leads=True),
    ]
    if cycle := result.life_cycle:
        title, size = f"Elasticities of growth in '{cycle.scenario}'", bars_size(len(cycle.elasticities))
        charts.append(Chart("elasticities", title, partial(_elasticities, cycle), "Lines are 95% intervals.", size))
    return charts


def _grid(result: Projection) -> tuple[int, int]:
    count = len(result.scenarios)
    columns = min(count, 2 if count == 4 else 3)
    return -(-count // columns), columns


def _fans(result: Projection, figure: Figure) -> None:
    panels = figure.subplots(*_grid(result), sharey=True, squeeze=False).ravel()
    reference = result.scenarios[0].totals[result.total]
    for at, (axes, scenario) in enumerate(zip(panels, result.scenarios, strict=False)):
        if result.history:
            _fan(axes, result.history[result.total], _PAST, ("_", "_", "the model's past"))
        _fan(axes, scenario.totals[result.total], PALETTE[0], ("95% of draws", "50% of draws", "median"))
        if at:
            label = f"median of '{result.scenarios[0].name}'"
            axes.plot(list(reference), [each.median for each in reference.values()], "k--", lw=0.8, label=label)
        axes.set(title=scenario.name, xlabel="year")
        axes.locator_params(axis="x", integer=True, nbins=5)
    for axes in panels[len(result.scenarios) :]:
        axes.set_visible(False)
    panels[0].set_ylim(bottom=0)
    figure.supylabel(f"index of {result.total}[*]" if result.index else result.total, fontsize="medium")


def _fan(axes: Axes, spreads: dict[int, Spread], colour: str, labels: tuple[str, str, str]) -> None:
    years, values = list(spreads), spreads.values()
    for part, alpha, label in (("", 0.2, labels[0]), ("_quartile", 0.4, labels[1])):
        lower, upper = ([getattr(each, edge + part) for each in values] for edge in ("lower", "upper"))
        axes.fill_between(years, lower, upper, color=colour, alpha=alpha, lw=0, label=label)
    axes.plot(years, [each.median for each in values], color=colour, label=labels[2])


def _elasticities(cycle: LifeCycle, figure: Figure) -> None:
    axes = figure.subplots()
    draw_bars(axes, list(cycle.elasticities), list(cycle.elasticities.values()), PALETTE[0])
    axes.set_xlabel("Elasticity")
