"""The parts of a report that are drawn from a model and its fit, rather than read from the folder."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.summary.estimator import FitEstimator, ModelEstimator, PosteriorEstimator
from sealionassess.commands.mcmc.charts import main_charts
from sealionassess.commands.report.content import Picture, ReportSection
from sealionassess.commands.report.data_charts import aggregate_charts, history_charts
from sealionassess.commands.report.estimate_charts import estimate_charts
from sealionassess.commands.report.partition_chart import cycle_table, partition_charts
from sealionassess.commands.shared.findings import estimate_findings
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.model.display import display_of
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.storage.atomic_folders import safe_name


def model_section(model: Model) -> ReportSection:
    tables = [Table.of("data", "Data", model.summary(), leads=True), cycle_table(model)]
    output = Output("model", "", {}, tables).about(model)
    return ReportSection(
        output.command,
        pictures=_drawn([*history_charts(model), *partition_charts(model)], model),
        tables=output.titled_tables(),
        notes=output.notes,
        simulated=output.simulated,
        listing=model.spec.path.read_text(encoding="utf-8"),
    )


def with_fit(section: ReportSection, fit: Fit | None) -> ReportSection:
    """Add a fit's figures, which are drawn only for the report so that fitting stays quick."""
    if fit is None:
        missing = "This version of sealion cannot reproduce the fit, so it has no figures. Run `sealion fit` again."
        return replace(section, warnings=[*section.warnings, missing])
    charts = [*estimate_charts(fit), *aggregate_charts(fit)]
    if not fit.converged:
        charts = [replace(chart, title=f"{chart.title}: NOT CONVERGED") for chart in charts]
    section = replace(section, pictures=_drawn(charts, fit.model))
    sizes = [abs(cell["residual"]) for cell in fit.model.fitted(fit.x) if math.isfinite(cell["residual"])]
    if sizes:
        beyond = f"{sum(size > 2 for size in sizes):,} of {len(sizes):,} standardised residuals are beyond 2"
        section = replace(section, checks=[f"{beyond}; chance puts about 5% there.", *section.checks])
    return _with_findings(section, FitEstimator(fit))


def with_posterior(section: ReportSection, posterior: Posterior | None) -> ReportSection:
    """Draw a posterior's main figures again, in the present words and style."""
    if posterior is None:
        return section
    pictures = _drawn(main_charts(posterior), posterior.model)
    redrawn = {safe_name(picture.name or "") for picture in pictures}
    pictures = [replace(picture, name=f"posterior-{picture.name}") for picture in pictures]
    kept = [picture for picture in section.pictures if picture.stem not in redrawn]
    return _with_findings(replace(section, pictures=[*pictures, *kept]), PosteriorEstimator(posterior))


def _with_findings(section: ReportSection, estimator: ModelEstimator) -> ReportSection:
    """Earlier versions stored none, or ones that mark no name and average in what is not estimated."""
    is_current = any("[" in text for text in section.findings)
    return section if is_current or not section.ok else replace(section, findings=estimate_findings(estimator))


def _drawn(charts: Sequence[Chart], model: Model) -> list[Picture]:
    display = display_of(model)
    return [Picture.drawn(replace(chart, display=display), model.spec.simulated) for chart in charts]
