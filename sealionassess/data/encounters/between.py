"""Barker's resightings: animals that were seen alive between one occasion and the next."""

from __future__ import annotations

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.tables.parsers import flag
from sealionassess.data.types.arrays import Indices, Mask, first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE

BETWEEN = "between_occasions"
"""A long table's column that marks a row as a resighting after the occasion of its year."""


def take_between(draft: Draft, rows: Mask, column: Indices, code: Indices) -> Mask:
    """Record those of these rows that are resightings between occasions, and return the others."""
    if BETWEEN not in draft.cells.table.columns:
        return rows
    between = rows & draft.cells.integers(BETWEEN, flag, False).astype(bool)
    between &= (code >= FIRST_CODE) & ~draft.catalogue.dead[code]
    late = between & (column + 1 >= draft.codes.shape[1])
    draft.cells.refuse(late, "this resighting is after the last occasion. Set `deaths_after_last_year: true`")
    draft.between[draft.animal[between & ~late], column[between & ~late] + 1] = True
    return rows & ~between


def check_between(draft: Draft) -> None:
    """An animal that is found dead counts only as that in its last interval, as in MARK."""
    recorded, dead = draft.codes >= FIRST_CODE, draft.catalogue.dead[draft.codes]
    draft.between &= ~dead
    end = np.where(draft.removed, last_true(recorded), first_true(dead))
    first, last = first_true(draft.between), last_true(draft.between)
    faults = {
        "before its marking": (first <= first_true(recorded), first),
        "after its death or removal": (last > end, last),
    }
    for fault, (animals, column) in faults.items():
        year = draft.years.start + column - 1
        draft.refuse(
            animals & draft.sound,
            lambda animal, year=year, fault=fault: (  # type: ignore[misc]
                None,
                f"is resighted after the occasion of {year[animal]}, which is {fault}. Correct one of the two.",
            ),
        )
