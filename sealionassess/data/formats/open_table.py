"""A source in a model file to a table under our names: open it by its form, then rename, recode and select."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

import numpy as np

from sealionassess.data.formats.delimited import read_delimited
from sealionassess.data.formats.workbooks import is_workbook, read_workbook
from sealionassess.data.tables.parsers import Spellings, heading_key
from sealionassess.data.tables.problems import Cells, Findings
from sealionassess.data.tables.row_filter import selected
from sealionassess.data.tables.table import Column, Table
from sealionassess.errors import InputError, Place, raise_all, suggest
from sealionassess.spec.sources import TableSource
from sealionassess.spec.text import decode, read_bytes


def open_table(source: TableSource, names: Collection[str], words: Iterable[str], findings: Findings) -> Cells:
    return selected(whole_table(source, names, words), source, findings)


def whole_table(
    source: TableSource,
    names: Collection[str],
    words: Iterable[str],
    special: Callable[[str], Table | None] = lambda _: None,
) -> Table:
    """`names` are the columns that the model can use, and `words` is other text that it may hope to find.

    `special` reads the text if it is in another program's format.
    """
    words = [
        *words,
        *names,
        *source.rename,
        *source.select,
        *source.recode,
        *(str(level) for c in source.select.values() for level in c.levels),
    ]
    words += [value for values in source.recode.values() for value in values]
    table = _read(
        source, {heading_key(name) for name in (*names, *source.rename, *source.select, *source.recode)}, words, special
    )
    if source.decimal and not table.decimal:
        table = replace(table, decimal={"point": ".", "comma": ","}[source.decimal])
    _refuse_repeated_header(table)
    table = _renamed(table, source, {*names, *source.select, *source.recode})
    if not len(table):
        raise InputError("there are no rows of data. Check that this is the right file.", Place(table.file))
    return _recoded(table, source)


def _read(source: TableSource, headings: set[str], words: list[str], special: Callable[[str], Table | None]) -> Table:
    data = read_bytes(source.file)
    if is_workbook(data):
        return read_workbook(source, headings)
    if source.sheet is not None:
        raise InputError(
            f"{source.file.name} is not a workbook, so it has no `sheet`. Remove it.", source.place("sheet")
        )
    text, assumed = decode(data, source.file, source.encoding, words)
    del data
    table = special(text)
    if table is None:
        table = read_delimited(text, source.file, headings)
    return table.noting(f"not Unicode, so read as {assumed}; set `encoding` if that is wrong") if assumed else table


def _refuse_repeated_header(table: Table) -> None:
    """Files that were pasted together can leave one, and its years would pass for codes that mean seen."""
    if table.header_line and table.columns and all(name in column.values for name, column in table.columns.items()):
        repeated = np.all([column.test(name.__eq__) for name, column in table.columns.items()], axis=0)
        if repeated.any():
            raise InputError("the header is repeated here. Remove this row.", table.place(int(repeated.argmax())))


def _renamed(table: Table, source: TableSource, names: Collection[str]) -> Table:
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
            raise InputError(f"the columns {both} both stand for '{name}'. Remove or rename one.", table.place())
    return replace(table, columns={ours[name]: column for name, column in table.columns.items()})


def _matched(headings: dict[str, str], names: Collection[str]) -> dict[str, str]:
    """The name that each column spells: exactly, or else in another case if no other column spells it exactly."""
    exact = {column: heading for column, heading in headings.items() if heading in names}
    spare = [name for name in names if name not in exact.values()]
    keys = Counter(map(heading_key, spare))
    loose = {heading_key(name): name for name in spare if keys[heading_key(name)] == 1}
    return {column: loose[key] for column, text in headings.items() if (key := heading_key(text)) in loose} | exact


def _recoded(table: Table, source: TableSource) -> Table:
    columns = dict(table.columns)
    for name, values in source.recode.items():
        cells = Cells(table, Findings())
        found, index = cells.parse(name, Spellings(values, cells.numbers).find, None)
        raise_all(cells.findings.problems)
        old = table.columns[name].values
        new = Column.of([text if key is None else values[str(key)] for text, key in zip(old, found, strict=True)])
        columns[name] = Column(new.values, new.index[index])
    return replace(table, columns=columns)
