"""Nest visits as daily histories (Dinsmore et al. 2002).

A nest is seen with certainty on each day up to its last presence. A success then leaves the study. A failure has no
survey until its last check, when it is unseen, and so must have failed in between.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.covariates import add_covariate
from sealionassess.data.encounters.wide_layout import describe_markings, draft_of_rows
from sealionassess.data.formats.mark_summaries import NEST_COLUMNS
from sealionassess.data.tables.parsers import Numbers, heading_key
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.tables.table import TextTable
from sealionassess.data.tables.vocabulary import Vocabulary
from sealionassess.data.types.arrays import Indices, first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, UNSEEN, Histories, Sighting
from sealionassess.errors import InputError
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec

NEST_AGE, AGE_ON_DAY_1, AGE_FOUND = "nest_age", "AgeDay1", "AgeFound"


def is_nest_table(table: TextTable) -> bool:
    return {*map(heading_key, NEST_COLUMNS)} <= {*map(heading_key, table.columns)}


def read_nests(cells: CellReader, model: ModelSpec, spec: HistoriesSpec) -> Draft:
    days, columns = model.years, cells.table.columns
    for name in (name for name in ("year", NEST_AGE) if name in columns and name in model.names_used):
        fault = f"for nests, the model's `{name}` goes up day by day, so it cannot be this file's column."
        other = "season" if name == "year" else AGE_FOUND
        raise InputError(f"{fault} Give that another name, as in `rename: {{{name}: {other}}}`.", cells.table.place())
    found, present, checked = (
        cells.integers(name, partial(_column, cells.numbers, days), 0) for name in NEST_COLUMNS[:3]
    )
    failed = cells.integers("Fate", partial(_has_failed, cells.numbers), False).astype(bool)
    faults = {
        "FirstFound, LastPresent and LastChecked are not in order": (present < found) | (checked < present),
        "a nest that failed (Fate 1) must be checked after it was last present": failed & (checked == present),
        "a success (Fate 0) ends on one day, but LastChecked is after LastPresent": ~failed & (checked > present),
    }
    for fault, rows in faults.items():
        cells.refuse(rows & ~cells.faulty, f"{fault}. Correct the days or the fate")
    for name in columns.keys() & {"count", "freq"}:
        cells.refuse(columns[name].test(lambda text: text.startswith("-")), "the number of nests is negative")
    draft = draft_of_rows(cells, model, spec)
    draft.codes[:] = nest_codes(found, present, checked, len(days), draft.catalogue.number(Sighting()))
    draft.removed = ~failed
    describe_markings(draft, model)
    return draft


def _column(numbers: Numbers, days: range, text: str) -> int:
    if (day := numbers.whole(text)) not in days:
        raise ValueError(f"is outside the days that `years` gives, {days[0]}-{days[-1]}. Correct it, or widen them")
    return day - days.start


def _has_failed(numbers: Numbers, text: str) -> bool:
    if (fate := numbers.read(text)) not in (0, 1):
        raise ValueError("is neither 0, for a success, nor 1, for a failure. Correct it, or map it with `recode`")
    return fate == 1


def nest_codes(found: Indices, present: Indices, checked: Indices, days: int, seen: int) -> Indices:
    """The histories of nests, from the columns of their three days."""
    day = np.arange(days)
    is_gone = (day == checked[:, None]) & (checked > present)[:, None]
    is_unknown = (day > present[:, None]) & (checked > present)[:, None]
    choices = [(day < found[:, None]) | is_gone, day <= present[:, None], is_unknown]
    return np.select(choices, [UNSEEN, seen, NO_SURVEY], UNSEEN).astype(np.int32)


def nest_days(nests: Histories | Draft) -> tuple[Indices, Indices, Indices]:
    """The columns in which each nest was found, last present and last checked."""
    seen, days = nests.codes >= FIRST_CODE, nests.codes.shape[1]
    present = last_true(seen)
    gone = first_true((nests.codes == UNSEEN) & (np.arange(days) > present[:, None]))
    return first_true(seen), present, np.where(nests.removed, present, np.minimum(gone, days - 1))


def add_nest_age(draft: Draft, vocabulary: Vocabulary) -> None:
    """Each nest's age on each day. Days outside its life go round the same ages, so as to add none to the data's."""
    table, (found, _, checked) = draft.cells.table, nest_days(draft)
    name = AGE_ON_DAY_1 if AGE_ON_DAY_1 in table.columns else AGE_FOUND
    if name not in draft.covariates and name in table.columns:
        add_covariate(draft, name, vocabulary)
    if name not in draft.covariates or draft.covariates[name].dtype == object:
        raise InputError(f"`{NEST_AGE}` needs a column of numbers, {AGE_FOUND} or {AGE_ON_DAY_1}.", table.place())
    at_start = draft.covariates[name] - (found if name == AGE_FOUND else 1 - draft.years.start)
    if (sound := draft.sound).any():
        youngest, oldest = (at_start + found)[sound].min(), (at_start + checked)[sound].max()
        ages = at_start[:, None] + np.arange(len(draft.years))
        draft.covariates[NEST_AGE] = youngest + (ages - youngest) % (oldest - youngest + 1)
