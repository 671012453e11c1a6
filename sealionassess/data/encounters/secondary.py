"""The robust design's occasions within a year, gathered into one sighting that says on which the animal was caught."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.repeats import Reducer
from sealionassess.data.tables.parsers import is_blank
from sealionassess.data.types.arrays import Indices, combinations, first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, UNSEEN
from sealionassess.errors import InputError
from sealionassess.spec.model_spec import ModelSpec

OCCASION = "occasion"

CodesByYear = list[tuple[int, Indices, Indices]]
"""A year, the codes that occur in it, and each row's index into those."""


def _caught_on(draft: Draft, code: int, occasion: int, occasions: int) -> int:
    """The number of the same sighting, made on this one of its year's occasions."""
    sighting = draft.catalogue.sightings[code]
    if code < FIRST_CODE or sighting.dead:
        return code
    return draft.catalogue.number(replace(sighting, secondary=tuple(at == occasion for at in range(occasions))))


def by_primary_period(draft: Draft, model: ModelSpec, by_occasion: CodesByYear) -> CodesByYear:
    """Merge the consecutive occasions of each year in a wide table's `ch`."""
    if "ch" not in draft.cells.table.columns:
        raise InputError(
            "`secondary` needs histories in a column `ch`, or a row for each capture with its `year` and `occasion`. "
            "Reshape the table.",
            draft.cells.table.place(),
        )
    reducer, merged = Reducer(draft.catalogue, model), []
    live = len(by_occasion) // (1 + draft.catalogue.spec.live_dead)
    for half in (by_occasion[:live], by_occasion[live:]):
        for year, group in groupby(half, lambda occasion: occasion[0]):
            occasions = list(group)
            patterns, inverse = np.unique(np.column_stack([each[1] for each in occasions]), axis=0, return_inverse=True)
            index, codes = inverse[occasions[0][2]], []
            for number, pattern in enumerate(patterns.tolist()):
                try:
                    codes.append(_year_code(draft, reducer, pattern))
                except ValueError as error:
                    draft.cells.refuse(index == number, f"in {year}, {error}")
                    codes.append(UNSEEN)
            merged.append((year, np.array(codes, np.int32), index))
    return merged


def _year_code(draft: Draft, reducer: Reducer, codes: Sequence[int]) -> int:
    """One code for a year, from those of its occasions. A conflict raises `ValueError`."""
    if min(codes) == max(codes) < FIRST_CODE:
        return codes[0]
    if NO_SURVEY in codes or (min(codes) < 0 and draft.catalogue.spec.blank != "unseen"):
        raise ValueError(
            "only some of its occasions have a code, but every animal must be at risk on the same ones. Write 0, or "
            "take an occasion with no trapping out of the histories and `secondary`"
        )
    caught = [_caught_on(draft, code, at, len(codes)) for at, code in enumerate(codes) if code >= FIRST_CODE]
    return reducer.reduce(caught) if caught else UNSEEN


def with_occasions(draft: Draft, year: Indices, code: Indices) -> Indices:
    """The codes of a long table's rows, with the occasion that its `occasion` column gives."""
    cells, spec = draft.cells, draft.catalogue.spec
    if OCCASION not in cells.table.columns:
        raise InputError(
            "`secondary` needs a column `occasion`, which counts from 1 within each year. Add it, or use `rename`.",
            cells.table.place(),
        )
    occasion = cells.integers(OCCASION, lambda text: 0 if is_blank(text) else cells.numbers.whole(text), 0)
    column = np.clip(year - draft.years.start, 0, len(draft.years) - 1)
    sizes = np.array([spec.occasions_in(at) for at in range(len(draft.years))])[column]
    live = (code >= FIRST_CODE) & ~draft.catalogue.dead[code] & (column == year - draft.years.start)
    wrong = live & ((occasion < 1) | (occasion > sizes))
    cells.refuse(wrong, "the occasion is not from 1 to the number that `secondary` gives its year. Correct one")
    occasion = np.where(live & ~wrong, occasion, 1)
    examples, inverse = combinations([code, occasion, sizes], len(code))
    codes = [_caught_on(draft, int(code[row]), int(occasion[row]) - 1, int(sizes[row])) for row in examples]
    return np.array(codes, np.int32)[inverse]


def check_first_captures(draft: Draft, model: ModelSpec) -> None:
    """First captures say how many were missed only if all the animals were at risk on the same occasions."""
    spec, seen = draft.catalogue.spec, draft.codes >= FIRST_CODE
    first, columns = first_true(seen), np.arange(seen.shape[1])
    surveyed = np.isin(columns + draft.years.start, model.surveyed_years(spec))
    skipped = (draft.codes == NO_SURVEY) & surveyed & (columns < first[:, None])
    draft.refuse(
        draft.sound & skipped.any(axis=1),
        lambda animal: (
            None,
            f"was not looked for in {draft.years[skipped[animal].argmax()]}, but `abundance` needs every animal to be "
            "at risk until it is first caught. Write 0, or list a year with no survey under `no_effort`.",
        ),
    )
    draft.refuse(
        draft.sound & np.isin(first, columns[: len(draft.years)][~surveyed[: len(draft.years)]]),
        lambda animal: (
            first[animal],
            f"is first caught in {draft.years[first[animal]]}, which had no survey, but `abundance` needs a chance "
            "of capture for every marking. Correct the record or `no_effort`.",
        ),
    )


def end_at_removals(draft: Draft) -> None:
    """An animal that is lost on capture is not at risk on its year's later occasions."""
    rows = np.flatnonzero(draft.removed & draft.sound)
    for row, column in zip(rows, last_true(draft.codes[rows] >= FIRST_CODE), strict=True):
        draft.codes[row, column] = draft.catalogue.number(draft.catalogue.sightings[draft.codes[row, column]].ended())
