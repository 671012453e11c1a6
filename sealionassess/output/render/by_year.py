"""Estimates as an assessment report lists them: each quantity's years in turn, with values ready to quote."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sealionassess.output.render.json_values import plain
from sealionassess.output.render.tables import Table
from sealionassess.spec.quantity_names import TIMES, QuantityName

_SOURCES = ("main-rates", "parameters", "abundance", "derived")


def by_year_table(tables: Iterable[Table]) -> Table:
    """From the tables of a fit or a posterior, without coefficients. It has no rows if nothing varies in time."""
    rows = {row["name"]: row for table in tables if table.name in _SOURCES for row in _natural_rows(table)}
    series: dict[str, list[dict[str, Any]]] = {}
    for text, row in rows.items():
        name = QuantityName.of(text)
        along = name.along
        parameter, centre = str(name.without(along or "")), "median" if "median" in row else "estimate"
        numbers = {key: row[key] for key in (centre, "lower", "upper")}
        if row.get("flag") in ("confounded", "unbounded"):
            numbers = dict.fromkeys(numbers)
        entry = {"parameter": parameter, **({along: name.labels[along]} if along else {}), **numbers}
        series.setdefault(parameter, []).append(entry | {"value": _quoted(*numbers.values()), "flag": row.get("flag")})
    entries = [entry for own in series.values() for entry in own]
    times = [time for time in TIMES if any(time in entry for entry in entries)]
    columns = list(dict.fromkeys(["parameter", *times, *(key for entry in entries for key in entry)]))
    return Table.of("by-year", "Estimates by year", entries if times else [], columns, shown="nowhere")


def _natural_rows(table: Table) -> Iterator[Mapping[str, Any]]:
    for row, heading in zip(table.rows, table.sections or [""] * len(table.rows), strict=True):
        if not heading:
            yield dict(zip(table.columns, plain(row), strict=True))


def _quoted(centre: float | None, lower: float | None, upper: float | None) -> str | None:
    """As in `0.57 (0.27 - 0.82)`, with more decimals where two would hide the interval."""
    if centre is None:
        return None
    width = abs(centre) if lower is None or upper is None else upper - lower
    digits = 0 if width >= 100 else min(8, max(2, -math.floor(math.log10(width or 1))))
    value, low, high = ("no limit" if each is None else f"{each:z.{digits}f}" for each in (centre, lower, upper))
    return value if lower == upper else f"{value} ({low} - {high})"
