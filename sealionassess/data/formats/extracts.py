"""The CSV file in which a run folder keeps only the rows and columns that its model read, of a file in any format.

Its first line describes its tables, which follow one another. Each is as `whole_table` gave it: renamed and recoded.
"""

from __future__ import annotations

import csv
import hashlib
import io
import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from sealionassess.data.tables.parsers import heading_key, heading_stems
from sealionassess.data.tables.problems import Opened
from sealionassess.data.tables.table import FROM_THE_START, TextColumn, TextTable, as_text, from_text
from sealionassess.data.types.extract import Extract
from sealionassess.errors import InputError, Place
from sealionassess.spec.sources import TableSource

_BYTE_ORDER_MARK, _MARK = "\ufeff".encode(), b"# Only what a sealion model read,"
_OF_OTHER_PROGRAMS = ("groups", "covariates", "block", "classes")


def extract_of(opened: Opened) -> Extract:
    """What was read of a table, once its reader has finished."""
    source, table = opened.source, opened.table
    named = table.columns.keys() - table.unused
    columns, rows, selection = named, np.ones(len(table), bool), {}
    if cells := opened.cells:
        keyed = (value for value in dict(source).values() if isinstance(value, str))  # as `id_within` names a column
        columns = cells.used.union(source.select).intersection(table.columns) | named.intersection(keyed)
        if len(opened.selected) == len(table):
            rows = opened.selected & np.isin(table.lines, cells.table.lines)
            selection = {"select": _selection(source), "notes": cells.table.notes}
            selection["marks"] = sorted(cells.numbers.marks_shown)
    reading = {"select": {}, "left_out": [], "marks": None, **table.extract, "keys": _keys(source)}
    reading |= {key: getattr(table, key) for key in ("notes", "delimiter", "decimal", "true_numbers")}
    texts = {name: (table.columns[name].values, table.columns[name].index) for name in named | columns}
    headings, sought = tuple(table.columns), frozenset(opened.sought)
    return Extract(source.file, headings, texts, rows, frozenset(columns), sought, reading, selection)


def extract_file(parts: Sequence[Extract], original: bytes, wider: bool, settled: Collection[str]) -> bytes:
    """The file for all that was read of one original. If `wider`, with every row, and all columns that were named."""
    alike: dict[str, list[Extract]] = {}
    for part in parts:
        if wider:
            part = replace(part, rows=np.ones_like(part.rows), columns=frozenset(part.cells), selection={})
        reading = part.reading | part.selection
        alike.setdefault(repr((reading["keys"], reading["select"], len(part.rows))), []).append(part)
    body, tables = io.StringIO(), []
    for group in alike.values():
        description, columns = _merged(group)
        tables.append(description)
        cells = (np.array(list(map(as_text, column.values)), object)[column.index] for column in columns.values())
        csv.writer(body).writerows([list(map(as_text, columns)), *zip(*cells, strict=True)])
    head = json.dumps({"sha256": original_digest(original), "settled": sorted(settled), "tables": tables})
    text = '"{}"\r\n{}'.format(head.replace('"', '""'), body.getvalue())
    return (b"" if text.isascii() else _BYTE_ORDER_MARK) + _MARK + text.encode()


def _merged(parts: Sequence[Extract]) -> tuple[dict[str, Any], dict[str, TextColumn]]:
    """One table, and its description, for all the sets that read it in the same way."""
    rows, reading = np.logical_or.reduce([part.rows for part in parts]), parts[0].reading | parts[0].selection
    places = sorted((part.headings.index(name), name, at) for at, part in enumerate(parts) for name in part.columns)
    columns = {name: TextColumn(*parts[at].cells[name]).take(rows) for _, name, at in places}
    left_out = {stem for name in parts[0].headings for stem in heading_stems(name)}
    left_out.difference_update(*map(heading_stems, columns), *(part.sought for part in parts))
    like_thousands = (text for column in columns.values() for text in column.values if text[-4:-3] == ".")
    return reading | {
        "rows": int(rows.sum()),
        "left_out": sorted({*map(_digest, left_out), *reading["left_out"]}),
        "true_numbers": sorted(reading["true_numbers"].intersection(like_thousands)),
    }, columns


def is_extract(data: bytes) -> bool:
    return data.startswith((_MARK, _BYTE_ORDER_MARK + _MARK))


def read_extract(source: TableSource, data: bytes, names: Collection[str], words: Iterable[str]) -> TextTable:
    """The table that was stored for this source, unless the model now asks for more than it holds."""
    tables, keys, selection = _head(data, source.file)["tables"], _keys(source), _selection(source)
    usable = [table for table in tables if table["keys"] == keys and table["select"].items() <= selection.items()]
    if not usable:
        raise InputError(f"the keys that read or select from this table have changed. {FROM_THE_START}", source.place())
    wanted = max(usable, key=lambda table: len(table["select"]))
    written = {*words, *re.findall(r"\w+", str([getattr(source, key) for key in source.model_fields_set]))}
    for name in sorted({*written.intersection(names), *selection}):
        if _digest(heading_key(name)) in wanted["left_out"]:
            raise InputError(f"the column '{name}' was not stored. {FROM_THE_START}", Place(source.file))
    start = 1 + sum(1 + table["rows"] for table in tables[: tables.index(wanted)])
    try:
        lines = csv.reader(io.StringIO(data.partition(b"\n")[2].decode(), newline=""))
        header, *rows = islice(lines, start - 1, start + wanted["rows"])
        cells = zip(header, zip(*rows, strict=True), strict=True)
        columns = {from_text(name): TextColumn.of(texts).changed(from_text) for name, texts in cells}
        if len(rows) != wanted["rows"]:
            raise ValueError
    except (ValueError, csv.Error):
        raise _damaged(source.file) from None
    numbers = np.arange(start + 2, start + 2 + len(rows), dtype=np.int32)
    table = TextTable(source.file, columns, numbers, start + 1, wanted["delimiter"], wanted["decimal"], extract=wanted)
    return replace(table, notes=tuple(wanted["notes"]), true_numbers=frozenset(wanted["true_numbers"]))


def original_digest(data: bytes) -> str:
    """The SHA-256 of a file, or of the file that an extract was made from."""
    return str(_head(data, Path())["sha256"]) if is_extract(data) else hashlib.sha256(data).hexdigest()


def settled_questions(files: Mapping[Path, bytes]) -> set[str]:
    """The questions that extracts would raise, though their originals did not."""
    return {name for file, data in files.items() if is_extract(data) for name in _head(data, file)["settled"]}


def is_left_out(files: Mapping[Path, bytes], column: str) -> bool:
    tables = (table for file, data in files.items() if is_extract(data) for table in _head(data, file)["tables"])
    return any(_digest(heading_key(column)) in table["left_out"] for table in tables)


def _head(data: bytes, file: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(data.partition(b"\n")[0].partition(b",")[2].strip()[1:-1].replace(b'""', b'"')))
    except ValueError:
        raise _damaged(file) from None


def _damaged(file: Path) -> InputError:
    return InputError("this stored copy is damaged, or has been edited. Start from the model file.", Place(file))


def _keys(source: TableSource) -> str:
    """A digest of the keys that turn a file into a table. Stored extracts are found by it, so it must not change."""
    keys = sorted({*TableSource.model_fields, *_OF_OTHER_PROGRAMS} - {"file", "select", "confirm"})
    given = {key: value for key in keys if (value := getattr(source, key, None))}
    return _digest(json.dumps(given, default=lambda v: v.model_dump() if isinstance(v, BaseModel) else str(v)))


def _selection(source: TableSource) -> dict[str, str]:
    return {name: str(choice) for name, choice in source.select.items()}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]
