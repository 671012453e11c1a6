"""A retrospective, as JSON keys, tables and figures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from sealionassess.analysis.retrospective.retrospective import Peel, Retrospective, Revision
from sealionassess.commands.retro.hindcast_output import hindcast_charts, hindcast_findings, hindcast_tables
from sealionassess.output.render.figures import PALETTE
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.output import Output
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.output.render.tables import Table
from sealionassess.result import describes
from sealionassess.spec.display import marked
from sealionassess.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PEEL = ("last_year", "nll", "objective", "n_estimable", "converged", "error")
_FLAGS = "A cross is a boundary estimate. Confounded estimates are not drawn."


@describes(Retrospective)
def retro_output(result: Retrospective) -> Output:
    def described(peel: Peel) -> dict[str, object]:
        return {key: getattr(peel, key) for key in (*_PEEL, "parameters", "derived")}

    hindcast = result.hindcast
    summary = {
        "peels": [described(peel) for peel in result.peels],
        "full": described(result.full),
        "c_hat": result.c_hat,
        "rhos": result.rhos,
        "terms": result.terms,
        "hindcast": hindcast and {key: getattr(hindcast, key) for key in ("sets", "horizons", "leaks", "forecasts")},
    }
    names = list(result.mohns_rho)
    timed = [name for name in names if result.full.series[name].along]
    charts = [
        *(hindcast_charts(hindcast) if hindcast else ()),
        *panel_chart(
            "series",
            "Estimates as the last years are removed",
            f"The band is the 95% interval of the full fit, and a dot ends each peel. {_FLAGS}",
            [*timed, *(name for name in names if name not in timed)],
            partial(_draw_series, result),
        ),
        *panel_chart(
            "by-resighting",
            "Estimates against the years of resighting behind them",
            f"Each line follows one year's estimate as later surveys are added; recent years are darker. {_FLAGS}",
            timed,
            partial(_draw_by_resighting, result),
        ),
    ]
    ok = all(peel.converged for peel in result.peels) and not (hindcast and not hindcast.forecasts)
    findings = list(hindcast_findings(hindcast)) if hindcast else []
    return Output(
        "retro",
        "retrospective",
        summary,
        _tables(result),
        charts,
        result.warnings,
        result.notes,
        ok=ok,
        findings=[*findings, *_findings(result)],
    )


def _findings(result: Retrospective) -> list[str]:
    # A relative change means nothing for what can be negative, such as a year's effect.
    signed = {each.series for each in result.revisions if min(each.estimate, each.full) < 0}
    known = [each for each in result.rhos if each.rho is not None and each.series not in signed]
    if not known or not all(peel.converged for peel in result.peels):
        return []
    worst = max(known, key=lambda each: abs(each.rho or 0))
    rho = worst.rho or 0.0
    return [
        f"Of {len(known)} series, later years revise {marked(worst.series)} most: its latest estimates were on average "
        f"{abs(rho):.1%} {'above' if rho > 0 else 'below'} the full fit's (Mohn's rho {rho:+.3f}, from "
        f"{counted(worst.n_terms, 'peel')})."
    ]


def _tables(result: Retrospective) -> list[Table]:
    fits = [result.full, *result.peels]
    columns = [key for key in _PEEL if key != "error" or any(peel.error for peel in fits)]
    notes = [
        "rho is the mean of (peel - full) / full at each peel's latest estimate; above 0, new estimates run high. "
        "It leaves out flagged terms, and rho_with_boundary puts back those on a boundary."
    ]
    if any(each.rho is None and each.n_confounded for each in result.rhos):
        notes.append("Where the latest estimate is always confounded, by-resighting.csv shows the earlier ones.")
    estimates = [
        {"last_year": peel.last_year, **vars(each)} for peel in fits for each in (*peel.parameters, *peel.derived)
    ]
    signed = dict.fromkeys(("relative", "rho", "rho_with_boundary"), "+.4f")
    tables = [
        *(hindcast_tables(result.hindcast) if result.hindcast else ()),
        Table.of("peels", "Fits", fits, columns, formats={"nll": ".3f", "objective": ".3f"}),
        labelled(Table.of("terms", "Terms of Mohn's rho", result.terms, formats=signed), "series"),
        labelled(Table.of("rho", "Mohn's rho", result.rhos, notes=notes, formats=signed, leads=True), "series"),
        _by_resighting(result),
        labelled(
            Table.of("series", "Every estimate beside the full fit's", result.revisions, shown="nowhere"), "series"
        ),
        labelled(Table.of("parameters", "Parameters of each fit", estimates, shown="nowhere")),
    ]
    return [table for table in tables if table.rows]


def _by_resighting(result: Retrospective) -> Table:
    groups: dict[str, dict[int, list[float]]] = {}
    for each in result.revisions:
        is_early = each.last_year < result.full.last_year
        if is_early and each.later_surveys is not None and each.relative is not None and not each.flag:
            groups.setdefault(each.series, {}).setdefault(each.later_surveys, []).append(each.relative)
    rows = [
        [name, later, len(values), fmean(values)]
        for name, by_later in groups.items()
        for later, values in sorted(by_later.items())
    ]
    columns = ["series", "later_surveys", "n_terms", "mean_relative"]
    return labelled(
        Table("by-resighting", "Mean revision by years of resighting", columns, rows, shown="nowhere"), "series"
    )


def _draw_series(result: Retrospective, axes: Axes, name: str) -> None:
    along = result.full.series[name].along
    axes.set(title=name, xlabel=along or "last year of data", ylabel=result.full.series[name].quantity)
    whole_numbers(axes)
    fits = [peel for peel in (result.full, *result.peels) if peel.converged and name in peel.series]
    for at, peel in enumerate(fits):
        estimates = peel.series[name].estimates
        years = [peel.last_year if year is None else year for year in estimates]
        span = range(years[0], years[-1] + 1)
        found = dict(zip(years, estimates.values(), strict=True))
        drawn = {y: (e.estimate, e.lower, e.upper) for y, e in found.items() if e.flag != "confounded"}
        values, lower, upper = np.array([drawn.get(year, (None,) * 3) for year in span], float).T
        colour = _shade(1 - at / len(fits)) if at else "black"
        label = f"to {peel.last_year}" if at else "full fit"
        axes.plot(span, values, color=colour, marker="o", markersize=4, markevery=[-1], linewidth=1, label=label)
        if not along:
            axes.vlines(span, lower, upper, color=colour, linewidth=1)
        elif not at:
            axes.fill_between(span, lower, upper, color=PALETTE[-1], alpha=0.25, linewidth=0, label="95% interval")
        edge = [(year, each.estimate) for year, each in found.items() if each.flag == "boundary"]
        if edge:
            axes.plot(*zip(*edge, strict=True), "x", color="black", label="at a limit")


def _draw_by_resighting(result: Retrospective, axes: Axes, name: str) -> None:
    axes.set(title=name, xlabel="later years of resighting", ylabel=result.full.series[name].quantity)
    whole_numbers(axes)
    flags = {
        (peel.last_year, year): each.flag
        for peel in (result.full, *result.peels)
        if name in peel.series
        for year, each in peel.series[name].estimates.items()
    }
    lines: dict[int | None, list[Revision]] = {}
    for each in result.revisions:
        if each.series == name and flags[each.last_year, each.year] != "confounded":
            lines.setdefault(each.year, []).append(each)
    for at, year in enumerate(sorted(lines, key=lambda year: year or 0)):
        line, colour = lines[year], _shade((at + 1) / len(lines))
        _plot(axes, line, ".-", colour)
        _plot(axes, [each for each in line if flags[each.last_year, year] == "boundary"], "x", colour)
    for recency, label in ((0.05, "an early year's estimate"), (1.0, "a recent year's estimate")):
        axes.plot([], [], ".-", color=_shade(recency), linewidth=1, label=label)
    if "boundary" in flags.values():
        axes.plot([], [], "x", color="black", label="at a limit")


def _plot(axes: Axes, line: Sequence[Revision], style: str, colour: tuple[float, ...]) -> None:
    later = [each.later_surveys or 0 for each in line]
    axes.plot(later, [each.estimate for each in line], style, color=colour, linewidth=1)


def _shade(recency: float) -> tuple[float, ...]:
    """A peel's colour, darker for the more recent."""
    from matplotlib import colormaps

    return tuple(colormaps["viridis"](0.95 - 0.8 * recency))
