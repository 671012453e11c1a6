"""Tables of text, held by column with each distinct cell stored once, so that each is interpreted once."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.types.arrays import Indices, Mask, densify
from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec import limits
from sealionassess.spec.questions import Question

Batch = tuple[Sequence[Sequence[str]], Sequence[int] | Indices]
"""Rows of cells, and the line of each."""
FROM_THE_START = "A run folder holds only the rows and columns that its model read, so start from the model file."
_FORMULA = re.compile(r"'*[-+=@]")
_SIGNED_NUMBER = re.compile(r"[-+][0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?")


def as_text(cell: str) -> str:
    """With an apostrophe before it, if a spreadsheet would run it as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell) else cell


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


@dataclass(frozen=True)
class TextColumn:
    """A column of text: its distinct cells, and which of them each row holds."""

    values: list[str]
    index: Indices
    """Each row's position in `values`."""

    @classmethod
    def of(cls, cells: Sequence[str]) -> TextColumn:
        positions: dict[str, int] = defaultdict(count().__next__)
        index = np.fromiter(map(positions.__getitem__, cells), np.int32, len(cells))
        return cls(list(positions), index)

    def __getitem__(self, row: int) -> str:
        return self.values[int(self.index[row])]

    def changed(self, change: Callable[[str], str]) -> TextColumn:
        values = list(map(change, self.values))
        if values == self.values:
            return self
        merged = TextColumn.of(values)
        return TextColumn(merged.values, merged.index[self.index])

    def take(self, rows: Mask | Indices) -> TextColumn:
        used, index = densify(self.index[rows], len(self.values))
        return TextColumn([self.values[position] for position in used.tolist()], index)

    def test(self, holds: Callable[[str], object]) -> Mask:
        return np.array([bool(holds(value)) for value in self.values], bool)[self.index]


@dataclass(frozen=True)
class TextTable:
    """The cells of a data file by column name, not yet interpreted, with the line that each row came from."""

    file: Path
    columns: dict[str, TextColumn]
    lines: NDArray[np.int32]
    header_line: int | None = None
    delimiter: str = ","
    """Empty for a workbook."""
    decimal: str | None = None
    """The decimal mark, if it is known."""
    notes: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    true_numbers: frozenset[str] = frozenset()
    """The cells that a workbook holds as numbers, so that 1.259 cannot be thousands."""
    unused: frozenset[str] = frozenset()
    """The columns that the model does not name. They decide nothing."""
    repeated: dict[str, str] = field(default_factory=dict)
    """The heading of each column that had to be named apart from an earlier one."""
    written: dict[str, TextColumn] = field(default_factory=dict)
    """The id and event of each row as the file has them, if they have been changed."""
    extract: Mapping[str, Any] = field(default_factory=dict)
    """Its description, if it is a run folder's extract of a file."""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int | None = None) -> Place:
        """Where a row is, or else the header."""
        return Place(self.file, self.header_line if row is None else int(self.lines[row]))

    def take(self, rows: Mask | Indices) -> TextTable:
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        written = {name: column.take(rows) for name, column in self.written.items()}
        return replace(self, columns=columns, lines=self.lines[rows], written=written)

    def with_column(self, name: str, column: TextColumn) -> TextTable:
        written = {name: self.columns[name]} if name in ("id", "event") and name in self.columns else {}
        return replace(self, columns={**self.columns, name: column}, written=written | self.written)

    def noting(self, *notes: str) -> TextTable:
        return replace(self, notes=(*self.notes, *notes))

    def asking(self, question: Question) -> TextTable:
        return replace(self, questions=(*self.questions, question))

    def require(self, name: str) -> TextColumn:
        if name not in self.columns:
            remedy = FROM_THE_START if self.extract else "`rename` maps the file's names to ours."
            raise InputError(f"there is no column '{name}'. {suggest(name, self.columns)} {remedy}", self.place())
        return self.columns[name]


def build_table(file: Path, header: Sequence[str], header_line: int | None, batches: Iterable[Batch]) -> TextTable:
    """A table from rows as long as the header. Cells are trimmed, and blank rows and nameless blank columns go."""
    if len(header) > limits.COLUMNS:
        raise InputError(f"there are more columns than the limit of {limits.COLUMNS:,}.", Place(file, header_line))
    positions: list[dict[str, int]] = [defaultdict(count().__next__) for _ in header]
    parts: list[list[Indices]] = [[np.zeros(0, np.int32)] for _ in header]
    lines, size = [np.zeros(0, np.int32)], 0
    for rows, numbers in batches:
        size += len(rows) * len(header)
        if size > limits.TABLE_CELLS:
            raise InputError(f"the table has more cells than the limit of {limits.TABLE_CELLS:,}.", Place(file))
        lines.append(np.asarray(numbers, np.int32))
        for known, part, cells in zip(positions, parts, zip(*rows, strict=True), strict=False):
            part.append(np.fromiter(map(known.__getitem__, cells), np.int32, len(cells)))

    table = TextTable(file, {}, np.concatenate(lines), header_line)
    filled = np.zeros(len(table), bool)
    for number, heading in enumerate(header, 1):
        column = TextColumn(list(positions.pop(0)), np.concatenate(parts.pop(0))).changed(str.strip)
        column = column.changed(from_text)
        filled |= column.index != (column.values.index("") if "" in column.values else -1)
        name = heading = from_text(" ".join(heading.split()))
        if name or any(column.values):
            while not name or name in table.columns:
                name = f"{name} (column {number})".strip()
                table.repeated[name] = heading
            table.columns[name] = column
    return table if filled.all() else table.take(filled)
