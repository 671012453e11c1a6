"""Open a data file in any format as a table, and apply the model file's `rename`, `recode` and `select`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial

import numpy as np

from sealionassess.data.formats.delimited import read_delimited
from sealionassess.data.formats.extracts import is_extract, read_extract
from sealionassess.data.formats.workbooks import is_workbook, read_workbook
from sealionassess.data.tables.copies import without_copies
from sealionassess.data.tables.furniture import without_furniture
from sealionassess.data.tables.parsers import Numbers, Spellings, fold, heading_key, heading_stems
from sealionassess.data.tables.problems import CellReader, Findings, Opened
from sealionassess.data.tables.row_filter import selected
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.errors import InputError, Place, raise_all, suggest
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.sources import Rescaling, TableSource
from sealionassess.spec.text import decode

_MARKS = {"point": ".", "comma": ","}
_OtherFormat = Callable[[str], TextTable | None]


def open_table(source: TableSource, names: Collection[str], words: Iterable[str], findings: Findings) -> CellReader:
    return selected(whole_table(source, findings, names, words), source, findings)


def whole_table(
    source: TableSource,
    findings: Findings,
    names: Collection[str],
    words: Iterable[str],
    special: _OtherFormat = lambda _: None,
) -> TextTable:
    """Parse a file's bytes to a table, renamed and recoded, but with all its rows.

    `names` are the columns that the model can use, and `words` is other text that the file may hold.
    `special` reads the text if it is in another program's format. Every table is opened here, so that a run
    folder can keep just what is read of it.
    """
    mentioned = [*source.rename, *source.select, *source.recode, *source.units, *source.rescale]
    headings = set(map(heading_key, [*names, *mentioned]))
    words = [*words, *mentioned, *(value for values in source.recode.values() for value in values)]
    words += [str(level) for choice in source.select.values() for level in choice.levels]
    if is_extract(data := findings.content(source.file)):
        table = read_extract(source, data, names, words)
    else:
        table = _parsed(source, data, names, headings, [*words, *names], special)
    findings.opened[id(source)] = Opened(source, table, set(map(heading_key, names)))
    return table


def _parsed(
    source: TableSource,
    data: bytes,
    names: Collection[str],
    headings: set[str],
    words: list[str],
    special: _OtherFormat,
) -> TextTable:
    if is_workbook(data):
        table = read_workbook(source, data, headings)
    elif source.sheet is not None:
        message = f"{source.file.name} is not a workbook, so it has no `sheet`. Remove it."
        raise InputError(message, source.place("sheet"))
    else:
        text, assumed = decode(data, source.file, source.encoding, words)
        other = special(text)
        table = read_delimited(text, source.file, headings, bool(source.above_header)) if other is None else other
        if assumed:
            table = table.noting(f"not Unicode, so read as {assumed}; set `encoding` if that is wrong")
    if source.decimal and not table.decimal:
        table = replace(table, decimal=_MARKS[source.decimal])
    _refuse_repeated_header(table)
    table = _renamed(table, source, {*names, *source.select, *source.recode, *source.units, *source.rescale})
    if not len(table):
        raise InputError("there are no rows of data. Check that this is the right file.", Place(table.file))
    table = replace(table, unused=frozenset(name for name in table.columns if headings.isdisjoint(heading_stems(name))))
    table = _recoded(without_copies(without_furniture(table, words), source), source)
    return _rescaled(_with_decimal_mark(table), source)


def _refuse_repeated_header(table: TextTable) -> None:
    """Files pasted together can repeat the header, whose years would then pass for codes that mean seen."""
    if table.header_line and table.columns and all(name in column.values for name, column in table.columns.items()):
        repeated = np.all([column.test(name.__eq__) for name, column in table.columns.items()], axis=0)
        if repeated.any():
            raise InputError("the header is repeated here. Remove this row.", table.place(int(repeated.argmax())))


def _renamed(table: TextTable, source: TableSource, names: Collection[str]) -> TextTable:
    headings = {name: table.repeated.get(name, name) for name in table.columns}
    renamed = _matched(headings, source.rename)
    for old in (old for old in source.rename if old not in renamed.values()):
        raise InputError(
            f"`rename` names '{old}', but {table.file.name} has no such column. {suggest(old, table.columns)}",
            source.place("rename"),
        )
    known = _matched({name: heading for name, heading in headings.items() if name not in renamed}, names)
    ours = {name: source.rename[renamed[name]] if name in renamed else known.get(name, name) for name in headings}
    for name, count in Counter(ours.values()).items():
        if count > 1:
            both = " and ".join(f"'{old}'" for old in ours if ours[old] == name)
            remedy = "Remove or rename one" + (", or add a header if this row is data" if name.isdecimal() else "")
            raise InputError(f"the columns {both} both stand for '{name}'. {remedy}.", table.place())
    return replace(table, columns={ours[name]: column for name, column in table.columns.items()})


def _matched(headings: dict[str, str], names: Collection[str]) -> dict[str, str]:
    """The name that each column spells: exactly, or else in another case if no other column spells it exactly."""
    exact = {column: heading for column, heading in headings.items() if heading in names}
    spare = [name for name in names if name not in exact.values()]
    keys = Counter(map(heading_key, spare))
    loose = {heading_key(name): name for name in spare if keys[heading_key(name)] == 1}
    return {column: loose[key] for column, text in headings.items() if (key := heading_key(text)) in loose} | exact


def _recoded(table: TextTable, source: TableSource) -> TextTable:
    for name, unit in source.units.items():
        bare = table.require(name).changed(partial(re.compile(rf"(?i)(?<=[0-9]) *{re.escape(unit)}\.?$").sub, ""))
        table = table.with_column(name, bare)
    cells = CellReader(table, Findings())
    for name, values in source.recode.items():
        texts, index = cells.parse(name, partial(_recode, values, Spellings(values, cells.numbers)), "")
        raise_all(cells.findings.problems)
        table = table.with_column(name, TextColumn.of(texts).take(index))
    return table


def _recode(values: Mapping[str, str], spellings: Spellings, text: str) -> str:
    alike = {values[str(key)] for key in spellings.folded.get(fold(text), ())}
    if text not in values and (len(alike) == 1 or text in alike):
        return text if text in alike else alike.pop()
    return text if (key := spellings.find(text)) is None else values[str(key)]


def _with_decimal_mark(table: TextTable) -> TextTable:
    if (doubt := Numbers(table).first_in_doubt()) is None:
        return table
    name, row = doubt
    text = table.columns[name][row]
    mark, other = ("comma", "point") if "," in text else ("point", "comma")
    readings = [
        Reading(f"If it is {text.replace(',', '').replace('.', '')}", {"decimal": other}),
        Reading(f"If the {mark} marks decimals", {"decimal": mark}),
    ]
    evidence = f"'{text}' in the column '{name}' has a {mark} that could mark either decimals or thousands."
    return replace(table, decimal=_MARKS[other]).asking(Question("decimal", table.place(row), evidence, readings))


def _rescaled(table: TextTable, source: TableSource) -> TextTable:
    numbers, columns = Numbers(table), dict(table.columns)
    for name, rule in source.rescale.items():

        def rescaled(text: str, rule: Rescaling = rule) -> str:
            if (number := numbers.read(text)) is None or not rule.between[0] <= number <= rule.between[1]:
                return text
            _, digits, exponent = Decimal(f"{number * rule.times:.12g}").as_tuple()
            return f"{''.join(map(str, digits))}e{exponent}"  # no decimal mark, which might not be the file's

        columns[name] = table.require(name).changed(rescaled)
    return replace(table, columns=columns)
