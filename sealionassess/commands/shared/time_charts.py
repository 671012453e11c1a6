"""Figures by year of a fit or a posterior: numbers, then each main rate, then derived quantities and helpers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sealionassess.analysis.estimates.covariates import continuous_covariates
from sealionassess.analysis.summary.estimator import ModelEstimator
from sealionassess.analysis.summary.main_rates import RateSeries, vital_rates
from sealionassess.analysis.summary.random_years import year_distribution
from sealionassess.analysis.summary.series import Series, series_name, series_of
from sealionassess.commands.shared.spans import Panel, Span, merged, span_charts
from sealionassess.model import Model
from sealionassess.model.partition.context import YEAR
from sealionassess.output.render.figures import Chart
from sealionassess.spec.display import marked
from sealionassess.spec.quantity_names import QuantityName

_MOST_WITH_CONSTANTS = 9
_SHRUNK = "Each year is shrunk towards the mean, the more so the less its data says."


def time_charts(estimator: ModelEstimator) -> list[Chart]:
    model, interval = estimator.model, estimator.interval
    counts = {entry.rate for entry in model.totals.entries} | {count.reported.rate for count in model.headcounts}
    timed = [time_panel(name, each) for name, each in series_of(estimator).items() if each.along]
    observed = _observed(model)
    timed = [replace(panel, observed=observed.get(panel.title, {})) for panel in timed]
    numbers = [replace(panel, quantity="animals", limits=(0, None)) for panel in timed if panel.quantity in counts]
    rest = [
        panel for panel in timed if len(panel.spans) > 1 and panel.quantity not in {*counts, *estimator.main_series}
    ]
    derived = [panel for panel in rest if panel.quantity not in model.spec.rates]
    helpers = [panel for panel in rest if panel.quantity in model.spec.rates and not _by_animal(estimator, panel)]
    return [
        *span_charts("numbers-by-year", "Numbers by year", numbers, interval, leads=True),
        *(chart for series in estimator.main_series.values() for chart in _rate_charts(estimator, series)),
        *span_charts("derived-by-year", "Derived quantities by year", derived, interval),
        *span_charts("others-by-year", "Other rates by year", helpers, interval),
    ]


def time_panel(name: str, series: Series) -> Panel:
    years = [(year, estimate) for year, estimate in series.estimates.items() if year is not None]
    return Panel(series.quantity, name, series.along or "", merged(years))


def _observed(model: Model) -> dict[str, dict[str, list[tuple[int, float]]]]:
    """For each series, any observations of that very quantity; and for abundance, the animals known to be alive."""
    entries = {entry.value: entry for entry in (*model.derived.entries, *model.totals.entries)}
    points = [
        (entries[cell.expected], f"observed: {marked(name)}", cell.observed)
        for name, observations in model.aggregates.items()
        for cell in observations.cells
        if cell.expected in entries
    ]
    points += [(c.reported, "known to be alive", c.known_alive) for c in model.headcounts if c.known_alive is not None]
    observed: dict[str, dict[str, list[tuple[int, float]]]] = {}
    for entry, label, count in points:
        if YEAR in entry.labels:
            of_series = observed.setdefault(series_name(entry.rate, entry.labels, YEAR), {})
            of_series.setdefault(label, []).append((int(entry.labels[YEAR]), count))
    return observed


def _by_animal(estimator: ModelEstimator, panel: Panel) -> bool:
    """Whether it is one of a series for each animal's measurement, which a curve shows better."""
    labels = QuantityName.of(panel.title).labels
    return bool(labels) and any(name in labels for name in continuous_covariates(panel.quantity, [estimator.model]))


def _rate_charts(estimator: ModelEstimator, series: Sequence[RateSeries]) -> Iterator[Chart]:
    """The series of one rate, on one scale. If there is room, its constant ones are there to compare."""
    rate, along = series[0].rate, next((each.along for each in series if each.along), None)
    years = [year for each in series for year in each.values if year is not None]
    if along is None:
        return
    panels = []
    for each in series:
        title = str(QuantityName(rate, labels)) if (labels := {**each.labels, **each.held}) else ""
        estimates = estimator(each.quantities())
        if each.along:
            own = [year or 0 for year in each.values]
            points = year_distribution(estimator.model, estimator.x, each)
            random = {} if points is None else dict(zip(own, points.T.tolist(), strict=True))
            panels.append(Panel(rate, title, along, merged(zip(own, estimates, strict=True)), random=random))
        elif len(series) <= _MOST_WITH_CONSTANTS and along not in each.labels:
            panels.append(Panel(rate, title, along, [Span(min(years), max(years), estimates[0])]))
    remark = _SHRUNK if any(panel.random for panel in panels) else ""
    name, leads = f"{rate}-by-{along}", rate in vital_rates(estimator.model)
    yield from span_charts(name, f"{rate}[*] by {along}[*]", panels, estimator.interval, remark, leads)
