"""Rows that were pasted twice, which would count as further observations."""

from __future__ import annotations

import numpy as np

from sealionassess.data.tables.table import TextTable
from sealionassess.data.types.arrays import Mask, combinations
from sealionassess.spec.observations import AggregateSpec, HistoriesSpec
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.sources import TableSource
from sealionassess.wording import counted, spans

_DISTINCT = 5
"""With fewer distinct rows, a table can repeat itself by chance."""


def without_copies(table: TextTable, source: TableSource) -> TextTable:
    """The table without its copies if `repeated_rows` says so, or else with a question about them."""
    adds_rows = isinstance(source, HistoriesSpec) and (source.sum_repeats or bool(source.tally))
    if "id" in table.columns and not adds_rows and not isinstance(source, AggregateSpec):
        return table
    copies = _copies(table, source.observed_columns if isinstance(source, AggregateSpec) else [])
    if not copies.any():
        return table
    rows = f"{counted(int(copies.sum()), 'row')} (lines {spans(set(table.lines[copies].tolist()))[:200]})"
    if source.repeated_rows:
        return table.take(~copies).noting(f"`repeated_rows` leaves out {rows}")
    readings = [Reading("If they were pasted twice", {"repeated_rows": "drop"})]
    evidence = f"earlier rows are repeated exactly, in {rows}."
    place = table.place(int(copies.argmax()))
    return table.asking(Question("repeated_rows", place, evidence, readings, "If each is an observation of its own"))


def _copies(table: TextTable, observed: list[str]) -> Mask:
    """The whole table over again; or else repeats in a table that has no other replicates."""
    size = len(table)
    firsts, row = combinations([column.index for column in table.columns.values()], size)
    for times in (2, 3):
        if len(firsts) >= _DISTINCT and size % times == 0 and (row.reshape(times, -1) == row[: size // times]).all():
            return np.arange(size) >= size // times
    repeats = ~np.isin(np.arange(size), firsts)
    labels = [column.index for name, column in table.columns.items() if name not in observed]
    values = [text for name in observed if name in table.columns for text in table.columns[name].take(repeats).values]
    # Small counts agree by chance.
    is_striking = sum(map(len, set(values))) >= 3 and len(combinations(labels, size)[0]) == len(firsts) >= 3
    return repeats & is_striking
