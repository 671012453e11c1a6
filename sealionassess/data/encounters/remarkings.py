"""A remarking is a sighting that releases the animal in another class. Its season shows the class before it."""

from __future__ import annotations

import difflib
from dataclasses import replace

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.markings import ELSEWHERE
from sealionassess.data.encounters.rows import Rows
from sealionassess.data.tables.dates import NO_YEAR
from sealionassess.data.tables.parsers import flag
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.tables.table import TextColumn
from sealionassess.data.types.histories import FIRST_CODE, REMARKED
from sealionassess.errors import InputError, suggest
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.wording import counted


def add_classes_after(cells: CellReader, model: ModelSpec, spec: HistoriesSpec) -> None:
    assert spec.remarkings
    for name, level in spec.remarkings.into.items():
        if name in model.partition and level in (levels := model.partition[name].levels):
            cells.table = cells.table.with_column(REMARKED.format(name), TextColumn.of([str(level)] * len(cells.table)))
        elif name in model.partition:
            raise InputError(
                f"'{level}' is no level of {name}. {suggest(level, levels)}", spec.remarkings.place("into")
            )
        elif difflib.get_close_matches(name, model.partition, cutoff=0.8):
            raise InputError(
                f"there is no dimension '{name}'. {suggest(name, model.partition)}", spec.remarkings.place("into")
            )
        else:
            cells.note(f"`into` does not apply, as this model has no dimension '{name}'")


def forget_new_marks(draft: Draft, remarkings: CellReader, rows: Rows) -> None:
    """Blank what sightings show of a new mark: in the rest of its season, and for ever if that was no sighting."""
    catalogue, table = draft.catalogue, draft.cells.table
    own = np.flatnonzero(rows.of_table(len(draft.files) - 1))
    sightings = np.flatnonzero(rows.of_table(len(draft.files) - 2))
    columns, written = remarkings.table.columns, table.written.get("id", table.columns["id"])
    away = remarkings.integers(ELSEWHERE, flag, False).astype(bool) if ELSEWHERE in columns else own < 0
    by_animal: dict[int, list[int]] = {}
    for at, animal in enumerate(rows.animal[own].tolist()):
        by_animal.setdefault(animal, []).append(at)
    for position in np.flatnonzero(
        np.isin(draft.animal, list(by_animal)) & (rows.code[sightings] >= FIRST_CODE)
    ).tolist():
        row = sightings[position]
        for at in by_animal[draft.animal[position]]:
            seen, into = catalogue.sightings[rows.code[row]], dict(catalogue.sightings[rows.code[own[at]]].into)
            where = catalogue.spec.events[seen.event].where if seen.event else {}
            days = rows.day[row] - rows.day[own[at]] if rows.day[row] and rows.day[own[at]] else 0
            is_new = (
                "alias" in columns and written[position] == columns["alias"][at] != remarkings.table.written["id"][at]
            )
            is_after = (
                days > 0
                or is_new
                or (days == 0 and any(pair in into.items() for pair in (*seen.shown, *where.items())))
            )
            years = rows.year[row] - rows.year[own[at]]
            if (years == 0 and is_after) or (years > 0 and away[at]) or (days > 0 and rows.is_outside[own[at]]):
                shown = tuple(pair for pair in seen.shown if pair[0] not in into)
                event = seen.event if into.keys().isdisjoint(where) else None
                rows.code[row] = catalogue.number(replace(seen, event=event, shown=shown))
    if away.any():
        rows.year[own[away]] = NO_YEAR
        remarkings.note(
            f"{counted(int(away.sum()), 'remarking')} outside the study: no sighting, and `into` is not followed"
        )
