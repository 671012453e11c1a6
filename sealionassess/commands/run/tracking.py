"""Chosen results set beside each run of a sequence, with the change from the run before."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sealionassess.analysis.comparison.overlays import overlays_of
from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model.partition.context import TIMES, YEAR
from sealionassess.spec.quantity_names import QuantityName, parse_labels

_SCENARIO = "scenario"
Projections = Mapping[str, Mapping[str, Any]]
"""The JSON of each run's projection."""


@dataclass(frozen=True, kw_only=True)
class Tracked:
    """One result of one run. A projection's has its 95% of draws, if it has an interval."""

    name: str
    run: str
    estimate: float | None
    """None if the run has it but cannot give it, as when it is confounded or a target cannot be met."""
    lower: float | None = None
    upper: float | None = None
    change: float | None = None
    """From the last run before this one that has an estimate."""


def tracked(text: str, fits: Mapping[str, Fit], projections: Projections) -> list[Tracked]:
    """What one entry of `track` names, by result and then in the order of the runs."""
    quantity, labels = _parsed(text)
    offered = [(run, *result) for run, summary in projections.items() for result in _projected(summary)]
    rows = [
        Tracked(name=str(name), run=run, **figures)
        for run, group, name, figures in offered
        if quantity in (group, name.quantity)
        and all(str(name.labels.get(key)) == label for key, label in labels.items())
        and (YEAR not in name.labels or labels.keys() & {YEAR, _SCENARIO})  # a total alone means the fitted years
    ]
    try:
        rows = rows or list(_fitted(quantity, labels, fits))
    except InputError:
        rows = []
    if not rows:
        names = [word for _, group, name, _ in offered for word in (group, name.quantity)]
        for model in (fit.model for fit in fits.values()):
            names += [*model.spec.rates, *(entry.rate for entry in (*model.derived.entries, *model.totals.entries))]
        remedy = "Check its labels." if quantity in names else suggest(quantity, dict.fromkeys(names))
        raise InputError(f"cannot track '{text}': no run gives it. {remedy}")
    return [row for name in dict.fromkeys(row.name for row in rows) for row in _with_changes(rows, name)]


def _parsed(text: str) -> tuple[str, dict[str, str]]:
    """Unlike a rate's, the name of a risk or a solution may hold spaces."""
    quantity, bracket, rest = text.rpartition("[") if text.endswith("]") else (text, "", "")
    labels = parse_labels(rest.removesuffix("]")) if bracket else {}
    return (text, {}) if labels is None else (quantity.strip(), labels)


def _fitted(quantity: str, labels: Mapping[str, str], fits: Mapping[str, Fit]) -> Iterator[Tracked]:
    """A run in which the quantity is constant is set beside each year of the others."""
    whole = QuantityName(quantity, labels).without(*TIMES)
    asked = QuantityName(quantity, {key: label for key, label in labels.items() if key in TIMES}).selector()
    for overlay in overlays_of(str(whole), fits)[0]:
        timed = [series for series in overlay.runs.values() if series.along]
        times = {(series.along, year) for series in timed for year in series.estimates if year is not None}
        wanted = [time for time in times if all(key == time[0] and time[1] in years for key, years in asked.items())]
        for along, year in sorted(wanted) if times else [(None, None)]:
            name = QuantityName(
                quantity, {**QuantityName.parse(overlay.name).labels, **({along: year} if along else {})}
            )
            for run, series in overlay.runs.items():
                if estimate := series.estimates.get(year if series.along == along else None):
                    limits = {"lower": estimate.lower, "upper": estimate.upper}
                    value = None if estimate.flag == "confounded" else estimate.estimate
                    yield Tracked(name=str(name), run=run, estimate=value, **limits)


def _projected(summary: Mapping[str, Any]) -> Iterator[tuple[str, QuantityName, dict[str, Any]]]:
    """Each result of a projection: its JSON key, its name and its figures."""

    def figures(row: Mapping[str, Any], centre: str, prefix: str = "") -> dict[str, Any]:
        return {"estimate": row[centre], "lower": row.get(f"{prefix}lower"), "upper": row.get(f"{prefix}upper")}

    for key in ("limits", "solutions"):
        yield from ((key, QuantityName(row["name"]), figures(row, "value")) for row in summary.get(key) or ())
    for name, row in (summary.get("equilibrium") or {}).items():
        if isinstance(row, Mapping) and "estimate" in row:
            yield "equilibrium", QuantityName(name), figures(row, "estimate")
    for scenario in summary["scenarios"]:
        label = {_SCENARIO: scenario["name"]}
        yield "growth_rate", QuantityName("growth_rate", label), figures(scenario, "growth_rate", "growth_")
        for key in ("probability_of_decline", "mean_catch"):
            yield key, QuantityName(key, label), figures(scenario, key)
        for risk in scenario["risks"]:
            yield "risks", QuantityName(risk["name"], label), figures(risk, "probability")
        for total in scenario["totals"]:
            yield "totals", QuantityName(total["name"], {**label, YEAR: total[YEAR]}), figures(total, "median")


def _with_changes(rows: Sequence[Tracked], name: str) -> Iterator[Tracked]:
    before = None
    for row in (row for row in rows if row.name == name):
        yield row if before is None or row.estimate is None else replace(row, change=row.estimate - before)
        before = before if row.estimate is None else row.estimate
