"""A tag database: sightings, beside the tables that say which animals were marked, and which were marked again."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from sealionassess.data.encounters.identities import is_nameless, read_aliases, with_ids, with_settled_ids
from sealionassess.data.encounters.unmarked import UnknownIds, of_marked_animals
from sealionassess.data.formats.open_table import open_table, whole_table
from sealionassess.data.tables.dates import years_of
from sealionassess.data.tables.parsers import heading_key, is_blank, loosely
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.row_filter import selected
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.data.types.arrays import combinations
from sealionassess.errors import InputError, Place
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.questions import Question, Reading
from sealionassess.wording import counted, some

ELSEWHERE = "elsewhere"
"""The column that flags a remarking made outside the study, which is no sighting."""
_MARK = re.compile(r"(?i)(.*[ _])?(brand|(micro)?chip|pit|transponder|band|ring|tag|collar)[ _]?(no\.?|number|id|\d)?")


@dataclass(frozen=True)
class Tables:
    """The rows of a set's tables that are about its animals, each of which has one id in all."""

    sightings: CellReader
    markings: CellReader | None = None
    remarkings: CellReader | None = None


def open_tables(
    table: TextTable,
    model: ModelSpec,
    spec: HistoriesSpec,
    names: Collection[str],
    words: list[str],
    findings: Findings,
) -> Tables:
    """`table` has all the sightings, one to a row. `names` and `words` are as for `whole_table`."""
    sought = {*names, "alias", ELSEWHERE}
    remarkings = open_table(spec.remarkings, sought, words, findings) if spec.remarkings else None
    everyone = spec.markings and whole_table(spec.markings, findings, {*names, *(spec.markings.marks or ())}, words)
    leads_to = read_aliases(table, spec, remarkings, findings)
    if spec.loose_ids and (everyone or remarkings):
        known = [*leads_to, *(everyone or table).require("id").values]
        spelt = dict(zip(loosely(known), known, strict=True))
        given = [
            text for part in (table, remarkings and remarkings.table) if part for text in part.require("id").values
        ]
        alike = {text: spelt.get(key, text) for text, key in zip(given, loosely(given), strict=True)}
        leads_to |= {text: leads_to.get(name, name) for text, name in alike.items()}
    table = with_ids(table, leads_to) if leads_to else table
    markings = None
    if everyone and spec.markings:
        everyone, table, marks = _identified(with_ids(everyone, leads_to), table, spec)
        markings = selected(everyone, spec.markings, findings)
        _ask_of_reused_ids(markings, everyone)
        animals = set(markings.table.require("id").values)
        unknown = UnknownIds(everyone.require("id").values, f"no row in {everyone.file.name}", spec)
        sightings = selected(table, spec, findings, partial(_of_animals, animals, unknown))
        markings.used.update(marks)
        sightings.used.update(marks.values())
    else:
        settled = partial(with_settled_ids, spec=spec, has_one_row_each=False)
        sightings = selected(table, spec, findings, lambda kept: of_marked_animals(settled(kept), table, model, spec))
    if remarkings:
        remarkings.table = with_ids(remarkings.table, leads_to)
        _keep_remarkings(remarkings, (markings or sightings).table, everyone or table, sightings, spec)
        _flag_elsewhere(remarkings, table, sightings.table, lambda part: years_of(part, spec, model.years).tolist())
    return Tables(sightings, markings, remarkings if remarkings and len(remarkings.table) else None)


def _identified(
    markings: TextTable, sightings: TextTable, spec: HistoriesSpec
) -> tuple[TextTable, TextTable, dict[str, str]]:
    """Both tables, with the ids that other marks give; and the heading of each such mark in both."""
    assert spec.markings
    headings, marks = {heading_key(name): name for name in sightings.columns}, {}
    listed = spec.markings.marks
    for name in filter(_MARK.fullmatch, markings.columns) if listed is None else listed:
        column, ids = _marks_in(markings, name), markings.require("id")
        given = np.flatnonzero(~column.test(is_nameless)).tolist()
        owners = {column[row]: column[row] if is_blank(ids[row]) else ids[row] for row in given}
        # A kind of tag, such as its colour, is shared by many animals.
        if listed is None and (heading_key(name) not in headings or 2 * len(owners) <= len(given)):
            continue
        for row in (row for row in given if not is_blank(ids[row]) and owners.get(column[row]) != ids[row]):
            owners.pop(column[row], None)
        marks[name] = headings.get(heading_key(name), name)
        markings = _by_mark(markings, name, owners, is_blank)
        known = set(markings.require("id").values)
        sightings = _by_mark(sightings, marks[name], owners, partial(_is_open, known, "unknown_id" in spec.drop))
    return markings, sightings, marks


def _marks_in(table: TextTable, name: str) -> TextColumn:
    """Long numbers are written in groups, or as 985001.0, in one table and not in another."""
    return table.require(name).changed(
        lambda text: text if is_nameless(text) else re.sub(r"\.0$|[\s,.]", "", text).upper()
    )


def _is_open(known: Collection[str], drops_nameless: bool, text: str) -> bool:
    return text not in known and not (drops_nameless and is_nameless(text))


def _by_mark(table: TextTable, name: str, owners: Mapping[str, str], is_open: Callable[[str], bool]) -> TextTable:
    """The table with the owner of the mark in the column `name`, in each row whose id is open to that."""
    ids, column = table.require("id"), _marks_in(table, name)
    examples, pair = combinations([ids.index, column.index], len(table))
    animals = []
    for row in examples.tolist():
        owner = owners.get(column[row], ids[row])
        if owner != ids[row] and not is_open(ids[row]) and not is_nameless(ids[row]):
            fault = f"this row is of {ids[row]}, but its {name} is that of {owner}. Correct one of the two."
            raise InputError(fault, table.place(row))
        animals.append(owner if is_open(ids[row]) else ids[row])
    named = TextColumn.of(animals).take(pair)
    rows = int((np.array(named.values)[named.index] != np.array(ids.values)[ids.index]).sum())
    table = table.with_column("id", named)
    return table.noting(f"{name} identifies the animal in {counted(rows, 'row')}") if rows else table


def _ask_of_reused_ids(markings: CellReader, everyone: TextTable) -> None:
    ids = everyone.require("id")
    distinct, _ = combinations([column.index for column in everyone.columns.values()], len(everyone))
    shared = (np.bincount(ids.index[distinct]) > 1)[ids.index] & ~ids.test(is_blank)
    shared &= ids.test(set(markings.table.require("id").values).__contains__)
    if shared.any():
        evidence = f"rows that differ have the same id ({some(ids.take(shared).values)}), and are read as one animal."
        readings = [Reading("If ids were used again", advice="give each animal its own")]
        place = everyone.place(int(shared.argmax()))
        markings.ask(Question("reused_id", place, evidence, readings, "If they are of one animal"))


def _of_animals(animals: set[str], unknown: UnknownIds, table: TextTable) -> TextTable:
    """The sightings of the animals that `markings` selects."""
    table = unknown.without(table)
    kept = table.require("id").test(animals.__contains__)
    if not kept.any():
        raise InputError("no sighting is of an animal of `markings`. Check the ids, and `select`.", Place(table.file))
    others = counted(int((~kept).sum()), "row")
    return table if kept.all() else table.take(kept).noting(f"{others} are of animals that `markings` leaves out")


def _keep_remarkings(
    cells: CellReader, animals: TextTable, everyone: TextTable, sightings: CellReader, spec: HistoriesSpec
) -> None:
    unknown = UnknownIds(everyone.require("id").values, f"no row in {everyone.file.name}", spec)
    for question in unknown.without(cells.table).questions[len(cells.table.questions) :]:
        sightings.ask(question)  # as the set's keys answer it
    cells.keep(cells.table.require("id").test(set(animals.require("id").values).__contains__))


def _flag_elsewhere(
    cells: CellReader, whole: TextTable, kept: TextTable, years: Callable[[TextTable], list[int]]
) -> None:
    """Flag the remarkings of seasons in which `select` left out every sighting of the animal."""

    def seasons(table: TextTable) -> list[tuple[str, int]]:
        ids = table.require("id")
        return list(zip(np.array(ids.values, object)[ids.index].tolist(), years(table), strict=True))

    if ELSEWHERE not in cells.table.columns and len(kept) < len(whole) and len(cells.table):
        away = set(seasons(whole)).difference(seasons(kept))
        cells.add_column(ELSEWHERE, ["1" if season in away else "" for season in seasons(cells.table)])
