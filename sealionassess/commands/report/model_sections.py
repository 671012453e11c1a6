"""The parts of a report that are drawn from a model and its fit, rather than read from the folder."""

from __future__ import annotations

from dataclasses import replace

from sealionassess.analysis.summary.estimator import FitEstimator
from sealionassess.commands.report.content import Picture, ReportSection
from sealionassess.commands.report.data_charts import aggregate_charts, history_charts
from sealionassess.commands.report.estimate_charts import estimate_charts
from sealionassess.commands.report.partition_chart import cycle_table, partition_charts
from sealionassess.commands.shared.findings import estimate_findings
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table

# A fit can be sound while some of its estimates are not. With no counts, the runs of a sequence share one warning.
_CAUTIONS = {
    "confounded": "Some estimates are confounded, and are flagged in the tables: they have no value to quote.",
    "boundary": "Some estimates are at a limit, and are flagged in the tables: they have no standard error.",
}


def model_section(model: Model) -> ReportSection:
    tables = [Table.of("data", "Data", model.summary(), leads=True), cycle_table(model)]
    output = Output("model", "", {}, tables).about(model)
    charts = [*history_charts(model), *partition_charts(model)]
    return ReportSection(
        output.command,
        pictures=[Picture.drawn(chart, output.simulated) for chart in charts],
        tables=output.titled_tables(),
        notes=output.notes,
        simulated=output.simulated,
        listing=model.spec.path.read_text(encoding="utf-8"),
    )


def with_figures(section: ReportSection, fit: Fit) -> ReportSection:
    """Add a fit's figures, which are drawn only for the report so that fitting stays quick."""
    charts = [*estimate_charts(fit), *aggregate_charts(fit)]
    if not fit.converged:
        charts = [replace(chart, title=f"{chart.title}: NOT CONVERGED") for chart in charts]
    cautions = [text for flag, text in _CAUTIONS.items() if any(each.flag == flag for each in fit.parameters)]
    pictures = [Picture.drawn(chart, section.simulated) for chart in charts]
    # A fit stored by an earlier version has no findings.
    findings = section.findings or (estimate_findings(FitEstimator(fit)) if fit.converged else ())
    return replace(section, pictures=pictures, findings=findings, warnings=[*section.warnings, *cautions])


def without_repeats(section: ReportSection, model: ReportSection) -> ReportSection:
    """Drop the notes and data summary that the model's own section already gives."""
    tables = [table for table in section.tables if table.title not in {each.title for each in model.tables}]
    return replace(section, tables=tables, notes=[note for note in section.notes if note not in model.notes])
