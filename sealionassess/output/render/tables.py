"""The table that every result turns itself into, and its forms as text and CSV."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from sealionassess.output.render.columns import Column
from sealionassess.output.render.json_values import plain

SIMULATED = "simulated data"
_LONG_LABEL = re.compile(r"(?<==)-?\d+\.\d{6,}(?=[,\]])")
"""As in `survival[mass=527.2582582582583]`."""
_USUAL = {"conditional": "no", "interval": "wald", "checked": "yes"}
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
    sections: Sequence[str] = ()
    """For each row, a heading under which a reader sees it apart, or nothing to leave it under the title."""
    minor: Sequence[str] = ()
    """The sections that the terminal prints only when asked for everything."""

    @classmethod
    def of(
        cls, name: str, title: str, records: Iterable[Any], columns: Sequence[str] | None = None, **options: Any
    ) -> Table:
        """A row for each mapping or dataclass. The columns are all their keys, unless given."""
        mappings = [record if isinstance(record, Mapping) else vars(record) for record in records]
        columns = columns or list(dict.fromkeys(key for mapping in mappings for key in mapping))
        return cls(name, title, columns, [[mapping.get(key) for key in columns] for mapping in mappings], **options)

    def parts(self) -> list[Table]:
        """A table for the rows under each heading of `sections`, in the order of first use. The last has the notes."""
        if not any(self.sections):
            return [self]
        parts = [
            replace(
                self,
                title=heading or self.title,
                rows=[row for row, own in zip(self.rows, self.sections, strict=True) if own == heading],
                shown="report" if heading in self.minor else self.shown,
                notes=(),
                sections=(),
            )
            for heading in sorted(
                dict.fromkeys(self.sections), key=lambda heading: (heading in self.minor, bool(heading))
            )
        ]
        last = max((at for at, part in enumerate(parts) if part.shown == self.shown), default=0)
        parts[last] = replace(parts[last], notes=self.notes)
        return parts

    def masked(self) -> Table:
        """Without the arbitrary values of rows flagged as confounded. Limits from a profile still mean something."""
        if "flag" not in self.columns:
            return self
        flag = list(self.columns).index("flag")
        arbitrary = [at for at, column in enumerate(self.columns[:flag]) if column not in ("lower", "upper")]
        rows = [
            [None if at in arbitrary and isinstance(cell, float) else cell for at, cell in enumerate(row)]
            if row[flag] in ("confounded", "unbounded")
            else row
            for row in self.rows
        ]
        return replace(self, rows=rows)

    def for_reading(self, brief: bool = False) -> Table:
        """Masked, and without the columns that are only for the CSV file or are empty; if `brief`, or uneventful."""
        table = self.masked()
        usual = {**_USUAL, "converged": "yes" * (len(self.rows) > 1)} if brief else {}
        kept = [
            at
            for at, column in enumerate(self.columns)
            if column not in self.csv_only
            and any(_shown(plain(row[at]), None) not in ("", usual.get(column)) for row in table.rows)
        ]
        columns, *rows = ([row[at] for at in kept] for row in (table.columns, *table.rows))
        return replace(table, columns=columns, rows=rows, csv_only=())

    def cells(self) -> list[list[str]]:
        """Every value as a reader sees it."""
        formats = [self.formats.get(column) for column in self.columns]
        return [[_shown(*pair) for pair in zip(plain(row), formats, strict=True)] for row in self.rows]

    def numeric(self) -> list[bool]:
        """Which columns hold only numbers, and so are aligned to the right."""
        return [not any(isinstance(row[at], str) for row in self.rows) for at in range(len(self.columns))]

    def text_columns(self) -> list[Column]:
        cells = ([" ".join(cell.split()) for cell in row] for row in [self.columns, *self.cells()])
        columns = zip(zip(*cells, strict=True), self.numeric(), strict=True)
        return [Column(column[0], column[1:], numeric) for column, numeric in columns]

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
    return _LONG_LABEL.sub(lambda label: f"{float(label[0]):.6g}", str(value))


def _inert(value: Any) -> Any:
    """A cell that no spreadsheet runs as a formula."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)):
        return f"'{value}"
    return value
