"""Goodness of fit, as JSON keys and tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sealionassess.analysis.goodness.expected_tables import DRAWS
from sealionassess.analysis.goodness.goodness import Goodness, Resightings, Returns, data_mark, likelihood_mark
from sealionassess.analysis.goodness.standard_tests import CJS, FAMILIES, HETEROGENEITY, MULTISTATE, FitTest
from sealionassess.commands.gof.charts import gof_charts
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes

_TEST = ("observations", "group", "test", "statistic", "df", "p_value", "z")
_FORMATS = {
    "statistic": ".3f",
    "simulated_mean": ".3f",
    "ratio": ".3f",
    "ratio_se": ".3f",
    "p_value": "#.2g",
    "z": "z.2f",
}
_TEST_TABLES = {
    CJS: ("tests", "Tests of the Cormack-Jolly-Seber model", "They read each record as just seen, and take"),
    MULTISTATE: ("multistate-tests", "Tests of the Jolly-Move multistate model", "Within a state, they take"),
}
_WIDEST = 12
"""The most years of an m-array that fit a terminal."""


@describes(Goodness)
def gof_output(result: Goodness) -> Output:
    summary = {
        **{key: getattr(result, key) for key in ("c_hat", "p_value", "overdispersion", "dispersion")},
        "data": data_mark(result.model),
        "likelihood": likelihood_mark(result.model),
        "n_parameters": len(result.model.coordinates),
        "replicates": len(result.simulated_statistics),
        "tests": [{key: getattr(test, key) for key in (*_TEST, "suggests")} for test in result.tests],
        **{key: getattr(result, key) for key in ("resightings", "m_array", "residuals")},
    }
    sets = dict.fromkeys(cell.observations for cell in result.m_array)
    tables = [
        _by_year(result.resightings),
        Table.of("resightings", "Resightings by cohort, year and event", result.resightings, shown="nowhere"),
        *(table for name in sets for table in _m_arrays(name, [c for c in result.m_array if c.observations == name])),
        Table.of("m-array", "The m-array, a cell to a row", result.m_array, shown="nowhere"),
        Table.of("residuals", "Aggregate observations", result.residuals, formats={"residual": "z.2f"}),
        *_test_tables(result.tests),
        Table.of("test-components", "The tests by year", result.test_components, formats=_FORMATS, shown="nowhere"),
        Table.of(
            "dispersion",
            "Overdispersion",
            result.dispersion,
            notes=list(_verdict(result)),
            formats=_FORMATS,
            leads=True,
        ),
    ]
    shown = [table for table in tables if table.rows]
    return Output(
        "gof",
        "goodness of fit",
        summary,
        shown,
        gof_charts(result),
        result.warnings,
        result.notes,
        ok=result.ok,
        findings=list(_findings(result)),
        next_steps=[("sealion report {run}", "see where the data departs")],
    )


def _findings(result: Goodness) -> Iterator[str]:
    failed = {(test.observations, test.test): test for test in result.tests if test.suggests}.values()
    biased = [test for test in failed if test.test == HETEROGENEITY]
    for test in biased:
        yield f"The test of heterogeneity rejects the model for '{test.observations}' (p = {test.p_value:#.2g})."
    if result.c_hat is not None and result.p_value is not None and not biased:
        verdict = "The refits show no clear misfit"
        if result.overdispersion != 1:
            verdict = "The data varies more than the model expects"
        count = len(result.simulated_statistics)
        yield f"{verdict}: c-hat is {result.c_hat:.2f} (p = {result.p_value:#.2g}, from {count} simulated data sets)."
    for test in (test for test in failed if test not in biased):
        yield f"{test.test} fails for '{test.observations}': {test.suggests}. The model may allow for this."
    if cells := result.resightings:
        outside = sum(map(_outside, cells))
        yield f"{outside:,} of {len(cells):,} counts of resightings are out of range; chance puts up to 5% there."
    if residuals := [abs(cell["residual"]) for cell in result.residuals if cell["residual"] is not None]:
        large = sum(size > 2 for size in residuals)
        yield f"{large:,} of {len(residuals):,} standardised residuals are beyond 2; chance puts about 5% there."


def _test_tables(tests: Sequence[FitTest]) -> Iterator[Table]:
    for overall, (name, title, reading) in _TEST_TABLES.items():
        own = [test for test in tests if test.test in (*FAMILIES[overall], overall)]
        notes = [
            f"These do not test the fitted model. {reading} a group's animals to be alike, so they also find "
            "differences that the model allows for, such as age. c-hat judges the model itself."
        ]
        failed = {(test.observations, test.test): test.suggests for test in own if test.suggests}
        notes += [f"{test} fails for '{observations}': {cause}." for (observations, test), cause in failed.items()]
        yield Table.of(name, title, own, _TEST, notes=notes, formats=_FORMATS)
    closed = [test for test in tests if test.test == HETEROGENEITY]
    note = "The fitted model, against one in which each animal has its own chance of capture."
    yield Table.of("heterogeneity", "Test of heterogeneity", closed, _TEST[:-1], notes=[note], formats=_FORMATS)


def _verdict(result: Goodness) -> Iterator[str]:
    if result.c_hat is not None:
        use = "Later commands do not use it." if result.overdispersion == 1 else "Later commands on this data use it."
        yield f"c-hat = {result.c_hat:.3f}, from {len(result.simulated_statistics)} refits to simulated data. {use}"


def _by_year(cells: Sequence[Resightings]) -> Table:
    groups: dict[tuple[str, int], list[Resightings]] = {}
    for cell in sorted(cells, key=lambda cell: (cell.observations, cell.year)):
        groups.setdefault((cell.observations, cell.year), []).append(cell)
    rows = [
        [*key, sum(c.observed for c in own), sum(c.expected for c in own), len(own), sum(map(_outside, own))]
        for key, own in groups.items()
    ]
    note = (
        f"Expected counts are means of {DRAWS} simulations. A cell is a cohort and event, as in resightings.csv; "
        "by chance, under 5% lie outside their simulated range."
    )
    columns = ["observations", "year", "observed", "expected", "cells", "outside"]
    return Table("resightings-by-year", "Resightings by year", columns, rows, [note], {"expected": ".1f"})


def _outside(cell: Resightings) -> bool:
    return not cell.lower <= cell.observed <= cell.upper


def _m_arrays(name: str, cells: Sequence[Returns]) -> Iterator[Table]:
    def heading(cell: Returns) -> str:
        return {"alive": str(cell.year), "dead": f"dead {cell.year}", "never": "never"}[cell.found]

    headings = list(dict.fromkeys(map(heading, sorted(cells, key=lambda cell: (cell.found, cell.year or 0)))))
    for kind, number_format in (("observed", "d"), ("expected", ".1f")):
        rows: dict[int, dict[str, object]] = {}
        for cell in cells:
            zeros = dict.fromkeys(headings, 0 if kind == "observed" else 0.0)
            row = rows.setdefault(
                cell.released_in, {"released_in": cell.released_in, "releases": cell.releases, **zeros}
            )
            row[heading(cell)] = getattr(cell, kind)
        yield Table.of(
            f"m-array-{name}-{kind}",
            f"m-array of {name}, {kind}: the year of the next record",
            rows.values(),
            ["released_in", "releases", *headings],
            formats=dict.fromkeys(headings, number_format),
            shown="everywhere" if len(headings) <= _WIDEST else "report",
        )
