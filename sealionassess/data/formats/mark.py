"""Program MARK's `.inp` files, read into a table of history strings."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, product
from math import prod
from pathlib import Path

import numpy as np

from sealionassess.data.formats.mark_statements import without_statements
from sealionassess.data.formats.mark_summaries import NEST_COLUMNS, Record, as_histories, is_nests, is_summary
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.table import Batch, TextColumn, TextTable, build_table
from sealionassess.errors import InputError, Place, of_one_kind, raise_all
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.sources import HistorySource

_RECORD = re.compile(r"[^;\s][^;]*;?")


def is_mark(text: str, source: HistorySource) -> bool:
    if source.file.suffix.lower() == ".inp":
        # RMark's tables are also saved under this ending.
        first = re.findall(r"\w+", text.lstrip()[:1000].partition("\n")[0].partition("/*")[0].casefold())
        return {"ch", "id", *map(str.casefold, source.rename)}.isdisjoint(first)
    if re.match(
        r"(?i)\s*((recovery\s+matrix|known\s+fate|nest\s+survival)\s+group\s*=|proc\s+(title|chm)|glabel\()", text
    ):
        return True
    return bool(re.match(r"\s*(/\*|[0-9A-Z.]+([ \t]+-?[0-9.]+)+[ \t]*;[ \t]*(\n|/\*|$))", text))


def read_mark(text: str, source: HistorySource, model: ModelSpec | None = None) -> TextTable:
    """Any intervals that the file states are checked against the `model`."""
    text, notes = without_statements(without_comments(text, source.file), source, model)
    groups = prod(map(len, source.groups.values()))
    records, leading = mark_records(text, source.file), ["ch"]
    if re.search(r"(?i)matrix|fate|survival", text) and any(
        map(is_summary, listed := list(mark_records(text, source.file)))
    ):
        records, leading = as_histories(listed, source), list(NEST_COLUMNS) if is_nests(listed[0]) else leading
    start = list(islice(records, 200))
    _check_width([(cells[len(leading) - 1 :], line) for cells, line in start], groups, source)
    frequencies = [f"group {number + 1}" for number in range(groups)]
    header = [*leading, *frequencies, *source.covariates]
    table = build_table(source.file, header, None, _batches(chain(start, records), len(header), source.file))
    return by_group(replace(table, decimal=".").noting(*notes), frequencies, source)


def without_comments(text: str, file: Path) -> str:
    """The same lines, with each comment blanked."""
    parts, start = [], 0
    while (opening := text.find("/*", start)) >= 0:
        closing = text.find("*/", opening + 2)
        # An unclosed comment would run on to the end of the next one, and hide the histories between them.
        if closing < 0 or ("/*" in (comment := text[opening + 2 : closing]) and ";" in comment):
            raise InputError(
                "this comment is not closed. End it with */.", Place(file, text.count("\n", 0, opening) + 1)
            )
        parts += [text[start:opening], " ", "\n" * comment.count("\n")]
        start = closing + 2
    return "".join([*parts, text[start:]])


def mark_records(text: str, file: Path) -> Iterator[Record]:
    line, position = 1, 0
    for match in _RECORD.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if not match[0].endswith(";"):
            raise InputError("this history does not end with a semicolon, as MARK's must. Add one.", Place(file, line))
        yield match[0][:-1].split(), line


def _check_width(records: list[Record], groups: int, source: HistorySource) -> None:
    """Nothing in the file tells a frequency from a covariate, so the model file has to name them all."""
    if not records:
        raise InputError("there are no histories in the file. Check that it is the right one.", Place(source.file))
    usual = Counter(len(cells) for cells, _ in records).most_common(1)[0][0]
    if usual != 1 + groups + len(source.covariates):
        raise InputError(
            f"each history is followed by {usual - 1} numbers, but the model file accounts for "
            f"{groups + len(source.covariates)}. Name a level for each frequency, as in `groups: {{sex: [male, "
            "female]}`, and each covariate after them, as in `covariates: [mass]`.",
            Place(source.file, next(line for cells, line in records if len(cells) == usual)),
        )


def _batches(records: Iterator[Record], width: int, file: Path) -> Iterator[Batch]:
    problems: list[InputError] = []
    while batch := list(islice(records, 500)):
        problems += [
            InputError(
                f"this history is followed by {len(cells) - 1} values, but the others by {width - 1}. "
                "Look for a missing semicolon, frequency or covariate.",
                Place(file, line),
            )
            for cells, line in batch
            if len(cells) != width
        ]
        if not problems:
            yield [cells for cells, _ in batch], [line for _, line in batch]
    raise_all(of_one_kind(problems))


def by_group(table: TextTable, groups: list[str], source: HistorySource) -> TextTable:
    """A row for each group that a history has animals in."""
    cells = CellReader(table, Findings())
    frequencies = np.column_stack([cells.integers(name, cells.numbers.whole, 0) for name in groups])
    raise_all(cells.findings.problems)
    rows, group = np.nonzero(frequencies)
    table = replace(table, columns={name: table.columns[name] for name in table.columns if name not in groups})
    table = table.take(rows)
    counts, index = np.unique(frequencies[rows, group], return_inverse=True)
    table.columns["count"] = TextColumn(list(map(str, counts.tolist())), index)
    for name, levels in zip(source.groups, zip(*product(*source.groups.values()), strict=True), strict=True):
        table.columns[name] = TextColumn.of(list(map(str, levels))).take(group)
    return table
