"""A search for year blocks, as JSON keys, tables, figures and a model file."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from sealionassess.analysis.breakpoints.breakpoints import Breakpoints
from sealionassess.analysis.breakpoints.search import SEARCH
from sealionassess.analysis.summary.estimator import is_usable
from sealionassess.commands.fit.output import estimates_table
from sealionassess.commands.shared.spans import draw_panel
from sealionassess.commands.shared.time_charts import time_panel
from sealionassess.output.render.figures import PALETTE, Chart
from sealionassess.output.render.output import Output
from sealionassess.output.render.panels import panel_chart, whole_numbers
from sealionassess.output.render.tables import Table
from sealionassess.output.storage.atomic_folders import safe_name
from sealionassess.output.storage.model_copy import model_files
from sealionassess.result import describes
from sealionassess.wording import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@describes(Breakpoints)
def breakpoints_output(result: Breakpoints) -> Output:
    fit, file = result.fit, f"{safe_name(result.original.model.name + '-blocks')}.yaml"
    summary = {
        **{key: getattr(result, key) for key in ("rates", "along", "criterion", "blocks", "breaks", "aic")},
        **{key: getattr(fit, key) for key in ("nll", "n_estimable", "bic", "c_hat", "converged", "derived")},
        "support": result.support,
        "steps": result.steps,
        "estimates": result.estimates,
        "first_break": result.first_break,
        "model_file": file,
    }
    charts = [
        *panel_chart(
            "blocks",
            "Block estimates",
            "The 95% intervals take the breaks as known.",
            list(result.series),
            partial(_draw_blocks, result),
        ),
        Chart("first-break", "Support for a single break", partial(_draw_first_break, result), "Lower is better."),
    ]
    return Output(
        "breakpoints",
        f"breakpoints of {listed(_rates(result))}",
        summary,
        _tables(result),
        charts,
        result.warnings,
        [*result.notes, f"The model with these blocks is {file}, in this result's folder."],
        model_files(fit.model, file, "data-"),  # with its own copy of the data, so that the folder can be moved
        fit.converged,
        "-".join([*result.rates, *([result.along] if result.along != "year" else [])]),
        findings=[_finding(result)] if fit.converged else [],
    )


def _rates(result: Breakpoints) -> list[str]:
    return [rate if "[" in rate else f"{rate}[*]" for rate in result.rates]


def _finding(result: Breakpoints) -> str:
    rates, criterion = listed(_rates(result)), result.criterion_name
    if not result.breaks:
        return f"By {criterion}, no break in {rates} is supported."
    return f"By {criterion}, {rates} is best split into the {result.along} blocks {listed(result.blocks)}."


def _tables(result: Breakpoints) -> list[Table]:
    key = "score" if result.criterion == SEARCH else result.criterion
    path = [[s.action, ", ".join(s.blocks), s.nll, s.n_estimable, s.criterion, s.change] for s in result.steps]
    trials = [
        [", ".join(blocks), *([None] * 3 if t.error else [t.nll, t.n_estimable, t.score]), t.error]
        for blocks, t in sorted(result.trials.items(), key=lambda item: item[1].score)
    ]
    notes = [f"{len(trials)} sets of blocks were fitted."]
    if result.original_score is not None:
        notes.append(f"The model as given scores {result.original_score:.3f}.")
    formats = {"nll": ".3f", key: ".3f", "change": "+.3f"}
    columns = ["blocks", "nll", "n_estimable", key]
    tables = [
        Table("steps", "Path of the search", ["step", *columns, "change"], path, notes, formats),
        estimates_table("estimates", "Block estimates, with 95% intervals", result.estimates),
        Table("trials", "Every set of blocks tried", [*columns, "error"], trials, shown="nowhere"),
    ]
    if result.support:
        note = (
            "statistic is twice the log-likelihood lost without the break. Chance reaches the penalty in 5% of studies."
        )
        formats = {"statistic": ".2f", "penalty": ".1f"}
        tables.insert(1, Table.of("support", "Support for each break", result.support, notes=[note], formats=formats))
    if result.first_break:
        note = "false_break_rate is how often the criterion accepted a break in data simulated with none."
        tables.append(Table.of("first-break", "Simulation test of the first break", [result.first_break], notes=[note]))
    return tables


def _draw_blocks(result: Breakpoints, axes: Axes, name: str) -> None:
    given = result.unblocked.get(name)
    if given and given.along == result.along:
        points = [(year, each.estimate) for year, each in given.estimates.items() if is_usable(each)]
        axes.plot(*zip(*points, strict=True), ".", color="black", label="model as given")
    draw_panel(axes, time_panel(name, result.series[name]))


def _draw_first_break(result: Breakpoints, figure: Figure) -> None:
    axes, unbroken = figure.add_subplot(), result.steps[0].criterion
    singles = sorted((t.breaks[0], t.score) for t in result.trials.values() if len(t.breaks) == 1 and not t.error)
    axes.plot([year for year, _ in singles], [score - unbroken for _, score in singles], "o-", label="one break")
    axes.axhline(0, color=PALETTE[-1], linewidth=1, label="no break")
    axes.set(xlabel=f"first {result.along} of the second block", ylabel=f"change in {result.criterion_name}")
    whole_numbers(axes)
