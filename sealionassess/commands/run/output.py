"""A sequence, as JSON keys and tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sealionassess.analysis.comparison.ranking import Comparison
from sealionassess.commands.compare.output import average_charts, averaging_tables, ranking_findings, ranking_table
from sealionassess.commands.compare.overlay_output import overlay_charts, overlay_records, overlay_tables
from sealionassess.commands.run.results import RunResult, SequenceResult, StageResult
from sealionassess.commands.run.tracking_output import tracked_charts, tracked_tables
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes


@describes(SequenceResult)
def sequence_output(result: SequenceResult) -> Output:
    runs = {run.name: run for run in result.runs}
    tables = {stage.name: _stage_tables(stage, runs) for stage in result.stages}
    stages = [
        {key: getattr(stage, key) for key in ("name", "title", "runs", "carried")}
        | {"tables": [table.name for table in tables[stage.name]]}
        | {key: [row for each in stage.comparisons for row in getattr(each, key)] for key in ("terms", "averages")}
        for stage in result.stages
    ]
    overlays = [overlay for panels in result.overlays for overlay in panels]
    averages = [
        replace(chart, name=f"stage-{stage.name}-{chart.name}")
        for stage in result.stages
        for comparison in stage.comparisons
        for chart in average_charts(comparison)
    ]
    overlaid = [
        replace(chart, name=f"{chart.name}-{number}")
        for number, panels in enumerate(result.overlays, 1)
        for chart in overlay_charts(panels)
    ]
    output = Output(
        "run",
        result.title,
        {
            "title": result.title,
            "stages": stages,
            "runs": (),
            "criterion": result.criterion,
            "c_hat": result.c_hat,
            "overlays": overlay_records(overlays),
            "tracked": result.tracked,
        },
        [
            *tracked_tables(result.tracked),
            *(table for each in tables.values() for table in each),
            _status_table(()),
            *overlay_tables(overlays),
        ],
        [*tracked_charts(result.tracked), *averages, *overlaid],
        notes=result.notes,
        warnings=result.warnings,
        ok=result.ok,
        simulated=result.simulated,
        findings=[
            f"{stage.title or stage.name}: " * (len(result.stages) > 1) + finding
            for stage in result.stages
            for comparison in stage.comparisons
            for finding in ranking_findings(comparison)
        ],
    )
    return with_statuses(output, result.runs)


def with_statuses(output: Output, runs: Sequence[RunResult]) -> Output:
    """With all that says how each run ended."""
    counts = Counter(run.status for run in runs)
    return replace(
        output,
        summary={**output.summary, "runs": runs},
        tables=[_status_table(runs) if table.name == "runs" else table for table in output.tables],
        checks=[f"Runs: {', '.join(f'{number} {status}' for status, number in counts.items())}."],
        next_steps=[("sealion report {run}", "see the figures")],
    )


def _stage_tables(stage: StageResult, runs: dict[str, RunResult]) -> list[Table]:
    title = stage.title or stage.name
    tables = [_ranking(stage, comparison, title, runs) for comparison in stage.comparisons]
    if len(tables) > 1:
        tables = [replace(table, title=f"{title}, data set {number}") for number, table in enumerate(tables, 1)]
    ranked = {row.name for comparison in stage.comparisons for row in comparison.models}
    if alone := [runs[name] for name in stage.runs if name not in ranked and runs[name].folder]:
        notes = ["No other fit of this stage has the same data, so these AICs cannot be compared."] * (
            len(stage.runs) > 1
        )
        if any(run.name == stage.carried for run in alone):
            notes.append(f"{stage.carried} is carried forward.")
        columns = ["name", "nll", "n_parameters", "n_estimable", "aic", "title"]
        formats = {"nll": ".3f", "aic": ".3f"}
        tables.append(Table.of("", f"{title}, not ranked", alone, columns, notes=notes, formats=formats))
    rankings = [
        replace(table, name=f"stage-{stage.name}" + (f"-{at}" if len(tables) > 1 else ""))
        for at, table in enumerate(tables, 1)
    ]
    return rankings + [
        replace(table, name=f"{ranking.name}-{table.name}")
        for ranking, comparison in zip(rankings, stage.comparisons, strict=False)
        for table in averaging_tables(comparison)
    ]


def _ranking(stage: StageResult, comparison: Comparison, title: str, runs: dict[str, RunResult]) -> Table:
    table = ranking_table(comparison, title=title, titles={name: run.title for name, run in runs.items()})
    notes = [f"{row.name} was carried in." for row in comparison.models if row.name not in stage.runs]
    for row in comparison.models:
        if row.name == stage.carried:
            behind = f", by name: {comparison.models[0].name} ranks first" if row.delta != 0 else ""
            notes.append(f"{row.name} is carried forward{behind}.")
    return replace(table, notes=notes)


def _status_table(runs: Sequence[RunResult]) -> Table:
    rows = [
        [
            run.name,
            run.stage,
            run.builds_on,
            run.status,
            ", ".join(each.name + f" ({each.status})" * (each.status != run.status) for each in run.analyses),
        ]
        for run in runs
    ]
    table = Table("runs", "Runs", ["name", "stage", "builds_on", "status", "analyses"], rows)
    return replace(table, shown="report") if all(row[3:] == ["done", "fit"] for row in rows) else table
