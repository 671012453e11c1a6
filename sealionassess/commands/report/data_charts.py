"""The data of a model, and how closely a fit follows its aggregate observations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sealionassess.commands.gof.charts import draw_residuals
from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.context import YEAR
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.spec.display import marked
from sealionassess.spec.observations import CompositionSpec

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Cell = Mapping[str, Any]
_RESIDUALS = "About 95% of the standardised residuals should lie between the dashed lines, with no run or trend."


def history_charts(model: Model) -> Iterator[Chart]:
    for name, each in model.histories.items():
        caption = "An animal counts once a year."
        yield Chart(f"data-{name}", f"Animals by year: {name}", partial(_draw_histories, each), caption, (8.5, 2.8))


def aggregate_charts(fit: Fit) -> Iterator[Chart]:
    fitted = fit.model.fitted(fit.x)
    for name in dict.fromkeys(cell["set"] for cell in fitted):
        keys, cells = fit.model.spec.observations[name], [cell for cell in fitted if cell["set"] == name]
        if isinstance(keys, CompositionSpec):
            yield from _composition_charts(keys, name, cells)
        else:
            draw = partial(_draw_values, name, cells)
            yield Chart(f"fit-{name}", f"Fit to {marked(name)}", draw, _RESIDUALS, (8.5, 3.2))


def _draw_histories(histories: HistorySet, figure: Figure) -> None:
    data, axes = histories.data, figure.add_subplot()
    years = histories.years[0] + np.arange(data.codes.shape[1])
    dead = np.array([sighting.dead for sighting in data.sightings])
    markings = np.bincount(histories.animals.first, data.count, len(years))
    deaths = np.array([data.count @ dead[column] for column in data.codes.T])
    records = np.array([data.count @ (column >= FIRST_CODE) for column in data.codes.T])
    counts = {"marked": markings, "seen again": records - markings - deaths, "found dead": deaths}
    if histories.spec.m_array or histories.spec.nests:
        labels = ("released", "recaptured") if histories.spec.m_array else ("found", "still present")
        counts = dict(zip(labels, counts.values(), strict=False))
    shown = [(label, each) for label, each in counts.items() if each.any()]
    for year in years.tolist():
        if histories.spec.no_effort and year in histories.spec.no_effort:
            axes.axvspan(year - 0.5, year + 0.5, color="#eeeeee", linewidth=0.5, label="no resighting effort")
    for at, (label, each) in enumerate(shown):
        axes.bar(years - 0.4 + (at + 0.5) * 0.8 / len(shown), each, 0.8 / len(shown), label=label)
    axes.set(xlabel=YEAR, ylabel="animals")
    whole_numbers(axes, most=12)


def _draw_values(name: str, cells: Sequence[Cell], figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    years = [cell.get(YEAR) for cell in cells]
    if all(isinstance(year, int) for year in years) and len(set(years)) == len(years):
        by_year = sorted(cells, key=lambda cell: cell[YEAR])
        _compare(left, [cell[YEAR] for cell in by_year], by_year)
        left.set(xlabel=YEAR, ylabel=name, title="observed and expected")
        whole_numbers(left)
    else:
        expected = [cell["expected"] for cell in cells]
        left.plot([min(expected), max(expected)], [min(expected), max(expected)], color=PALETTE[-1], label="equal")
        left.plot(expected, [cell["observed"] for cell in cells], "o", color=PALETTE[1], markersize=4)
        left.set(xlabel="expected", ylabel="observed", title="observed against expected")
    draw_residuals(cells, right, name)
    right.set_title("standardised residuals")


def _compare(axes: Axes, places: Sequence[Any], cells: Sequence[Cell]) -> None:
    axes.plot(places, [cell["expected"] for cell in cells], ".-", color=PALETTE[0], markersize=3, label="expected")
    axes.plot(places, [cell["observed"] for cell in cells], "o", color=PALETTE[1], markersize=4, label="observed")


def _composition_charts(spec: CompositionSpec, name: str, cells: Sequence[Cell]) -> Iterator[Chart]:
    samples: dict[str, list[Cell]] = {}
    for cell in cells:
        samples.setdefault(", ".join(f"{key} {cell.get(key)}" for key in spec.per), []).append(cell)
    levels = list(dict.fromkeys(str(cell.get(spec.over)) for cell in cells))

    def places(axes: Axes, own: Sequence[Cell]) -> list[int]:
        ticks = range(0, len(levels), math.ceil(len(levels) / 8))
        axes.set_xticks(ticks, [levels[at] for at in ticks])
        axes.set_xlabel(spec.over)
        return [levels.index(str(cell.get(spec.over))) for cell in own]

    def draw_sample(axes: Axes, title: str) -> None:
        _compare(axes, places(axes, samples[title]), samples[title])
        axes.set(title=title, ylabel="proportion", ylim=(0, None))

    def draw_all_residuals(figure: Figure) -> None:
        axes = figure.add_subplot()
        spread = [cell | {YEAR: at} for at, cell in zip(places(axes, cells), map(dict, cells), strict=True)]
        draw_residuals(spread, axes, name)
        places(axes, cells)
        axes.set_title("")

    yield from panel_chart(
        f"fit-{name}", f"Fit to {marked(name)}", "A panel for each sample.", list(samples), draw_sample
    )
    yield Chart(
        f"residuals-{name}", f"Standardised residuals of {marked(name)}", draw_all_residuals, _RESIDUALS, (8.5, 3.0)
    )
