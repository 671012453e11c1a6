"""Ask about codes and columns of histories that probably mean something else than they are read as."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.unmarked import DEAD, FEW_CODES
from sealionassess.data.tables.parsers import SEXES, fold, is_blank
from sealionassess.data.tables.table import TextColumn
from sealionassess.data.types.arrays import Indices, Mask, combinations, first_true
from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.questions import Question, Reading, estimated_recovery
from sealionassess.spec.ranges import as_level
from sealionassess.wording import counted, some

ABSENT = re.compile(r"(?i)0+(\.0)?|[onf]|no|false|none|absent|ns|nd|(not |un)(seen|detected|observed)|missed|[-–?_]+")
_ALIVE = re.compile(r"(?i)1|[ytl]|yes|true|a?live|seen")
_DETECTED = re.compile(r"(?i)(re)?(seen|sighted|detect(ed|ion)|det|presen(t|ce)|observed|obs|captured|caught)\??")
_FREQUENCY = re.compile(r"(?i)n|nb|num|number|freq\w*|counts|total|(n|no|num|number)?[ _.]*(of )?(animals|individuals)")
_ENOUGH_ROWS = 15
"""In fewer rows, a pattern can hold by chance."""
_NEARLY_ALL = 0.9
_FEW_DEATHS = 3
"""Fewer rows can be the last of their animals by chance."""


def ask_of_histories(draft: Draft, model: ModelSpec) -> None:
    cells = draft.cells
    unused = {name: column for name, column in cells.table.columns.items() if name not in cells.used}
    questions = [*_codes(draft, model), *_row_totals(draft), *_frequencies(draft, unused)]
    if draft.column is not None and not draft.catalogue.spec.markings_only:
        questions += [*_unread_events(draft, model, unused, draft.column), *_reused_ids(draft)]
    questions += _cohorts_and_ages(draft.markings or draft)
    for question in questions:
        cells.ask(question)


def _codes(draft: Draft, model: ModelSpec) -> Iterator[Question]:
    """Without `events`, a file has one code for seen."""
    numbers = draft.cells.numbers
    codes = sorted({fold(str(numbers.level(text))): text for text in sorted(draft.catalogue.taken_as_seen)}.values())
    absent, dead = ([code for code in codes if kind.fullmatch(code)] for kind in (ABSENT, DEAD))
    if not any(map(_ALIVE.fullmatch, codes)):  # with no Y or T, N may be for new and F for female
        absent = [code for code in absent if fold(code) not in ("n", "f")]
    is_asked = any("events" in one.readings[0].keys for one in draft.cells.table.questions if one.name == "unmarked")
    if is_asked or (len(codes) < 2 and not absent and not dead):
        return
    guesses = [(absent, dead), *([([], dead)] if absent and dead else [])]
    if not absent and not dead:
        odd = [code for code in codes if not _ALIVE.fullmatch(code)]
        guesses = [*(([code], []) for code in odd[-2:]), *(([], [code]) for code in odd[-2:])]
    readings = [_meaning(draft, model, codes, *guess) for guess in guesses]
    readings.append(Reading("If they mean other things", advice="say what under `events` and `unseen`"))
    evidence = f"there are no `events`, so {some(list(map(repr, codes)), FEW_CODES)} would mean seen alive."
    yield Question(
        "codes",
        draft.cells.table.place(),
        evidence,
        readings,
        "If that is right",
    )


def _meaning(draft: Draft, model: ModelSpec, codes: Sequence[str], absent: list[str], dead: list[str]) -> Reading:
    spec = draft.catalogue.spec
    kinds = (("not seen", absent), ("found dead", dead))
    clauses = [f"{' or '.join(map(repr, listed))} means {kind}" for kind, listed in kinds if listed]
    meaning = f"If {', and '.join(clauses)}"
    keys: dict[str, Any] = {"unseen": list(map(as_level, [*spec.unseen, *absent]))} if absent else {}
    if dead or len(codes) - len(absent) > 1:
        keys["events"] = {
            as_level(code): {"dead": True} if code in dead else {} for code in codes if code not in absent
        }
    return estimated_recovery(meaning, keys, model.rates) if dead and not spec.recovery else Reading(meaning, keys)


def _share_as_sightings(draft: Draft, numbers: Indices) -> float:
    """The share of animals whose number is that of their years seen, or of their rows."""
    years_seen = (draft.codes >= FIRST_CODE).sum(axis=1)
    rows = years_seen if draft.column is None else np.bincount(draft.animal, minlength=len(draft.ids))
    return float(max(np.mean(numbers == years_seen), np.mean(numbers == rows)))


def _row_totals(draft: Draft) -> Iterator[Question]:
    share = _share_as_sightings(draft, draft.count)
    if share >= _NEARLY_ALL and (draft.count > 1).sum() >= _ENOUGH_ROWS / 3:
        name = "count" if "count" in draft.cells.table.columns else "freq"
        heading = next((old for old, new in draft.catalogue.spec.rename.items() if new == name), name)
        evidence = f"'{heading}' is read as the number of animals, but for {share:.0%} it is the number of sightings."
        readings = [Reading("If it counts sightings", {"rename": {heading: "times_seen"}})]
        yield Question("row_total", draft.cells.table.place(), evidence, readings, "If it counts animals")


def _whole_numbers(draft: Draft, column: TextColumn) -> Indices | None:
    """Each animal's number, if the column has one for all of its rows."""
    if not all(re.fullmatch(r"-?[0-9]{1,9}([.,]0+)?", text) for text in column.values) or _varies(draft, column):
        return None
    numbers = np.zeros(len(draft.ids), np.int64)
    numbers[draft.animal] = np.array([int(re.split("[.,]", text)[0]) for text in column.values])[column.index]
    return numbers


def _frequencies(draft: Draft, unused: dict[str, TextColumn]) -> Iterator[Question]:
    """A column that is named like a frequency; or any column of counts, if no two rows have the same history."""
    table = draft.cells.table
    if not table.columns.keys().isdisjoint(("count", "freq")):
        return
    whole = {name: numbers for name, column in unused.items() if (numbers := _whole_numbers(draft, column)) is not None}
    # A measurement or a label that differs in most rows would keep any histories apart.
    groups = [c.index for name, c in table.columns.items() if name not in whole and len(c.values) <= FEW_CODES]
    is_condensed = "id" not in table.columns and len(table) >= _ENOUGH_ROWS
    is_condensed = is_condensed and len(combinations([*draft.codes.T, *groups], len(table))[0]) == len(table)
    names = [
        name
        for name, numbers in whole.items()
        if np.abs(numbers).max() > 1 and _share_as_sightings(draft, numbers) < _NEARLY_ALL
        if not (np.diff(numbers) > 0).all() or len(table) < _ENOUGH_ROWS  # row numbers
        if _FREQUENCY.fullmatch(name) or (is_condensed and numbers.max() >= 3 * np.abs(numbers).min())
    ]
    names = [name for name in names if _FREQUENCY.fullmatch(name)] or names
    if names:
        reading = Reading("If it is the number of animals", {"rename": {names[0]: "count"}})
        if names[1:]:
            reading = Reading("If they are numbers of animals", advice="give each group its own rows, with a `count`")
        evidence = f"each row is read as one animal, and {some(list(map(repr, names)))} is not used."
        yield Question("frequency", table.place(), evidence, [reading], "If each row is one animal")


def _unread_events(draft: Draft, model: ModelSpec, unused: dict[str, TextColumn], year: Indices) -> Iterator[Question]:
    """An unused column that says that some rows are not of a live sighting."""
    spec, table, rows = draft.catalogue.spec, draft.cells.table, np.bincount(draft.animal)
    last = np.full(len(rows), year.min())
    np.maximum.at(last, draft.animal, year)
    # A wide table that was made long has rows to the end, whether or not an animal was seen.
    is_melted = len(rows) >= _ENOUGH_ROWS and np.mean(last == year.max()) > _NEARLY_ALL and rows.mean() > 2
    for name, column in unused.items():
        if not 1 < len(column.values) <= FEW_CODES or spec.counts:
            continue
        codes = [text for text in column.values if not is_blank(text)]
        absent = [text for text in column.values if is_blank(text) or ABSENT.fullmatch(text)]
        dead = column.test(DEAD.fullmatch)
        is_flag = all(_ALIVE.fullmatch(text) or text[0].isdigit() for text in codes if text not in absent)
        if dead.sum() >= _FEW_DEATHS and _end_histories(draft, dead, year == last[draft.animal]):
            reading = _meaning(draft, model, codes, [], [text for text in codes if DEAD.fullmatch(text)])
            shown = column[int(dead.argmax())]
        elif absent and is_flag and (is_melted or _DETECTED.fullmatch(name)) and _varies(draft, column):
            seen = np.bincount(draft.animal, ~column.test(absent.__contains__))
            recode = {text: int(text not in absent) for text in column.values if text not in ("0", "1")}
            keys = {"recode": {"event": recode} if recode else None, "drop": None if seen.all() else ["never_seen"]}
            reading = Reading("If that means not seen", {key: value for key, value in keys.items() if value})
            shown = absent[0]
        else:
            continue
        reading = replace(reading, keys={"rename": {name: "event"}, **reading.keys})
        if "event" in table.columns:
            reading = Reading(reading.meaning, advice="say so in the column `event`")
        evidence = f"rows in which the unused column '{name}' is '{shown}' are read as live sightings."
        place = table.place(int(column.test(shown.__eq__).argmax()))
        yield Question("unread_column", place, evidence, [reading], "If the column is about something else")


def _end_histories(draft: Draft, rows: Mask, is_last: Mask) -> bool:
    """Whether these rows are the last of animals that were recorded before, and are not yet read as deaths."""
    if any(map(DEAD.fullmatch, draft.catalogue.taken_as_seen)):  # the question about codes covers them
        return False
    unread = ~draft.catalogue.dead[draft.codes[draft.animal]].any(axis=1)
    ending = is_last & unread & (np.bincount(draft.animal, ~rows)[draft.animal] > 0)
    return bool(ending[rows].mean() >= _NEARLY_ALL)


def _varies(draft: Draft, column: TextColumn) -> bool:
    return len(combinations([draft.animal, column.index], len(draft.animal))[0]) > len(np.unique(draft.animal))


def _cohorts_and_ages(draft: Draft) -> Iterator[Question]:
    """If all are marked at one age, a column of cohorts keeps step with the years of marking."""
    table, age = draft.cells.table, draft.catalogue.spec.marked.get(AGE)
    column = next((column for name, column in table.columns.items() if fold(name) == "cohort"), None)
    if column is None or age is None or AGE in table.columns or not str(age).isdecimal():
        return
    born = np.array([int(text[:4]) if re.match("[12][0-9]{3}", text) else 0 for text in column.values])[column.index]
    marked = draft.years.start + first_true(draft.codes >= FIRST_CODE)[draft.animal]
    known = (born > 0) & draft.sound[draft.animal]
    lags, rows = np.unique((marked - born)[known], return_counts=True)
    if len(lags) > 1:
        odd = known & (marked - born != lags[rows.argmax()])
        row, animals = int(odd.argmax()), counted(len(np.unique(draft.animal[odd])), "animal")
        evidence = (
            f"`marked` gives age {age} to {animals} whose cohort says otherwise, such as "
            f"{draft.ids[draft.animal[row]]}: of the cohort {column[row]}, but first recorded in {marked[row]}."
        )
        readings = [Reading("If they were older", advice="add their markings, or give their ages in a column `age`")]
        yield Question("cohort_and_age", table.place(row), evidence, readings, "If a cohort is not a year of birth")


def _reused_ids(draft: Draft) -> Iterator[Question]:
    table, spec = draft.cells.table, draft.catalogue.spec
    for name, column in table.columns.items():
        if fold(name) not in ("sex", "gender") or name in spec.measured:
            continue
        sex = np.array([SEXES.get(fold(text), "") for text in column.values])[column.index]
        both = np.intersect1d(draft.animal[sex == "f"], draft.animal[sex == "m"])
        if len(both):
            ids = some([draft.ids[animal] for animal in both.tolist()])
            evidence = f"both sexes are recorded under {counted(len(both), 'id')} ({ids}), each read as one animal."
            readings = [Reading("If ids were used again", advice="give each animal its own")]
            rarer = min(len(np.unique(draft.animal[sex == level])) for level in "fm")
            if (sex != "").all() and len(both) >= _NEARLY_ALL * rarer:
                readings.append(Reading("If each sex has its own series of ids", {"id_within": name}))
            place = table.place(int(np.isin(draft.animal, both).argmax()))
            yield Question("reused_id", place, evidence, readings, "If the sex was mistaken")
