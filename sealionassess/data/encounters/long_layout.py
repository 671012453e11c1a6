"""Read histories from a long table, which has a row for each sighting."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial

import numpy as np

from sealionassess.data.encounters.between import take_between
from sealionassess.data.encounters.builder import Draft, empty_codes
from sealionassess.data.encounters.count_columns import tallied
from sealionassess.data.encounters.drops import note_drop
from sealionassess.data.encounters.identities import read_ids, row_names
from sealionassess.data.encounters.repeats import Reducer
from sealionassess.data.encounters.secondary import with_occasions
from sealionassess.data.encounters.sightings import NO_SURVEY_CODES, Catalogue, read_dimensions
from sealionassess.data.tables.dates import NO_YEAR, read_year, row_years
from sealionassess.data.tables.parsers import Numbers, flag, is_blank
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.tables.table import TextColumn
from sealionassess.data.types.arrays import Indices, Mask, combinations, first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, UNSEEN, Sighting
from sealionassess.errors import InputError, suggest
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec

_NOT_COUNTED = -1


def read_long(cells: CellReader, model: ModelSpec, spec: HistoriesSpec) -> Draft:
    if spec.markings_only:
        blank = TextColumn([""], np.zeros(len(cells.table), np.int32))
        cells.table = replace(cells.table, columns=dict.fromkeys(spec.counts, blank) | cells.table.columns)
    elif "id" not in cells.table.columns:
        raise InputError(
            f"there is no column 'id'. {suggest('id', cells.table.columns)} `rename` maps the file's names to ours. "
            "If each row is a marking, set `markings_only: true`.",
            cells.table.place(),
        )
    ids = TextColumn.of(row_names(cells.table)) if spec.markings_only else read_ids(cells)
    year = row_years(cells, spec, model.years)
    codes = empty_codes(cells, len(ids.values), model.years, spec)
    catalogue = Catalogue(spec, cells.numbers)
    draft = Draft(cells, catalogue, model.years, ids.values, ids.index, codes, np.zeros_like(codes))
    code = _row_codes(draft, model, year)
    if spec.secondary:
        code = with_occasions(draft, year, code)
    if spec.seen_then_dead:
        year = year + _follows_a_sighting(draft, year, code)
    inside, draft.column = _inside_years(draft, year, code), year - model.years.start
    inside = take_between(draft, inside, draft.column, code)
    _place(draft, Reducer(draft.catalogue, model), np.flatnonzero(inside), draft.column, code)
    if spec.counts:
        _zeros_to_unseen(draft)
    if "removed" in cells.table.columns:
        _read_removals(draft, draft.column, inside)
    if "marked_in" in cells.table.columns:
        _check_markings(draft)
    return draft


def _row_codes(draft: Draft, model: ModelSpec, year: Indices) -> Indices:
    """The number of each row's sighting."""
    cells, catalogue = draft.cells, draft.catalogue
    seen = catalogue.number(Sighting())
    event: Indices = np.full(len(year), seen)
    if "event" in cells.table.columns:
        event = cells.integers("event", lambda text: seen if catalogue.is_blank(text) else catalogue.read(text), seen)
    shown, tallies = read_dimensions(cells, model), tallied(draft, year, event)
    counts = [
        tallies.get(name) or cells.parse(name, partial(_count, cells.numbers), None) for name in catalogue.spec.counts
    ]
    examples, combination = combinations([event, *(index for _, index in (*shown.values(), *counts))], len(event))
    codes, contradictory = [], []
    for row in examples.tolist():
        code = int(event[row])
        levels = tuple((name, choice) for name, (choices, index) in shown.items() if (choice := choices[index[row]]))
        numbers = tuple(values[index[row]] for values, index in counts)
        if numbers and set(numbers) == {_NOT_COUNTED} and code == seen and not levels:
            code = NO_SURVEY
        numbers = tuple(None if number == _NOT_COUNTED else number for number in numbers)
        contradictory.append(code < FIRST_CODE and any(numbers))
        if code >= FIRST_CODE and not catalogue.sightings[code].dead:
            numbers = () if set(numbers) == {None} else numbers
            code = catalogue.number(replace(catalogue.sightings[code], shown=levels, counts=numbers))
        codes.append(code)
    cells.refuse(np.array(contradictory)[combination], "the event says not seen, but a count is above 0. Correct one")
    return np.array(codes, np.int32)[combination]


def _count(numbers: Numbers, text: str) -> int | None:
    if is_blank(text):
        return None
    count = _NOT_COUNTED if text in NO_SURVEY_CODES else numbers.whole(text)
    if count < _NOT_COUNTED:
        raise ValueError("is negative. Give the number of times seen, or -1 for no survey")
    return count


def _inside_years(draft: Draft, year: Indices, code: Indices) -> Mask:
    """The rows that have a place in the histories."""
    cells, years = draft.cells, draft.years
    dead = draft.catalogue.dead[code]
    early = (year < years.start) & (year != NO_YEAR)
    late = year >= np.where(dead, years.start + draft.codes.shape[1], years.stop)
    outside = (early | late) & (code >= FIRST_CODE)
    inside: Mask = ~(early | late) & (year != NO_YEAR)
    if "outside_years" in draft.catalogue.spec.drop:
        # Without its marking, an animal's next sighting would pass for one, so all of it has to go.
        draft.dropped[draft.animal[outside]] = True
        draft.dropped[draft.animal[inside & (code >= FIRST_CODE)]] = False
        draft.dropped[draft.animal[outside & early]] = True
        draft.seen_later[draft.animal[outside & late]] = True
        sightings = (outside & ~draft.dropped[draft.animal]).sum()
        animals = int(draft.dropped.sum())
        action = f"`drop` leaves out {animals:,} animals marked outside the years, and {sightings:,} later sightings"
        note_drop(draft, f"{action} of others", animals, len(draft.ids), "years")
    else:
        remedy = "Correct it, widen `years`, or set `drop: outside_years`"
        fault = f"the year {{}} is outside the model's years, {years[0]}-{years[-1]}. {remedy}"
        cells.refuse_groups(outside, year, fault.format)
    return inside


def _follows_a_sighting(draft: Draft, year: Indices, code: Indices) -> Mask:
    """The deaths that share their year with a live sighting."""
    dead = draft.catalogue.dead[code]
    _, cell = combinations([draft.animal, np.unique(year, return_inverse=True)[1]], len(year))
    moved: Mask = dead & np.isin(cell, cell[(code >= FIRST_CODE) & ~dead]) & (year != NO_YEAR)
    draft.cells.note(f"`seen_then_dead` moves {moved.sum():,} deaths to the next year")
    return moved


def _place(draft: Draft, reducer: Reducer, rows: Indices, column: Indices, code: Indices) -> None:
    """Put each row's sighting into its animal's history."""
    cell = draft.animal[rows].astype(np.int64) * draft.codes.shape[1] + column[rows]
    order = np.argsort(cell, kind="stable")
    rows, cell = rows[order], cell[order]
    starts = np.flatnonzero(np.diff(cell, prepend=-1))
    sizes = np.diff(starts, append=len(cell))
    draft.codes.flat[cell[starts]] = code[rows[starts]]
    draft.lines.flat[cell[starts]] = draft.cells.table.lines[rows[starts]]
    reduce, conflicts = cache(reducer.reduce), []
    for start, size in zip(starts[sizes > 1].tolist(), sizes[sizes > 1].tolist(), strict=True):
        group = rows[start : start + size]
        try:
            draft.codes.flat[cell[start]] = reduce(tuple(sorted(code[group].tolist())))
        except ValueError as error:
            if not draft.cells.faulty[group].any() and not draft.dropped[draft.animal[group[0]]]:
                conflicts.append((group, str(error)))
                draft.faulty[draft.animal[group[0]]] = True

    def problem(which: int) -> InputError:
        group, cause = conflicts[which]
        lines = ", ".join(map(str, draft.cells.table.lines[group[:10]].tolist()))
        return InputError(
            f"animal {draft.ids[draft.animal[group[0]]]} has conflicting rows for "
            f"{draft.years.start + column[group[0]]} (lines {lines}): {cause}.",
            draft.cells.table.place(group[1]),
        )

    draft.cells.findings.each(np.arange(len(conflicts)), problem)
    if len(starts) < len(rows) and not draft.catalogue.spec.secondary:
        draft.cells.note(f"{sizes[sizes > 1].sum():,} rows share an animal and year, and become {(sizes > 1).sum():,}")


def _check_markings(draft: Draft) -> None:
    """A `marked_in` column, even if the model does not use it, shows whether the earliest row is the marking."""
    years, index = draft.cells.parse(
        "marked_in", lambda text: NO_YEAR if is_blank(text) else read_year(text, draft.cells.numbers), NO_YEAR
    )
    stated = np.full(len(draft.ids), NO_YEAR)
    np.maximum.at(stated, draft.animal, np.array(years)[index])
    first = first_true(draft.codes >= FIRST_CODE)

    def fault(animal: int) -> tuple[int, str]:
        year = draft.years.start + first[animal]
        if year < stated[animal]:
            return first[animal], f"is seen in {year}, before its marking in {stated[animal]}. Correct one of the two."
        return first[animal], f"has no row for its marking in {stated[animal]}. Add one, as a history starts there."

    differs = (stated != NO_YEAR) & (first < len(draft.years)) & (stated != draft.years.start + first)
    draft.refuse(draft.sound & differs, fault)


def _zeros_to_unseen(draft: Draft) -> None:
    nothing = Sighting(counts=(0,) * len(draft.catalogue.spec.counts))
    if nothing in draft.catalogue.sightings:
        after_marking = np.arange(draft.codes.shape[1]) > first_true(draft.codes >= FIRST_CODE)[:, None]
        draft.codes[after_marking & (draft.codes == draft.catalogue.number(nothing))] = UNSEEN


def _read_removals(draft: Draft, column: Indices, inside: Mask) -> None:
    flagged = draft.cells.integers("removed", flag, False).astype(bool)
    # A flag on every row of an animal describes the animal, and so its last sighting.
    everywhere = np.bincount(draft.animal[~flagged], minlength=len(draft.ids)) == 0
    when = np.full(len(draft.ids), draft.codes.shape[1])
    np.minimum.at(when, draft.animal[flagged & inside], column[flagged & inside])
    last = last_true(draft.codes >= FIRST_CODE)
    draft.removed = when < draft.codes.shape[1]
    draft.refuse(
        draft.removed & (last > when) & ~everywhere,
        lambda animal: (
            last[animal],
            f"is recorded in {draft.years.start + last[animal]}, after its removal in "
            f"{draft.years.start + when[animal]} (line {draft.line(animal, when[animal])}). Correct one of the two.",
        ),
    )
    draft.refuse(
        draft.removed & (last < when) & (last >= 0) & ~everywhere & draft.sound,
        lambda animal: (
            when[animal],
            f"is removed in {draft.years.start + when[animal]}, but not seen then. Record the capture as a sighting.",
        ),
    )
