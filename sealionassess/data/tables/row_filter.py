"""Keep the rows that a source's `select` asks for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sealionassess.data.tables.parsers import Numbers, Spellings, fold, is_blank, season_year, twin_codes
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.data.tables.traps import Suspect
from sealionassess.data.types.arrays import Mask
from sealionassess.errors import InputError, raise_all, suggest
from sealionassess.spec.ranges import Choice
from sealionassess.spec.sources import HistorySource, TableSource

_MOST_LEVELS = 200


class Chooser:
    """Tells whether a cell is among a selector's levels and ranges."""

    def __init__(self, choice: Choice, numbers: Numbers) -> None:
        self.choice, self.numbers, self.spellings = choice, numbers, Spellings(choice.levels, numbers)

    def __call__(self, text: str) -> bool:
        return self.spellings.find(text) is not None or (season_year(text) or self.numbers.level(text)) in self.choice


def selected(
    table: TextTable, source: TableSource, findings: Findings, then: Callable[[TextTable], TextTable] | None = None
) -> CellReader:
    """A reader of the rows that `select` keeps. `then` makes any further change to them."""
    for name, column in table.columns.items():
        findings.columns.setdefault(name, set()).update(map(fold, column.values[:_MOST_LEVELS]))
    keep, already = np.ones(len(table), bool), table.extract.get("select", ())
    if names := [name for name in source.select if name not in already]:
        ids = table.columns.get("id") if isinstance(source, HistorySource) else None
        for name in names:
            keep &= _matching(table, name, ids, source)
            _ask_of_spellings(CellReader(table, findings, source), name, source.select[name])
        if not keep.any():
            raise InputError(f"no row of {table.file.name} meets all of `select`. Widen it.", source.place("select"))
        note = f"`select` keeps {keep.sum():,} of {len(table):,} rows"
        has_markings = isinstance(source, HistorySource) and source.markings
        if ids and not has_markings and (split := len(np.intersect1d(ids.index[keep], ids.index[~keep]))):
            note += f", and only some rows of {split:,} animals, whose earliest kept row is taken as the marking"
        table = table.take(keep).noting(note)
    table = then(table) if then else table
    cells = CellReader(table, findings, source)
    cells.used.update(source.select)
    if opened := findings.opened.get(id(source)):
        opened.cells, opened.selected = cells, keep
    for note in table.notes:
        cells.note(note)
    for question in table.questions:
        cells.ask(question)
    return cells


def _ask_of_spellings(cells: CellReader, name: str, choice: Choice) -> None:
    if not choice.spans:
        column, spellings = cells.table.columns[name], Spellings(choice.levels, cells.numbers)
        values = [None if is_blank(text) else spellings.find(text) or text for text in column.values]
        Suspect(cells, name, [name], values, column.index, choice.levels).ask_of_selection()


def _matching(table: TextTable, name: str, ids: TextColumn | None, source: TableSource) -> Mask:
    column, choice = table.require(name), source.select[name]
    if ids and name != "event":
        column = _on_every_row(column, ids)
    cells = CellReader(replace(table, columns={**table.columns, name: column}), Findings())
    twin_codes(name, column.values, choice.levels, source.place("select"))
    chosen = cells.integers(name, Chooser(choice, cells.numbers), False).astype(bool)
    raise_all(cells.findings.problems)
    if not chosen.any():
        raise InputError(
            f"no row of {table.file.name} has {name} {choice}. {suggest(choice, column.values[:1000])}",
            source.place("select"),
        )
    return chosen


def _on_every_row(column: TextColumn, ids: TextColumn) -> TextColumn:
    """A column that never changes within an animal describes the animal, even where only one row gives it."""
    given = ~column.test(is_blank)
    value = np.full(len(ids.values), -1)
    value[ids.index[given]] = column.index[given]
    filled = value[ids.index]
    if (filled[given] != column.index[given]).any():
        return column
    return TextColumn(column.values, np.where(filled < 0, column.index, filled))
