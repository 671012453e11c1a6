"""A comparison of models, as JSON keys and tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from sealionassess.analysis.comparison.ranking import CRITERIA, Comparison
from sealionassess.commands.compare.overlay_output import overlay_charts, overlay_records, overlay_tables
from sealionassess.commands.fit.output import YEAR_TEST_FORMATS, YEAR_TESTS, estimates_table
from sealionassess.commands.shared.rate_charts import curve_charts, rate_charts
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.wording import some

_LONGEST_STRUCTURE = 90
_CLOSE = 2
"""Models within this much of the best have substantial support (Burnham and Anderson 2002)."""
_TEST_NOTES = (
    "A pair is tested only if the models differ in their rates alone, without priors or weights, and the general one "
    "can reproduce the rates of the other.",
    "The test assumes that the general model fits, that the sample is large, and that the reduced model does not "
    "hold a parameter at its limit (p is then too large).",
)


@describes(Comparison)
def comparison_output(comparison: Comparison) -> Output:
    tables, warnings = [ranking_table(comparison)] if comparison.models else [], list(comparison.warnings)
    notes = list(comparison.notes)
    if comparison.tests:
        formats = {"chi_square": ".3f"}
        tables.append(Table.of("tests", "Likelihood-ratio tests", comparison.tests, notes=_TEST_NOTES, formats=formats))
        warnings += [
            f"{test.general} fits worse than {test.reduced}, which it contains, so it missed its optimum. Refit it "
            "with --start-from the other's run folder."
            for test in comparison.tests
            if test.p is None
        ]
    elif comparison.tests is not None:
        notes.append(f"No pair of models is nested. {_TEST_NOTES[0]}")
    tables += [*averaging_tables(comparison), *overlay_tables(comparison.overlays)]
    output = Output(
        "compare",
        "Comparison of models",
        {key: getattr(comparison, key) for key in ("criterion", "c_hat", "models", "tests", "averages", "terms")}
        | {"overlays": overlay_records(comparison.overlays)},
        tables,
        [*average_charts(comparison), *overlay_charts(comparison.overlays)],
        warnings=warnings,
        notes=notes,
        ok=all(row.converged for row in comparison.models),
        simulated=comparison.simulated,
        findings=list(ranking_findings(comparison)),
    )
    return output.named_as(next(iter(comparison.fits.values())).model) if comparison.fits else output


def ranking_findings(comparison: Comparison) -> Iterator[str]:
    """Which model ranks first, and how clearly. A criterion that is not valid for every model shows nothing."""
    ranked = [row for row in comparison.models if row.name in comparison.weights]
    if len(ranked) < 2:
        return
    best, second, *_ = ranked
    form = f", {best.structure}," if 0 < len(best.structure) <= _LONGEST_STRUCTURE else ""
    close = [row.name for row in ranked[1:] if (row.delta or 0) < _CLOSE]
    rivals = f"The next, {second.name}, is {second.delta:.1f} behind."
    if close:
        rivals = f"The data hardly prefers it to {some(close)}, within {_CLOSE} of it."
    yield (
        f"{best.name}{form} ranks first of {len(ranked)} by {CRITERIA[comparison.criterion]}, with a weight of "
        f"{best.weight:.3f}. {rivals}"
    )
    for term in comparison.terms:
        if term.weight > 0.5 and (term.p_value or 0) > 0.05:
            yield (
                f"{term.term} has a weight of {term.weight:.3f} in {term.rate}, but its effect is no more than the "
                f"years' own variation could give (p = {term.p_value:.2g})."
            )


def ranking_table(
    comparison: Comparison, name: str = "models", title: str = "Models", titles: Mapping[str, str | None] | None = None
) -> Table:
    """The model selection table, with a column for the `titles` of the models if they are given."""
    extra = ["title"] if titles else []
    lengths = [len(row.structure) for row in comparison.models]
    key, c_hat = comparison.criterion, comparison.c_hat
    scores = ["name", "nll", "n_parameters", "n_estimable", key, "delta", "weight", "converged"]
    return Table.of(
        name,
        f"{title}, ranked by {CRITERIA[key]}" + (f" with c-hat = {c_hat:g}" if c_hat else ""),
        [{**vars(row), "title": (titles or {}).get(row.name)} for row in comparison.models],
        [*scores, *extra, "deviance", "structure"],
        formats=dict.fromkeys(("nll", key, "delta", "weight", "deviance"), ".3f"),
        csv_only=["nll"] if 0 < max(lengths) <= _LONGEST_STRUCTURE else ["structure", "deviance"],
    )


def averaging_tables(comparison: Comparison) -> list[Table]:
    """The summed weights of the terms, and any model averages."""
    note = (
        f"weight sums over the n_models, of {len(comparison.weights)}, that have the term. Compare terms only if they "
        "are in equally many."
    )
    columns, notes = ["rate", "term", "weight", "n_models"], [note]
    if any(term.p_value is not None for term in comparison.terms):
        columns += ["p_value", "share_explained"]
        notes.append(f"Judge a covariate of years by its test, since weights overrate it. {YEAR_TESTS}")
    formats = {"weight": ".3f", **YEAR_TEST_FORMATS}
    title = "Model-averaged estimates, with unconditional errors and 95% intervals"
    tables = [
        Table.of("terms", "Summed weight of each term", comparison.terms, columns, notes=notes, formats=formats),
        estimates_table("averages", title, comparison.averages),
    ]
    return [table for table in tables if table.rows]


def average_charts(comparison: Comparison) -> list[Chart]:
    rows: dict[str, list[tuple[Mapping[str, Any], Estimate]]] = {}
    for estimate in comparison.averages:
        name = QuantityName.of(estimate.name)
        rows.setdefault(name.quantity, []).append((name.labels, estimate))
    caption = "The intervals include the differences between the models."
    charts = [
        chart for rate, own in rows.items() for chart in rate_charts(rate, f"Model-averaged {rate}[*]", caption, own)
    ]
    return [*charts, *curve_charts(comparison.estimator, rows)] if rows else []
