"""A comparison of models, as JSON keys and tables."""

from __future__ import annotations

from sealionassess.analysis.comparison.ranking import CRITERIA, Comparison
from sealionassess.commands.fit.output import estimates_table
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes

_TEST_NOTES = (
    "A pair is tested only if the models differ in their rates alone, without priors or weights, and the general one "
    "can reproduce the rates of the other.",
    "The test assumes that the general model fits, that the sample is large, and that the reduced model does not "
    "hold a parameter at its limit (p is then too large).",
)


@describes(Comparison)
def comparison_output(comparison: Comparison) -> Output:
    tables, warnings = [ranking_table(comparison)], list(comparison.warnings)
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
    if comparison.averages:
        title = "Model-averaged estimates, with unconditional errors and 95% intervals"
        tables.append(estimates_table("averages", title, comparison.averages))
    return Output(
        "compare",
        "Comparison of models",
        {key: getattr(comparison, key) for key in ("criterion", "c_hat", "models", "tests", "averages")},
        tables,
        warnings=warnings,
        notes=notes,
        ok=all(row.converged for row in comparison.models),
        simulated=comparison.simulated,
    )


def ranking_table(comparison: Comparison, name: str = "models", title: str = "Models") -> Table:
    key, c_hat = comparison.criterion, comparison.c_hat
    return Table.of(
        name,
        f"{title}, ranked by {CRITERIA[key]}" + (f" with c-hat = {c_hat:g}" if c_hat else ""),
        comparison.models,
        ["name", "nll", "n_parameters", "n_estimable", key, "delta", "weight", "converged"],
        formats=dict.fromkeys(("nll", key, "delta", "weight"), ".3f"),
    )
