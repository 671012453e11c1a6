"""Gather the problems and notes of reading, so that all can be listed at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from sealionassess.data.tables.parsers import Numbers
from sealionassess.data.tables.table import TextTable
from sealionassess.data.types.arrays import Indices, Mask
from sealionassess.errors import InputError, Place
from sealionassess.spec.text import read_bytes

T = TypeVar("T")

MOST_OF_A_KIND = 100
_MOST_LINES = 10


@dataclass
class Findings:
    """What has been found so far in a model's data files, and the bytes of those files."""

    problems: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: dict[Path, bytes] = field(default_factory=dict)

    def content(self, file: Path) -> bytes:
        """A file's bytes, which are taken from the disk only once."""
        if file not in self.files:
            self.files[file] = read_bytes(file)
        return self.files[file]

    def each(self, items: Indices, problem: Callable[[int], InputError]) -> None:
        """List a problem for each item; past a screenful, count the rest."""
        listed = [problem(item) for item in items[:MOST_OF_A_KIND].tolist()]
        self.problems.extend(listed)
        if len(items) > len(listed):
            place = listed[-1].place
            more = f"and {len(items) - len(listed):,} more like this: {listed[-1].message}"
            self.problems.append(InputError(more, place and Place(place.file)))


class CellReader:
    """Interprets a table's cells, and remembers the rows in which that failed."""

    def __init__(self, table: TextTable, findings: Findings) -> None:
        self.table, self.findings = table, findings
        self.numbers = Numbers(table)
        self.faulty = np.zeros(len(table), bool)
        self.used: set[str] = set()

    def parse(self, name: str, parse: Callable[[str], T], fallback: T) -> tuple[list[T], Indices]:
        """The meaning of each distinct cell of a column, and each row's index into those."""
        column = self.table.require(name)
        self.used.add(name)
        meanings, causes = [], {}
        for position, text in enumerate(column.values):
            try:
                meanings.append(parse(text))
            except ValueError as error:
                meanings.append(fallback)
                causes[position] = str(error)
        if causes:

            def problem(position: int) -> InputError:
                text = column.values[position]
                subject = f"{text[:80]!r} in the column '{name}'" if text else f"the column '{name}'"
                return self.at(column.index == position, f"{subject} {causes[position]}")

            self.findings.each(np.array(list(causes)), problem)
            self.faulty |= np.isin(column.index, list(causes))
        return meanings, column.index

    def integers(self, name: str, parse: Callable[[str], int], fallback: int) -> Indices:
        meanings, index = self.parse(name, parse, fallback)
        return np.array(meanings, np.int64)[index]

    def refuse(self, rows: Mask, message: str) -> None:
        """One problem for all the rows, if there are any."""
        if rows.any():
            self.findings.problems.append(self.at(rows, message))
            self.faulty |= rows

    def at(self, rows: Mask, message: str) -> InputError:
        first, *others = np.unique(self.table.lines[rows]).tolist()
        message += "" if message.endswith(("?", ".")) else "."
        if others:
            more = f" and {len(others) - _MOST_LINES:,} more" if len(others) > _MOST_LINES else ""
            message += f" Also on line{'s' * (len(others) > 1)} {', '.join(map(str, others[:_MOST_LINES]))}{more}."
        return InputError(message, Place(self.table.file, first))

    def note(self, note: str) -> None:
        self.findings.notes.append(f"{self.table.file.name}: {note}.")
