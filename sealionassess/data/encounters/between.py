"""Barker's resightings: animals that were seen alive between one occasion and the next."""

from __future__ import annotations

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.rows import Rows
from sealionassess.data.types.arrays import Mask, first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE

BETWEEN = "between_occasions"
"""A long table's column that marks a row as a resighting after the occasion of its year."""


def take_between(draft: Draft, rows: Rows, inside: Mask) -> Mask:
    """Record those of the rows `inside` that are resightings between occasions, and return the others."""
    between = inside & rows.is_between
    draft.between[rows.animal[between], rows.year[between] - draft.years.start + 1] = True
    return inside & ~between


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
