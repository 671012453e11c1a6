"""Which animal each row is about. Identifiers are text: 0042 is not 42."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sealionassess.data.formats.open_table import open_table
from sealionassess.data.tables.parsers import SCIENTIFIC, TOTALS, refuse_error, refuse_total
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.errors import InputError
from sealionassess.spec.sources import TableSource

_MISSING = frozenset({"", "NA", "N/A", "#N/A", "NULL", "NaN", "nan"})


def read_ids(cells: CellReader) -> TextColumn:
    ids = cells.table.require("id")
    cells.used.add("id")
    text = "\n".join(ids.values)
    if not (_MISSING | TOTALS).isdisjoint(ids.values) or "#" in text or SCIENTIFIC.search(text):
        cells.parse("id", _check_id, None)
    _note_lookalikes(cells, ids.values)
    return ids


def row_names(table: TextTable) -> list[str]:
    return [f"#{number}" for number in range(1, len(table) + 1)]


def _check_id(text: str) -> None:
    refuse_total(text)
    refuse_error(text)
    if text in _MISSING:
        raise ValueError("does not name an animal. Give every row its animal's identifier")
    if SCIENTIFIC.fullmatch(text):
        raise ValueError(
            "was rounded by a spreadsheet, so that animals cannot be told apart. "
            "Import the original again with this column as text"
        )


def _note_lookalikes(cells: CellReader, ids: list[str]) -> None:
    keys = [text.casefold().lstrip("0").removesuffix(".0") for text in ids]
    if alike := len(keys) - len(set(keys)):
        first: dict[str, str] = {}
        pair = next(
            (first[key], text) for key, text in zip(keys, ids, strict=True) if first.setdefault(key, text) != text
        )
        cells.note(
            f"identifiers that differ from another only in zeros or letter case, such as '{pair[0]}' and "
            f"'{pair[1]}', taken as different animals: {alike:,}. If they are the same, list them under `aliases`"
        )


def with_aliases(sightings: TextTable, source: TableSource, findings: Findings) -> TextTable:
    """Every mark of an animal replaced by the one that its aliases lead to."""
    ids = sightings.require("id")
    table = open_table(source, ("alias", "id"), (), findings)
    table.parse("alias", _check_id, None)
    table.parse("id", _check_id, None)
    aliases, animals = table.table.require("alias"), table.table.require("id")
    leads_to: dict[str, str] = {}
    for row in np.flatnonzero(~table.faulty).tolist():
        alias, animal = aliases[row], animals[row]
        if alias != animal and leads_to.setdefault(alias, animal) != animal:
            raise InputError(
                f"{alias} is an alias of both {leads_to[alias]} and {animal}. Keep one.", table.table.place(row)
            )
    for start in leads_to:
        path, animal = {start: None}, leads_to[start]
        while animal in leads_to:
            if animal in path:
                raise InputError(
                    f"the aliases of {animal} lead back to it. Remove one of them.",
                    table.table.place(int(np.argmax(aliases.index == aliases.values.index(animal)))),
                )
            path[animal], animal = None, leads_to[animal]
        leads_to.update(dict.fromkeys(path, animal))
    used = len(leads_to.keys() & ids.values)
    table.note(f"{used:,} of {len(leads_to):,} aliases occur in {sightings.file.name}")
    return replace(sightings, columns={**sightings.columns, "id": ids.changed(lambda text: leads_to.get(text, text))})
