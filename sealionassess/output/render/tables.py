"""The table that every result turns itself into, and its forms as text and CSV."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from sealionassess.output.render.json_values import plain

SIMULATED = "simulated data"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    """Rows of a result, which become text in the terminal, a CSV file and a table in the report."""

    name: str
    """The CSV file's name, without its ending."""
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """Text, numbers, booleans or None. NaN counts as None."""
    notes: Sequence[str] = ()
    formats: Mapping[str, str] = field(default_factory=dict)
    """A format such as '.2f' for a column's numbers when shown. The CSV always has every digit."""
    shown: Literal["everywhere", "report", "nowhere"] = "everywhere"
    """Where it appears besides its CSV file."""
    leads: bool = False
    """In a report it comes before the figures, as the main finding should."""
    csv_only: Sequence[str] = ()
    """Columns that a reader is spared."""

    @classmethod
    def of(
        cls, name: str, title: str, records: Iterable[Any], columns: Sequence[str] | None = None, **options: Any
    ) -> Table:
        """A row for each mapping or dataclass. The columns are all their keys, unless given."""
        mappings = [record if isinstance(record, Mapping) else vars(record) for record in records]
        columns = columns or list(dict.fromkeys(key for mapping in mappings for key in mapping))
        return cls(name, title, columns, [[mapping.get(key) for key in columns] for mapping in mappings], **options)

    def for_reading(self) -> Table:
        """Without the columns that are only for the CSV file."""
        kept = [at for at, column in enumerate(self.columns) if column not in self.csv_only]
        columns, *rows = ([row[at] for at in kept] for row in (self.columns, *self.rows))
        return replace(self, columns=columns, rows=rows, csv_only=())

    def cells(self) -> list[list[str]]:
        """Every value as a reader sees it."""
        formats = [self.formats.get(column) for column in self.columns]
        return [[_shown(*pair) for pair in zip(plain(row), formats, strict=True)] for row in self.rows]

    def numeric(self) -> list[bool]:
        """Which columns hold only numbers, and so are aligned to the right."""
        return [not any(isinstance(row[at], str) for row in self.rows) for at in range(len(self.columns))]

    def text(self) -> str:
        """Aligned columns under the title."""
        if self.csv_only:
            return self.for_reading().text()
        rows = [[" ".join(cell.split()) for cell in row] for row in [self.columns, *self.cells()]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        aligners = [str.rjust if numeric else str.ljust for numeric in self.numeric()]
        lines = [
            "  ".join(align(cell, width) for align, cell, width in zip(aligners, row, widths, strict=True)).rstrip()
            for row in rows
        ]
        return "\n".join([self.title, *lines])

    def write_csv(self, path: Path, simulated: bool = False) -> None:
        # Without the byte-order mark, Excel garbles macrons.
        ascii_only = all(cell.isascii() for row in [self.columns, *self.rows] for cell in row if isinstance(cell, str))
        with path.open("w", encoding="utf-8" if ascii_only else "utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow([*map(_inert, self.columns), *["data_source"] * simulated])
            writer.writerows([*map(_inert, plain(row)), *["simulated"] * simulated] for row in self.rows)


def _shown(value: Any, number_format: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float) and number_format:
        return format(value, number_format)
    if isinstance(value, float):
        size = abs(value)
        if 0 < size < 0.001 or size >= 1e9:
            return f"{value:.2e}"
        return f"{value:.{4 if size < 10 else max(0, 4 - int(math.log10(size)))}f}"
    return str(value)


def _inert(value: Any) -> Any:
    """A cell that no spreadsheet runs as a formula."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)):
        return f"'{value}"
    return value
