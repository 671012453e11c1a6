"""What a manager chooses from: the decision table, the trade-off of catch against risk, limits and reference points."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from sealionassess.analysis.projection.results import Projection
from sealionassess.commands.project.findings import in_words
from sealionassess.commands.shared.interval_bars import records
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS, _BAR = 3, 20
_NEAR = 0.15
"""Values within this share of an answer only narrowed it down, and add nothing to a table."""
_MARKERS = "os^Dv<>p"


def has_decision(result: Projection) -> bool:
    return any(scenario.mean_catch for scenario in result.scenarios)


def decision_tables(result: Projection) -> Iterator[Table]:
    last, risks = result.years[-1], list(result.scenarios[0].risks)
    headings = [f"risk_{at}" for at, _ in enumerate(risks, 1)] if risks[1:] else ["risk"] * len(risks)
    key = [f"{heading.replace('_', ' ').capitalize()}: {risk}." for heading, risk in zip(headings, risks, strict=True)]
    formats = dict.fromkeys([*headings, "decline", "weight"], ".3f") | {"mean_catch": ".1f"}
    formats |= dict.fromkeys(("median", "lower", "upper"), count_format(result))
    if has_decision(result):
        rows = []
        for scenario in result.scenarios:
            end, chances = (
                scenario.totals[result.total][last],
                [*scenario.risks.values(), scenario.probability_of_decline],
            )
            rows.append([scenario.name, scenario.mean_catch, *chances, end.median, end.lower, end.upper])
        columns = ["scenario", "mean_catch", *headings, "decline", "median", "lower", "upper"]
        notes = [
            *key,
            f"The median and 95% interval are of {result.total} in {last}. "
            f"Decline is the chance of fewer than in {result.years[0]}.",
        ]
        yield Table("decision", "Decision table: yearly deaths against risk", columns, rows, notes, formats, leads=True)
    yield _trade_off_table(result)
    columns = ["name", "value", "percentile", "estimate", "lower", "upper", "risk_ratio", "probability_exceeded"]
    limits = [vars(limit) | {"risk_ratio": limit.risk_ratio and limit.risk_ratio.estimate} for limit in result.limits]
    notes = ["A limit's value is its percentile over the draws, or else their median."]
    yield Table.of("limits", "Limits", limits, columns, notes=notes, formats={"percentile": "g"}, leads=True)
    yield Table.of(
        "equilibrium", f"Reference points of {result.total}", records("point", result.equilibrium), leads=True
    )
    members = [
        [
            member.model,
            member.weight,
            scenario.name,
            scenario.mean_catch,
            *scenario.risks.values(),
            scenario.probability_of_decline,
        ]
        for member in (result.members if result.members[1:] else ())
        for scenario in member.scenarios
    ]
    columns = ["model", "weight", "scenario", "mean_catch", *headings, "decline"]
    yield Table("members", "Model by model", columns, members, key, formats, leads=True)


def _trade_off_table(result: Projection) -> Table:
    """The figure's lines, for a terminal. Of the many values that were tried near an answer, it has only that."""
    rows = []
    for solution in result.solutions:
        for trial in solution.trials if solution.value is not None else ():
            if trial.value == solution.value or not math.isclose(trial.value, solution.value or 0, rel_tol=_NEAR):
                rows.append([solution.name, *vars(trial).values(), "#" * round(_BAR * trial.risk)])
    columns, formats = (
        ["name", "value", "mean_catch", "risk", "bar"],
        {"value": ".3g", "mean_catch": ".1f", "risk": ".3f"},
    )
    return Table("trade-off", "Catch against risk, at the values tried", columns, rows, formats=formats, leads=True)


def count_format(result: Projection) -> str:
    return ".1f" if result.scenarios[0].totals[result.total][result.years[0]].median >= 20 else ".3f"


def trade_off(result: Projection) -> Iterator[Chart]:
    outcomes = [solution.avoid for solution in result.solutions if any(trial.mean_catch for trial in solution.trials)]
    outcomes = list(dict.fromkeys([*outcomes, *(result.scenarios[0].risks if has_decision(result) else ())]))
    if outcomes := outcomes[:_MOST_PANELS]:
        caption = "Each point is a scenario. A line follows a catch or setting as it rises; a cross marks its answer."
        size = 7.0, 1.6 + 2.3 * len(outcomes)
        yield Chart("trade-off", "Catch against risk", partial(_draw, result, outcomes), caption, size, leads=True)


def _draw(result: Projection, outcomes: list[str], figure: Figure) -> None:
    panels = figure.subplots(len(outcomes), sharex=True, squeeze=False).ravel()
    for axes, outcome in zip(panels, outcomes, strict=True):
        for at, solution in enumerate(result.solutions):
            if solution.avoid == outcome and solution.trials:
                colour, label = PALETTE[at % len(PALETTE)], f"{solution.vary} in '{solution.scenario}'"
                # Past the greatest catch, a harder rule kills fewer because few are left, and the line turns back.
                catches, risks = zip(*((trial.mean_catch, 100 * trial.risk) for trial in solution.trials), strict=True)
                axes.plot(catches, risks, color=colour, label=label)
                axes.axhline(100 * (1 - solution.probability), color="black", ls=":", lw=0.8, label="risk allowed")
                if solution.value is not None:
                    axes.plot(solution.mean_catch, 100 * (1 - solution.achieved), "x", color=colour, ms=9, mew=2)
        for at, scenario in enumerate(result.scenarios):
            if outcome in scenario.risks:
                style = {"color": PALETTE[(at + 1) % len(PALETTE)], "marker": _MARKERS[at % len(_MARKERS)], "ls": ""}
                axes.plot(scenario.mean_catch, 100 * scenario.risks[outcome], label=scenario.name, **style)
        axes.set(title=f"Risk of {in_words(outcome, result)}", ylabel="risk (%)", ylim=(-4, 104))
    panels[-1].set_xlabel("mean deaths a year")
