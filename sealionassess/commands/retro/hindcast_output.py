"""A retrospective's hindcasts, as tables, a figure and findings."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from sealionassess.analysis.retrospective.forecasts import Forecast
from sealionassess.analysis.retrospective.hindcast import Hindcast
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.output.render.tables import Table
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FANS = 4
_SKILL_NOTES = (
    "coverage is the share of removed counts inside their 95% intervals. mase is the mean absolute error over that of "
    "repeating the last count before the cut; below 1, the model does better. A true model would give from "
    "mase_lower to mase_upper. benchmark_mase is that of the last count carried on at the counts' mean growth.",
    "Peels share their years, so forecasts beyond horizon 1 tend to hit or miss together.",
)


def hindcast_findings(hindcast: Hindcast) -> Iterator[str]:
    for skill in hindcast.sets:
        scaled = f" Their error was {skill.mase:.2f} times that of repeating the last count." if skill.mase else ""
        if skill.mase_lower is not None:
            scaled += (
                f" A true model would give {skill.mase_lower:.2f} to {skill.mase_upper:.2f}, and the trend of the "
                f"counts alone gave {skill.benchmark_mase:.2f}."
            )
        yield (
            f"In {counted(skill.n_forecasts, 'hindcast')} of '{skill.set}', the 95% interval held the count "
            f"{skill.coverage:.0%} of the time.{scaled}"
        )


def hindcast_tables(hindcast: Hindcast) -> list[Table]:
    formats = {"coverage": ".0%", **dict.fromkeys(("mase", "mase_lower", "mase_upper", "benchmark_mase"), ".2f")}
    forecasts = [
        {key: value for key, value in vars(forecast).items() if key != "labels"} | dict(forecast.labels)
        for forecast in hindcast.forecasts
    ]
    return [
        Table.of(
            "hindcast", "Hindcasts by years ahead", hindcast.horizons, notes=_SKILL_NOTES, formats=formats, leads=True
        ),
        Table.of("forecasts", "Each removed count beside its forecast", forecasts, shown="nowhere"),
    ]


def hindcast_charts(hindcast: Hindcast) -> list[Chart]:
    series: dict[str, list[Forecast]] = {}
    for forecast in hindcast.forecasts:
        series.setdefault(str(QuantityName(forecast.set, forecast.labels)), []).append(forecast)
    caption = (
        "Each line is one peel's median forecast, from its last count. Bars are the 95% intervals one year ahead; "
        f"bands are those of up to {_MOST_FANS} peels, at every horizon."
    )
    return panel_chart(
        "hindcast", "Forecasts of the removed counts", caption, list(series), partial(_draw, hindcast, series)
    )


def _draw(hindcast: Hindcast, series: dict[str, list[Forecast]], axes: Axes, name: str) -> None:
    forecasts = sorted(series[name], key=lambda forecast: forecast.year)
    counts = [
        (year, count) for labels, year, count in hindcast.counts[forecasts[0].set] if labels == forecasts[0].labels
    ]
    cuts = sorted({forecast.last_year for forecast in forecasts})
    fanned = cuts[:: -(-len(cuts) // _MOST_FANS)]
    for cut in cuts:
        own = [forecast for forecast in forecasts if forecast.last_year == cut]
        years, medians = [forecast.year for forecast in own], [forecast.median for forecast in own]
        if cut in fanned:
            lower, upper = [forecast.lower for forecast in own], [forecast.upper for forecast in own]
            axes.fill_between(years, lower, upper, color=PALETTE[0], alpha=0.12, linewidth=0, label="95% interval")
        if own[0].naive is not None:
            years, medians = [max(year for year, _ in counts if year <= cut), *years], [own[0].naive, *medians]
        axes.plot(years, medians, color=PALETTE[0], linewidth=1, label="median forecast")
    if near := [(forecast.year, forecast.lower, forecast.upper) for forecast in forecasts if forecast.horizon == 1]:
        axes.vlines(*zip(*near, strict=True), color=PALETTE[1], linewidth=2, label="one year ahead")
    axes.plot(*zip(*counts, strict=True), "o", color="black", markersize=4, label="count")
    axes.set(title=name, xlabel="year", ylabel="count")
    whole_numbers(axes)
