"""A fit, as JSON keys and tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sealionassess.analysis.summary.estimator import FitEstimator
from sealionassess.commands.check.output import data_table
from sealionassess.commands.shared.estimate_tables import computed_tables, hidden_rates, sectioned
from sealionassess.commands.shared.findings import estimate_findings
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM
from sealionassess.output.render.by_year import by_year_table
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.wording import counted, listed

YEAR_TESTS = "p_value allows for the years' own variation, of which the covariate accounts for share_explained."
YEAR_TEST_FORMATS = {"p_value": ".2g", "share_explained": ".2f"}
_STATISTICS = ("nll", "objective", "n_parameters", "n_estimable", "aic", "aicc", "bic", "converged")
_FORMATS = dict.fromkeys(("nll", "objective", "aic", "aicc", "bic"), ".3f")
_MOST_MOVES_SHOWN = 100
_COLUMNS = ("estimate", "se", "lower", "upper", "flag", "conditional", "interval", "checked")
_MEANINGS = {
    "boundary": "boundary: the estimate is at a limit, where a standard error means nothing.",
    "unbounded": "unbounded: the likelihood keeps rising as it grows, so it has no estimate and no upper limit.",
    "confounded": "confounded: the data cannot separate it from other parameters, so it has no estimate.",
}


@describes(Fit)
def fit_output(fit: Fit) -> Output:
    model = fit.model
    statistics = {key: getattr(fit, key) for key in _STATISTICS}
    fitted = model.fitted(fit.x)
    moves = fit.estimates(model.moves)
    summary = {
        **statistics,
        "n_random": fit.n_random,
        "components": fit.components,
        "sample_size": model.sample_size,
        "c_hat": fit.c_hat,
        "c_hat_from": fit.c_hat_from or None,
        "intervals": fit.intervals,
        "parameters": fit.parameters,
        "derived": fit.derived,
        **({"abundance": fit.abundance} if fit.abundance else {}),
        "covariate_tests": fit.covariate_tests,
        "moves": moves,
        "fitted": fitted,
        "starts": fit.search.values,
        "other_optima": [{"objective": rival.value, "coordinates": rival.x} for rival in fit.search.rivals],
        **({"floors": fit.problem.floors} if fit.problem.floors else {}),
        "coordinates": dict(zip(model.coordinates, fit.x, strict=True)),
    }
    parameters = estimates_table("parameters", "Parameters, with 95% intervals", fit.parameters)
    bases = [f"In '{rate}', {term} {basis}." for (rate, _, term), basis in model.bases.items()]
    moved = estimates_table("moves", "Probabilities of moves, with 95% intervals", moves)
    tables = [
        estimates_table("main-rates", "Rates, with 95% intervals", fit.estimates(hidden_rates(model))),
        sectioned(replace(parameters, notes=[*parameters.notes, *bases]), model),
        _covariates_table(fit),
        replace(moved, shown="report") if len(moves) > _MOST_MOVES_SHOWN else moved,
        estimates_table("abundance", "Abundance, with 95% intervals", fit.abundance),
        estimates_table("derived", "Derived quantities, with 95% intervals", fit.derived),
        *computed_tables(model, fit.estimates, _COLUMNS),
        Table.of("fitted", "Observed and expected", fitted, shown="report"),
        data_table(model.summary(), shown="report"),
        _components_table(fit),
        _starts_table(fit),
        Table.of(
            "statistics",
            "Fit",
            [statistics | ({"n_random": fit.n_random} if fit.n_random else {})],
            formats=_FORMATS,
            leads=True,
            shown="report",
        ),
    ]
    computed = [t for t in tables if "checked" in t.columns and t.name not in ("parameters", "derived", "abundance")]
    tables.append(by_year_table(tables))
    return Output(
        "fit",
        model.spec.title or "fit",
        summary,
        [table for table in tables if table.rows or table.name == "parameters"],
        warnings=(*fit.warnings, *_unchecked(fit, [table for table in computed if table.shown == "everywhere"])),
        notes=(*fit.notes, *_unchecked(fit, [table for table in computed if table.shown != "everywhere"])),
        ok=fit.converged,
        findings=estimate_findings(FitEstimator(fit)) if fit.converged else (),
        checks=list(_checks(fit)),
        next_steps=list(_next_steps(fit)),
    )


def _unchecked(fit: Fit, tables: Sequence[Table]) -> Iterator[str]:
    for table in tables if fit.intervals != "wald" else ():
        rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
        if count := sum(bool(row["interval"] and not row["checked"]) for row in rows):
            yield (
                f"In {table.name}.csv, {count} of {len(rows)} intervals are not `checked` against the likelihood, and "
                "may be too narrow. List those that matter under `derived`."
            )


def _checks(fit: Fit) -> Iterator[str]:
    starts = len(fit.search.values)
    if fit.converged and fit.n_parameters:
        agreed = f"{fit.search.repeats} of {starts} starts reached this optimum"
        yield f"The fit converged, and {agreed}." if starts > 1 else "The fit converged, from a single start."
    criteria = {} if fit.aic_objections else {"AIC": fit.aic, "AICc": fit.aicc}
    scores = listed(
        [f"{name} {value:.3f}" for name, value in {"NLL": fit.nll, **criteria}.items() if value is not None]
    )
    estimable = f" ({fit.n_estimable} estimable)" * (fit.n_estimable < fit.n_parameters)
    effects = f" and {counted(fit.n_random, 'random effect')}" * bool(fit.n_random)
    yield f"It has {scores}, with {counted(fit.n_parameters, 'parameter')}{estimable}{effects}."
    words = {"confounded": "confounded", "unbounded": "unbounded", "boundary": "at a limit"}
    counts = {word: sum(each.flag == flag for each in fit.parameters) for flag, word in words.items()}
    if flagged := [f"{count} {'is' if count == 1 else 'are'} {word}" for word, count in counts.items() if count]:
        yield f"Of the parameters, {listed(flagged)}."


def _next_steps(fit: Fit) -> Iterator[tuple[str, str]]:
    if not fit.converged:
        yield "sealion check {run}", "list the parameters and their starts"
        return
    if fit.c_hat == 1:
        yield "sealion gof {run}", "test whether the model fits"
    yield "sealion report {run}", "see the figures"


def estimates_table(name: str, title: str, estimates: Sequence[Estimate]) -> Table:
    """A table of estimates and intervals, with notes that explain the flags."""
    notes = [meaning for flag, meaning in _MEANINGS.items() if any(entry.flag == flag for entry in estimates)]
    if conditional := [entry.name for entry in estimates if entry.conditional and not entry.checked]:
        notes.append(
            "These rest in part on a boundary estimate, which their errors take as known, so their intervals are too "
            f"narrow: {', '.join(conditional)}."
        )
    if profiled := [entry for entry in estimates if entry.interval == "profile"]:
        unbounded = any(None in (entry.lower, entry.upper) for entry in profiled)
        notes.append(
            "profile: the interval is from the likelihood itself, not the standard error."
            + " A blank limit means that the data sets none." * unbounded
        )
    if is_mixed := any(entry.interval == "mixed" for entry in estimates):
        notes.append("mixed: the interval allows for how little is known of a spread or an error.")
    if any(entry.flag == "boundary" and not entry.interval for entry in estimates):
        notes.append("`sealion profile` gives an interval for a boundary estimate.")
    extra = ["random"] if name == "parameters" else []
    quiet = ["conditional", "checked", *extra, *([] if profiled or is_mixed else ["interval"])]
    extra += ["known_alive"] if any(getattr(entry, "known_alive", None) is not None for entry in estimates) else []
    return labelled(Table.of(name, title, estimates, ["name", *_COLUMNS, *extra], notes=notes, csv_only=quiet))


def _covariates_table(fit: Fit) -> Table:
    rows = [
        [str(QuantityName(test.rate, test.labels)), test.term, test.p_value, test.share_explained]
        for test in fit.covariate_tests
    ]
    columns = ["rate", "term", *YEAR_TEST_FORMATS]
    return Table("covariate-tests", "Covariates of years", columns, rows, [YEAR_TESTS], YEAR_TEST_FORMATS)


def _components_table(fit: Fit) -> Table:
    integral = [("(random effects)", fit.nll - math.fsum(fit.components.values()))] if fit.n_random else []
    return Table(
        "components",
        "Negative log-likelihood by observation set",
        ["observations", "nll"],
        [*fit.components.items(), *integral],
        formats={"nll": ".3f"},
        shown="everywhere" if len(fit.components) > 1 else "report",
    )


def _starts_table(fit: Fit) -> Table:
    """What the starts found: each optimum, and how many reached it."""
    values = fit.search.values
    rows: list[list[Any]] = []
    for value in sorted(value for value in values if math.isfinite(value)):
        if rows and value < rows[-1][0] + SAME_OPTIMUM:
            rows[-1][2] += 1
        else:
            rows.append([value, max(0.0, value - fit.objective), 1])
    notes = []
    if len(rows) > 8:
        notes.append(f"{sum(row[2] for row in rows[8:])} more starts ended higher still; summary.json lists them all.")
    if failed := sum(not math.isfinite(value) for value in values):
        notes.append(f"{failed} starts failed.")
    title = f"Optima found from {len(values)} start{'s' * (len(values) > 1)}"
    formats = {"objective": ".3f", "above_best": ".3f"}
    columns, shown = ["objective", "above_best", "starts"], rows[:8] if fit.n_parameters else []
    return Table("starts", title, columns, shown, notes, formats, "everywhere" if rows[1:] or failed else "report")
