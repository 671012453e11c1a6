"""Gather the problems and notes of reading, so that all can be listed at once."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from sealionassess.data.tables.parsers import Numbers
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.data.types.arrays import Indices, Mask
from sealionassess.data.types.summaries import CovariateSummary
from sealionassess.errors import MOST_LINES, InputError, Place, of_one_kind
from sealionassess.spec.questions import Question
from sealionassess.spec.sources import TableSource
from sealionassess.spec.text import read_bytes

T = TypeVar("T")


@dataclass
class Opened:
    """A table with all its rows, the headings that were sought in it, and the reader of the rows that were selected."""

    source: TableSource
    table: TextTable
    sought: set[str]
    cells: CellReader | None = None
    selected: Mask = field(default_factory=lambda: np.zeros(0, bool))


@dataclass
class Findings:
    """What has been found so far in a model's data files, and the bytes of those files."""

    problems: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[tuple[TableSource, Question]] = field(default_factory=list)
    summaries: list[CovariateSummary] = field(default_factory=list)
    columns: dict[str, set[str]] = field(default_factory=dict)
    files: dict[Path, bytes] = field(default_factory=dict)
    opened: dict[int, Opened] = field(default_factory=dict)
    """By the identity of its source."""

    def content(self, file: Path) -> bytes:
        """A file's bytes, which are taken from the disk only once."""
        if file not in self.files:
            self.files[file] = read_bytes(file)
        return self.files[file]

    def each(self, items: Indices, problem: Callable[[int], InputError]) -> None:
        """List a problem for each item, all of one kind."""
        problems = list(map(problem, items.tolist()))
        self.problems += of_one_kind(problems, problems[0].message if problems else None)


class CellReader:
    """Interprets a table's cells, and remembers the rows in which that failed."""

    def __init__(self, table: TextTable, findings: Findings, source: TableSource | None = None) -> None:
        self.table, self.findings, self.source = table, findings, source
        self.numbers = Numbers(table)
        self.faulty = np.zeros(len(table), bool)
        self.used: set[str] = set()

    def keep(self, rows: Mask) -> None:
        self.table, self.faulty = self.table.take(rows), self.faulty[rows]

    def add_column(self, name: str, cells: list[str]) -> None:
        """Add what was worked out from rows that a run folder will not keep, so that it keeps this instead."""
        self.table = self.table.with_column(name, TextColumn.of(cells))
        opened = self.findings.opened[id(self.source)]
        by_line = dict(zip(self.table.lines.tolist(), cells, strict=True))
        column = TextColumn.of([by_line.get(line, "") for line in opened.table.lines.tolist()])
        opened.table = opened.table.with_column(name, column)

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

        def fault(position: int) -> str:
            text = column.values[position]
            subject = f"{text[:80]!r} in the column '{name}'" if text else f"the column '{name}'"
            return f"{subject} {causes[position]}"

        if causes:
            # The kind leaves out the column, since a wide table has one for each year.
            kinds = {position: re.sub(r"'.*?'|[0-9]+|\. .*", "", cause) for position, cause in causes.items()}
            self.refuse_groups(np.isin(column.index, list(causes)), column.index, fault, kinds)
        return meanings, column.index

    def integers(self, name: str, parse: Callable[[str], int], fallback: int) -> Indices:
        meanings, index = self.parse(name, parse, fallback)
        return np.array(meanings, np.int64)[index]

    def refuse(self, rows: Mask, message: str) -> None:
        """One problem for all the rows, if there are any."""
        if rows.any():
            self.findings.problems.append(self._at(rows, message))
            self.faulty |= rows

    def refuse_groups(
        self, rows: Mask, group: Indices, fault: Callable[[int], str], kinds: Mapping[int, str] | None = None
    ) -> None:
        """One problem for the rows of each group, such as those that hold the same wrong code."""
        self.faulty |= rows
        ordered = np.flatnonzero(rows)[np.argsort(group[rows], kind="stable")]
        groups, starts = np.unique(group[ordered], return_index=True)
        for number, own in zip(groups.tolist(), np.split(ordered, starts[1:]), strict=False):
            self.findings.problems += of_one_kind([self._at(own, fault(number))], (kinds or {}).get(number))

    def _at(self, rows: Mask | Indices, message: str) -> InputError:
        first, *others = lines = sorted(set(self.table.lines[rows].tolist()))
        message += "" if message.endswith(("?", ".")) else "."
        if others:
            more = f" and {len(others) - MOST_LINES:,} more" if len(others) > MOST_LINES else ""
            message += f" Also on line{'s' * (len(others) > 1)} {', '.join(map(str, others[:MOST_LINES]))}{more}."
        problem = InputError(message, Place(self.table.file, first))
        problem.lines = lines
        return problem

    def note(self, note: str) -> None:
        self.findings.notes.append(f"{self.table.file.name}: {note}.")

    def ask(self, question: Question) -> None:
        if self.source:
            self.findings.questions.append((self.source, replace(question, is_of_cells=True)))

    def warn(self, warning: str) -> None:
        self.findings.warnings.append(f"{self.table.file.name}: {warning}.")
