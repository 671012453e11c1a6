"""An m-array as the histories with the same likelihood: each release, up to its first recapture, where it ends."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.wide_layout import describe_markings, draft_of_rows, year_columns
from sealionassess.data.tables.dates import read_year
from sealionassess.data.tables.parsers import Numbers, heading_key, is_blank
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.data.types.arrays import Indices
from sealionassess.data.types.histories import Sighting
from sealionassess.errors import InputError
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.questions import Question, Reading

M_ARRAY_COLUMNS = ("release", "released", "never")
_YEARS, _RELEASED = ("year", "release"), ("released", "count", "freq")


def read_m_array(cells: CellReader, model: ModelSpec, spec: HistoriesSpec) -> Draft:
    table, years = cells.table, model.years
    if "marked_in" in model.names_used and "marked_in" not in table.columns:
        raise InputError(
            "an m-array does not show when an animal was marked, so rates cannot use `marked_in`. Give it rows for "
            "each age at release, with `age` in the partition; or for each year of marking, in a column `marked_in`.",
            spec.place("m_array"),
        )
    heading = next((name for name in _YEARS if name in table.columns), "year")
    release = cells.integers(heading, partial(_release, cells.numbers, years), 0)
    recaptured = _recaptured(cells, release, model, spec)
    by_fate = np.column_stack([recaptured, _never(cells, recaptured.sum(axis=1))])
    rows, fate = np.nonzero(by_fate * ~cells.faulty[:, None])
    if not len(rows):
        raise InputError("no releases are left to fit.", table.place())
    # From here on a row is one cell of the array. The columns that are used are still told to the file's reader.
    kept = {name: column for name, column in table.columns.items() if name not in (*_RELEASED, "id")}
    cells = copy(cells)
    cells.table, cells.faulty = replace(table, columns=kept).take(rows), np.zeros(len(rows), bool)
    cells.table.columns["count"] = TextColumn.of(list(map(str, by_fate[rows, fate].tolist())))
    draft = draft_of_rows(cells, model, spec)
    draft.ids = [f"released in {years[column]}" for column in release[rows].tolist()]
    draft.removed = fate < len(years)
    for columns in (release[rows], np.where(draft.removed, fate, release[rows])):
        draft.codes[draft.animal, columns] = draft.catalogue.number(Sighting())
    describe_markings(draft, model)
    return draft


def _release(numbers: Numbers, years: range, text: str) -> int:
    if (year := read_year(text, numbers)) not in years:
        raise ValueError(f"is outside the model's years, {years[0]}-{years[-1]}. Correct it, or widen `years`")
    return year - years.start


def _animals(numbers: Numbers, text: str, may_be_blank: bool = True) -> int:
    if (count := 0 if may_be_blank and (is_blank(text) or text in (".", "-", "–")) else numbers.whole(text)) < 0:
        raise ValueError("is negative. Give the number of animals")
    return count


def _recaptured(cells: CellReader, release: Indices, model: ModelSpec, spec: HistoriesSpec) -> Indices:
    """By row and year, the number first recaptured then."""
    years, headings = model.years, year_columns(cells.table, model.years)
    expected = [
        year for year in model.surveyed_years(spec) if year > years[release[~cells.faulty].min(initial=len(years) - 1)]
    ]
    if missing := [str(year) for year in expected if year not in headings]:
        raise InputError(
            f"there is no column of recaptures for {', '.join(missing[:20])}. Correct `years`, head each column with "
            "its year, or list a year that had no survey under `no_effort`.",
            cells.table.place(),
        )
    recaptured = np.zeros((len(release), len(years)), np.int64)
    for year, heading in headings.items():
        counts = cells.integers(heading, partial(_animals, cells.numbers), 0)
        if year in years:
            recaptured[:, year - years.start] = counts
        else:
            cells.refuse(counts > 0, f"there are recaptures in {year}, outside the model's years. Widen `years`")
    too_soon = (recaptured * (np.arange(len(years)) <= release[:, None])).any(axis=1) & ~cells.faulty
    cells.refuse(too_soon, "there are recaptures in or before the year of release. Check that the columns line up")
    return recaptured


def _never(cells: CellReader, recaptured: Indices) -> Indices:
    """The number never recaptured, from `released` or `never`, which must agree."""
    columns, animals = cells.table.columns, partial(_animals, cells.numbers, may_be_blank=False)
    heading = next((name for name in _RELEASED if name in columns), "released")
    if heading not in columns and "never" in columns:
        return cells.integers("never", animals, 0)
    never = cells.integers(heading, animals, 0) - recaptured
    cells.refuse((never < 0) & ~cells.faulty, "more are recaptured than were released. Correct the row")
    if "never" in columns:
        differs = cells.integers("never", animals, 0) != never
        cells.refuse(differs & ~cells.faulty, f"the recaptures and `never` do not add up to `{heading}`. Correct one")
    return never


def m_array_question(table: TextTable, years: range) -> Question | None:
    """Whether supposed histories hold numbers of animals, all of which come after the year of their row."""
    headings = {} if {"ch", "id"} & table.columns.keys() else year_columns(table, years)
    cells = CellReader(table, Findings())
    counts = np.array([cells.integers(name, partial(_animals, cells.numbers), 0) for name in headings.values()])
    if len(headings) < 2 or cells.faulty.any() or counts.max() <= ("released" not in map(heading_key, table.columns)):
        return None
    span = range(min(min(headings) - 1, years.start), max(headings) + 1)  # whatever the model's years are
    for name in (name for name, column in table.columns.items() if name not in headings.values() and column.values[1:]):
        release = span.start + cells.integers(name, partial(_release, cells.numbers, span), len(span))
        if (release < span.stop).all() and not counts[np.array([*headings])[:, None] <= release].any():
            evidence = f"the cells count animals in the years after each row's '{name}', as an m-array's do."
            keys = {"m_array": True} | ({} if heading_key(name) in _YEARS else {"rename": {name: "year"}})
            readings = [Reading("If it is an m-array", keys)]
            return Question("m_array", table.place(), evidence, readings, "If each row is a history")
    return None
