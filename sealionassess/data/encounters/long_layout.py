"""Read histories from a long table, which has a row for each sighting."""

from __future__ import annotations

from dataclasses import fields, replace
from functools import cache, partial

import numpy as np

from sealionassess.data.encounters.between import BETWEEN, take_between
from sealionassess.data.encounters.builder import Draft, empty_codes
from sealionassess.data.encounters.count_columns import tallied
from sealionassess.data.encounters.drops import note_drop
from sealionassess.data.encounters.identities import read_ids, row_names
from sealionassess.data.encounters.markings import Tables
from sealionassess.data.encounters.remarkings import add_classes_after, forget_new_marks
from sealionassess.data.encounters.repeats import Reducer
from sealionassess.data.encounters.rows import Rows
from sealionassess.data.encounters.seasons import drop_marked_outside, placed_years
from sealionassess.data.encounters.secondary import with_occasions
from sealionassess.data.encounters.sightings import NO_SURVEY_CODES, Catalogue, read_dimensions
from sealionassess.data.tables.dates import NO_YEAR, read_year, row_times
from sealionassess.data.tables.parsers import Numbers, flag, is_blank
from sealionassess.data.tables.table import TextColumn
from sealionassess.data.types.arrays import Indices, Mask, combinations, first_true, last_true
from sealionassess.data.types.histories import FILE_LINES, FIRST_CODE, NO_SURVEY, REMARKED, UNSEEN, Sighting
from sealionassess.errors import InputError, suggest
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec

_NOT_COUNTED = -1


def read_long(tables: Tables, model: ModelSpec, spec: HistoriesSpec) -> Draft:
    cells = tables.sightings
    if spec.markings_only:
        blank = TextColumn([""], np.zeros(len(cells.table), np.int32))
        cells.table = replace(cells.table, columns=dict.fromkeys(spec.counts, blank) | cells.table.columns)
    elif "id" not in cells.table.columns:
        raise InputError(
            f"there is no column 'id'. {suggest('id', cells.table.columns)} `rename` maps the file's names to ours. "
            "If each row is a marking, set `markings_only: true`.",
            cells.table.place(),
        )
    readers = list(filter(None, [tables.markings, cells, tables.remarkings]))
    ids = TextColumn.of(row_names(cells.table)) if spec.markings_only else read_ids(readers[0])
    codes = empty_codes(cells, len(ids.values), model.years, spec)
    catalogue, files = Catalogue(spec, cells.numbers), [reader.table.file for reader in readers]
    draft = Draft(readers[0], catalogue, model.years, ids.values, ids.index, codes, np.zeros_like(codes), files=files)
    parts = [draft, *map(draft.on, readers[1:])]
    if tables.markings:
        draft, draft.markings = parts[1], parts[0]
        cells.used.add("id")
    if tables.remarkings:
        add_classes_after(tables.remarkings, model, spec)
    read = [_read_rows(part, number, model, draft) for number, part in enumerate(parts)]
    rows = Rows(*(np.concatenate([getattr(part, key.name) for part in read]) for key in fields(Rows)))
    if tables.remarkings:
        forget_new_marks(draft, tables.remarkings, rows)
    if spec.seen_then_dead:
        rows.year += _follows_a_sighting(draft, rows)
    drop_marked_outside(draft, rows)
    inside = _inside_years(parts, rows)
    at_occasions = take_between(draft, rows, inside)
    _place(draft, Reducer(catalogue, model), rows, np.flatnonzero(at_occasions))
    _check_order(draft, rows, inside)
    if spec.counts:
        _zeros_to_unseen(draft)
    for number, part in enumerate(parts):
        part.column = rows.year[rows.of_table(number)] - model.years.start
        if "removed" in part.cells.table.columns:
            _read_removals(part, part.column, at_occasions[rows.of_table(number)])
        if "marked_in" in part.cells.table.columns:
            _check_markings(part)
    return draft


def _read_rows(draft: Draft, number: int, model: ModelSpec, sightings: Draft) -> Rows:
    cells, catalogue, spec = draft.cells, draft.catalogue, draft.catalogue.spec
    times, seen = row_times(cells, spec, model.years), catalogue.number(Sighting())
    event: Indices = np.full(len(cells.table), seen)
    if "event" in cells.table.columns:
        event = cells.integers("event", lambda text: seen if catalogue.is_blank(text) else catalogue.read(text), seen)
    dead = catalogue.dead[event]
    alive = (event >= FIRST_CODE) & ~dead
    year, outside = placed_years(draft, times, alive, dead), alive & times.is_outside
    marks = np.array([one.event is not None and spec.events[one.event].marking for one in catalogue.sightings])
    code = _row_codes(draft, model, year, event, draft is sightings)
    code = with_occasions(draft, year, code) if spec.secondary else code
    draft.faulty[draft.animal[cells.faulty]] = True
    lines, is_marking = cells.table.lines + number * FILE_LINES, marks[event] | (draft is sightings.markings)
    between = outside & (spec.outside_season == "resightings")
    if BETWEEN in cells.table.columns:
        between |= cells.integers(BETWEEN, flag, False).astype(bool) & alive
    return Rows(draft.animal, year, times.day, code, lines, is_marking, outside, between)


def _row_codes(draft: Draft, model: ModelSpec, year: Indices, event: Indices, has_counts: bool) -> Indices:
    """The number of each row's sighting. `event` is that of its event code alone."""
    cells, catalogue = draft.cells, draft.catalogue
    shown, into = read_dimensions(cells, model), read_dimensions(cells, model, REMARKED)
    tallies, names = (tallied(draft, year, event), list(catalogue.spec.counts)) if has_counts else ({}, [])
    counts = [tallies.get(name) or cells.parse(name, partial(_count, cells.numbers), None) for name in names]
    columns = (index for _, index in (*shown.values(), *into.values(), *counts))
    examples, combination = combinations([event, *columns], len(event))
    codes, contradictory = list[int](), []
    for row in examples.tolist():
        code = int(event[row])
        levels, after = (
            tuple((name, choice) for name, (choices, index) in given.items() if (choice := choices[index[row]]))
            for given in (shown, into)
        )
        if any(len(choice.levels) > 1 for _, choice in after):
            cells.refuse(np.equal(combination, len(codes)), "a remarking leads to one level. Correct it")
        numbers = tuple(values[index[row]] for values, index in counts)
        if numbers and set(numbers) == {_NOT_COUNTED} and code == catalogue.number(Sighting()) and not levels:
            code = NO_SURVEY
        numbers = tuple(None if number == _NOT_COUNTED else number for number in numbers)
        contradictory.append(code < FIRST_CODE and any(numbers))
        if code >= FIRST_CODE and not catalogue.sightings[code].dead:
            numbers = () if set(numbers) == {None} else numbers
            code = catalogue.number(replace(catalogue.sightings[code], shown=levels, counts=numbers, into=after))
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


def _inside_years(parts: list[Draft], rows: Rows) -> Mask:
    """The rows that have a place in the histories."""
    draft, years, year = parts[0], parts[0].years, rows.year
    dead = draft.catalogue.dead[rows.code]
    early = (year < years.start) & (year != NO_YEAR)
    late = year + rows.is_between >= np.where(dead | rows.is_between, years.start + draft.codes.shape[1], years.stop)
    outside = (early | late) & (rows.code >= FIRST_CODE)
    inside: Mask = ~(early | late) & (year != NO_YEAR)
    if "outside_years" in draft.catalogue.spec.drop:
        # Without its marking, an animal's next sighting would pass for one, so all of it has to go.
        gone = np.zeros(len(draft.ids), bool)
        gone[rows.animal[outside]] = True
        gone[rows.animal[inside & (rows.code >= FIRST_CODE)]] = False
        gone[rows.animal[outside & early]] = True
        draft.dropped |= gone
        draft.seen_later[rows.animal[outside & late]] = True
        sightings, animals = (outside & ~draft.dropped[rows.animal]).sum(), int(gone.sum())
        action = f"`drop` leaves out {animals:,} animals marked outside the years, and {sightings:,} later sightings"
        note_drop(draft, f"{action} of others", animals, len(draft.ids), "years")
        return inside
    remedy = "Correct it, widen `years`, or set `drop: outside_years`"
    fault = f"the year {{}} is outside the model's years, {years[0]}-{years[-1]}. {remedy}"
    afterwards = outside & ((dead & (rows.day > 0)) | rows.is_between) & (year + rows.is_between == years.stop)
    for number, part in enumerate(parts):
        own = rows.of_table(number)
        part.cells.refuse_groups((outside & ~afterwards)[own], year[own], fault.format)
        part.cells.refuse(
            afterwards[own],
            f"this record follows the surveys of {years[-1]}, the last year. If records were gathered for a whole year "
            "more, set `deaths_after_last_year: true`; if not, `drop: outside_years`",
        )
    draft.faulty[rows.animal[outside]] = True
    return inside


def _follows_a_sighting(draft: Draft, rows: Rows) -> Mask:
    """The deaths that share their year with a live sighting."""
    dead = draft.catalogue.dead[rows.code]
    _, cell = combinations([rows.animal, np.unique(rows.year, return_inverse=True)[1]], len(dead))
    moved: Mask = dead & np.isin(cell, cell[(rows.code >= FIRST_CODE) & ~dead]) & (rows.year != NO_YEAR)
    if moved.any() or not rows.day.any():
        draft.cells.note(f"`seen_then_dead` moves {moved.sum():,} deaths to the next year")
    return moved


def _place(draft: Draft, reducer: Reducer, table: Rows, rows: Indices) -> None:
    """Put each row's sighting into its animal's history."""
    animal, code = table.animal, table.code
    cell = animal[rows].astype(np.int64) * draft.codes.shape[1] + table.year[rows] - draft.years.start
    order = np.argsort(cell, kind="stable")
    rows, cell = rows[order], cell[order]
    starts = np.flatnonzero(np.diff(cell, prepend=-1))
    sizes = np.diff(starts, append=len(cell))
    draft.codes.flat[cell[starts]] = code[rows[starts]]
    draft.lines.flat[cell[starts]] = table.line[rows[starts]]
    reduce, conflicts, sound = cache(reducer.reduce), [], draft.sound
    for start, size in zip(starts[sizes > 1].tolist(), sizes[sizes > 1].tolist(), strict=True):
        group = rows[start : start + size]
        try:
            draft.codes.flat[cell[start]] = reduce(tuple(sorted(code[group].tolist())))
        except ValueError as error:
            if sound[animal[group[0]]]:
                conflicts.append((group, str(error)))
                draft.faulty[animal[group[0]]] = True

    def problem(which: int) -> InputError:
        group, cause = conflicts[which]
        places = list(map(draft.place_of, table.line[group[:10]].tolist()))
        return InputError(
            f"animal {draft.ids[animal[group[0]]]} has conflicting rows for {table.year[group[0]]} "
            f"(lines {', '.join(map(draft.cited, places))}): {cause}.",
            places[1],
        )

    draft.cells.findings.each(np.arange(len(conflicts)), problem)
    if len(starts) < len(rows) and not draft.catalogue.spec.secondary:
        draft.cells.note(f"{sizes[sizes > 1].sum():,} rows share an animal and year, and become {(sizes > 1).sum():,}")


def _check_order(draft: Draft, rows: Rows, inside: Mask) -> None:
    """No record comes before a stated marking, and no live one is dated after a death in the same season."""
    animals, start = len(draft.ids), draft.years.start
    if rows.is_marking.any():
        first, marked = (
            first_true(draft.codes >= FIRST_CODE),
            -rows.least(-rows.year, rows.is_marking & inside, animals),
        )
        twice = rows.least(rows.year, rows.is_marking & inside, animals) < marked
        draft.refuse(
            draft.sound & (start + first < marked),
            lambda at: (
                first[at],
                f"is {'marked' if twice[at] else 'recorded'} in {start + first[at]}, before its marking in "
                f"{marked[at]} (line {draft.cited(draft.place(at, marked[at] - start))}). Correct one of the two.",
            ),
        )
    dead, dated = draft.catalogue.dead[rows.code], inside & (rows.day > 0) & (rows.code >= FIRST_CODE)
    if (dead & dated).any():
        death, last = first_true(draft.catalogue.dead[draft.codes]), last_true(draft.codes >= FIRST_CODE)
        revived = rows.least(rows.day, dated & dead, animals) < -rows.least(-rows.day, dated & ~dead, animals)
        fault = "is seen alive after the date of this death. Correct one of the two."
        draft.refuse(draft.sound & revived & (death == last), lambda at: (death[at], fault))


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
    removed = when < draft.codes.shape[1]
    draft.removed |= removed
    draft.refuse(
        removed & (last > when) & ~everywhere,
        lambda animal: (
            last[animal],
            f"is recorded in {draft.years.start + last[animal]}, after its removal in "
            f"{draft.years.start + when[animal]} (line {draft.cited(draft.place(animal, when[animal]))}). "
            "Correct one of the two.",
        ),
    )
    draft.refuse(
        removed & (last < when) & (last >= 0) & ~everywhere & draft.sound,
        lambda animal: (
            when[animal],
            f"is removed in {draft.years.start + when[animal]}, but not seen then. Record the capture as a sighting.",
        ),
    )
