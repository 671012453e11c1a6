"""E-SURGE's headed files, read into a table of history strings."""

from __future__ import annotations

import re
from dataclasses import replace
from math import prod

from sealionassess.data.formats.delimited import read_delimited
from sealionassess.data.formats.mark import by_group, without_comments
from sealionassess.data.tables.parsers import heading_key
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.data.types.arrays import combinations
from sealionassess.errors import InputError, raise_all
from sealionassess.spec.sources import HistorySource

_START = 10_000
_HEADER = re.compile(r"(?im)^(?=.*\bH:)(?=.*\b(?:S|RC|COV):|(?>.*?\bH:).*\bH:).*")


def is_headed(text: str) -> bool:
    return bool(_HEADER.search(text[:_START]))


def read_headed(text: str, source: HistorySource) -> TextTable:
    text = without_comments(text, source.file)
    header = found[0] if (found := _HEADER.search(text[:_START])) else ""
    if " " in header.strip():
        text = text.replace("\t", " ")
    table = read_delimited(text, source.file, set(map(heading_key, re.findall(r'[^\s,;"]+', header))))
    kinds: dict[str, list[str]] = {"H": [], "S": [], "RC": [], "COV": []}
    for name in table.columns:
        kind, colon, _ = name.upper().removeprefix("$").partition(":")
        if colon and kind not in kinds:
            raise InputError(f"cannot use the column '{name}': only H:, S:, RC: and COV: are read.", table.place())
        kinds[kind if colon else "COV"].append(name)
    if not kinds["H"]:
        raise InputError("there is no H: column. Put one space or tab between the columns.", table.place())
    if len(kinds["S"] or "1") != prod(map(len, source.groups.values())):
        raise InputError(
            f"there are {len(kinds['S'])} S: columns. `groups` must name a level for each, as in "
            "`groups: {sex: [male, female]}`; a COV: column needs no `groups`.",
            table.place(),
        )
    columns = {name.split(":", 1)[-1]: table.columns[name] for name in kinds["COV"]}
    columns |= {name: table.columns[name] for name in kinds["S"]}
    columns["ch"] = _histories([table.columns[name] for name in kinds["H"]], len(table))
    for name in kinds["RC"]:
        cells = CellReader(table, Findings())
        columns["removed"] = TextColumn(["0", "1"], cells.integers(name, _is_censored, 0))
        raise_all(cells.findings.problems)
    table = replace(table, columns=columns)
    return by_group(table, kinds["S"], source) if kinds["S"] else table


def _histories(columns: list[TextColumn], rows: int) -> TextColumn:
    examples, combination = combinations([column.index for column in columns], rows)
    return TextColumn([",".join(column[row] for column in columns) for row in examples.tolist()], combination)


def _is_censored(text: str) -> int:
    if text not in ("0", "-1"):
        raise ValueError("must be -1 for an animal that was removed at its last capture, or 0. Correct it")
    return int(text == "-1")
