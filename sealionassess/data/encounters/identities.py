"""Which animal each row is about. Identifiers are text: 0042 is not 42."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from sealionassess.data.formats.open_table import open_table
from sealionassess.data.tables.parsers import (
    SCIENTIFIC,
    UNKNOWN,
    fold,
    is_blank,
    loosely,
    refuse_error,
)
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.errors import InputError
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.sources import HistorySource
from sealionassess.wording import counted, some

_MISSING = frozenset({"", "NA", "N/A", "#N/A", "NULL", "NaN", "nan"})
_NO_NAME = re.compile(r"un(marked|banded|ringed|tagged|read(able)?|identified)|no(ne| (tag|band|ring|id))|.*\?.*")


def read_ids(cells: CellReader) -> TextColumn:
    ids = cells.table.require("id")
    cells.used.add("id")
    text = "\n".join(ids.values)
    if not _MISSING.isdisjoint(ids.values) or "#" in text or SCIENTIFIC.search(text):
        cells.parse("id", _check_id, None)
    return ids


def is_nameless(text: str) -> bool:
    return text in _MISSING or text.casefold() in UNKNOWN or bool(_NO_NAME.fullmatch(text.casefold()))


def with_ids(table: TextTable, leads_to: Mapping[str, str]) -> TextTable:
    return table.with_column("id", table.require("id").changed(lambda text: leads_to.get(text, text)))


def row_names(table: TextTable) -> list[str]:
    return [f"#{number}" for number in range(1, len(table) + 1)]


def _check_id(text: str) -> None:
    refuse_error(text)
    if text in _MISSING:
        raise ValueError("does not name an animal. Give every row its animal's identifier, or set `drop: unknown_id`")
    if SCIENTIFIC.fullmatch(text):
        raise ValueError(
            "was rounded by a spreadsheet, so that animals cannot be told apart. "
            "Import the original again with this column as text"
        )


def with_settled_ids(table: TextTable, spec: HistorySource, has_one_row_each: bool) -> TextTable:
    """The ids as `drop`, `loose_ids` and `id_within` make them, with questions about those that are in doubt."""
    if spec.markings_only or not (spec.loose_ids or spec.id_within or "id" in table.columns):
        return table
    drops = "unknown_id" in spec.drop
    nameless = table.require("id").test(lambda text: is_nameless(text) and (drops or text not in _MISSING))
    if drops:
        table = table.take(~nameless).noting(f"`drop` leaves out {counted(int(nameless.sum()), 'row')} with no id")
    elif nameless.any():
        names = some(list(map(repr, table.require("id").take(nameless).values)))
        evidence = f"the id is {names} in {counted(int(nameless.sum()), 'row')}, and is read as the name of one animal."
        readings = [Reading("If they were not identified", {"drop": ["unknown_id"]})]
        place = table.place(int(nameless.argmax()))
        table = table.asking(Question("unknown_id", place, evidence, readings, "If that is its name"))
    ids, first = table.require("id"), dict[str, str]()
    pairs = zip(ids.values, loosely(ids.values), strict=True)
    alike = {text: first[key] for text, key in pairs if first.setdefault(key, text) != text}
    if spec.loose_ids:
        ids = ids.changed(lambda text: alike.get(text, text))
    elif alike:
        (one, other), reading = next(iter(alike.items())), Reading("If they are the same animal", {"loose_ids": True})
        evidence = (
            f"{counted(len(alike), 'id')}, such as '{one}' beside '{other}', differ only in case, spacing or zeros."
        )
        readings = [Reading(reading.meaning, advice="merge their rows") if has_one_row_each else reading]
        place = table.place(int(ids.test(one.__eq__).argmax()))
        table = table.asking(Question("lookalike_ids", place, evidence, readings, "If they are different animals"))
    if spec.id_within:
        series = table.require(spec.id_within)
        if (blank := series.test(is_blank)).any():
            raise InputError(f"`id_within` needs {spec.id_within} in every row.", table.place(int(blank.argmax())))
        ids = TextColumn.of([f"{ids[row]} ({fold(series[row])})" for row in range(len(table))])
    return table.with_column("id", ids)


def read_aliases(
    sightings: TextTable, spec: HistorySource, remarkings: CellReader | None, findings: Findings
) -> dict[str, str]:
    """The id that each other mark of an animal leads to, by `aliases` and `remarkings`."""
    aliases = open_table(spec.aliases, ("alias", "id"), (), findings) if spec.aliases else None
    leads_to, places = dict[str, str](), {}
    for table in filter(None, [aliases, remarkings]):
        table.parse("id", _check_id, None)
        if table is remarkings and "alias" not in table.table.columns:
            continue
        # A mark can be renewed with the same number.
        table.parse(
            "alias", _check_id if table is aliases else lambda text: None if is_blank(text) else _check_id(text), None
        )
        others, animals = table.table.require("alias"), table.table.require("id")
        for row in np.flatnonzero(~table.faulty & ~others.test(is_blank)).tolist():
            alias, animal = others[row], animals[row]
            places[alias] = table.table.place(row)
            if alias != animal and leads_to.setdefault(alias, animal) != animal:
                raise InputError(
                    f"{alias} is an alias of both {leads_to[alias]} and {animal}. Keep one.", places[alias]
                )
        given = leads_to.keys() & others.values
        used = len(given.intersection(sightings.require("id").values))
        table.note(f"{used:,} of {len(given):,} aliases occur in {sightings.file.name}")
    for start in leads_to:
        path, animal = {start: None}, leads_to[start]
        while animal in leads_to:
            if animal in path:
                raise InputError(f"the aliases of {animal} lead back to it. Remove one of them.", places[animal])
            path[animal], animal = None, leads_to[animal]
        leads_to.update(dict.fromkeys(path, animal))
    return leads_to
