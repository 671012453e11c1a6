"""Columns that spell out the names in a table, so that R or a spreadsheet need not parse them."""

from __future__ import annotations

from dataclasses import replace

from sealionassess.output.render.tables import Table
from sealionassess.spec.quantity_names import QuantityName


def labelled(table: Table, column: str = "name") -> Table:
    """Add `quantity` and a column for each label of the names in `column`, after the others and for the CSV alone.

    A label that is named like a column, as `sd` is in a posterior's table, gets the heading `label_sd`.
    """
    if column not in table.columns:
        return table
    position = list(table.columns).index(column)
    names = [QuantityName.of(row[position]) for row in table.rows]
    labels = list(dict.fromkeys(label for name in names for label in name.labels))
    columns = list(table.columns)
    for heading in ("quantity", *labels):
        columns.append(f"label_{heading}" if heading in columns else heading)
    rows = [[*row, name.quantity, *map(name.labels.get, labels)] for row, name in zip(table.rows, names, strict=True)]
    return replace(table, columns=columns, rows=rows, csv_only=[*table.csv_only, *columns[len(table.columns) :]])
