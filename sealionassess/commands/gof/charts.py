"""The figures of goodness of fit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from sealionassess.analysis.goodness.goodness import Goodness, Resightings
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import MOST_PANELS, panel_chart, whole_numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_EVENTS = 6


def gof_charts(result: Goodness) -> list[Chart]:
    charts = [
        chart
        for name in dict.fromkeys(cell.observations for cell in result.resightings)
        for chart in _cohort_charts(name, [cell for cell in result.resightings if cell.observations == name])
    ]
    charts += panel_chart(
        "residuals",
        "Standardised residuals of aggregate observations",
        "About 95% should lie between the dashed lines, with no run or trend.",
        list(dict.fromkeys(cell["set"] for cell in result.residuals)),
        partial(draw_residuals, result.residuals),
    )
    if result.simulated_statistics:
        caption = "c-hat is the observed statistic over the mean of the simulated ones."
        charts.append(
            Chart("bootstrap", "Lack of fit, against simulated data", partial(_draw_bootstrap, result), caption)
        )
    return charts


def _cohort_charts(name: str, cells: Sequence[Resightings]) -> Iterator[Chart]:
    frequency = Counter[str]()
    for cell in cells:
        frequency[cell.event] += cell.observed
    events = [event for event, _ in frequency.most_common(_MOST_EVENTS)]
    caption = "Points are observed, lines are expected, and bands hold 95% of simulated counts."
    if len(frequency) > _MOST_EVENTS:
        caption += f" Only the {_MOST_EVENTS} commonest events are drawn."
    cohorts = sorted({cell.marked_in for cell in cells})
    for start in range(0, len(cohorts), MOST_PANELS):
        yield from panel_chart(
            f"resightings-{name}" + (f"-from-{cohorts[start]}" if start else ""),
            f"Resightings by year of marking: {name}",
            caption,
            cohorts[start : start + MOST_PANELS],
            partial(_draw_cohort, cells, events),
        )


def _draw_cohort(cells: Sequence[Resightings], events: Sequence[str], axes: Axes, cohort: int) -> None:
    axes.set(title=f"marked in {cohort}", xlabel="year", ylabel="animals")
    whole_numbers(axes)
    for event, colour in zip(events, PALETTE, strict=False):
        own = [cell for cell in cells if (cell.marked_in, cell.event) == (cohort, event)]
        years, lower, upper = [c.year for c in own], [c.lower for c in own], [c.upper for c in own]
        if len(own) == 1:
            axes.vlines(years, lower, upper, color=colour, alpha=0.15, linewidth=12)
            axes.set_xlim(cohort, max(cell.year for cell in cells) + 1)
        axes.fill_between(years, lower, upper, color=colour, alpha=0.15, linewidth=0)
        axes.plot(years, [cell.expected for cell in own], "_" if len(own) == 1 else "-", color=colour, linewidth=1)
        axes.plot(years, [cell.observed for cell in own], "o", color=colour, markersize=3, label=f"observed: {event}")
    axes.plot([], [], color=PALETTE[-1], linewidth=1, label="expected")
    axes.fill_between([], [], [], color=PALETTE[-1], alpha=0.3, linewidth=0, label="95% of simulations")
    axes.set_ylim(bottom=0)


def draw_residuals(residuals: Sequence[Mapping[str, Any]], axes: Axes, name: str) -> None:
    own = [cell for cell in residuals if cell["set"] == name]
    dated = all(cell.get("year") is not None for cell in own)
    places = [cell["year"] if dated else number for number, cell in enumerate(own, 1)]
    axes.plot(places, [cell["residual"] for cell in own], ".", color="black", label="residual")
    axes.axhline(0, color=PALETTE[-1], linewidth=1)
    for level in (-2, 2):
        axes.axhline(level, color=PALETTE[-1], linewidth=1, linestyle="--", label="should hold 95% of residuals")
    axes.set(title=name, xlabel="year" if dated else "observation", ylabel="standardised residual")
    whole_numbers(axes)


def _draw_bootstrap(result: Goodness, figure: Figure) -> None:
    axes = figure.add_subplot()
    axes.hist(result.simulated_statistics, bins=15, color=PALETTE[-1], label="simulated from the fit")
    axes.axvline(result.dispersion[-1].statistic, color=PALETTE[1], label="observed")
    axes.set(xlabel="Pearson statistic", ylabel="data sets")
