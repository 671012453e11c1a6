"""Known-fate pairs as ordinary histories: 10 lived through an interval, 11 died in it, and 00 was not followed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.types.arrays import Mask
from sealionassess.data.types.histories import FIRST_CODE, UNSEEN, Histories, Sighting


def check_fates(draft: Draft) -> None:
    dead = draft.catalogue.dead[draft.codes]
    unfollowed = dead[:, 1:] & (draft.codes[:, :-1] < FIRST_CODE)
    draft.refuse(
        np.asarray(unfollowed.any(axis=1)) & draft.sound,
        lambda animal: (
            None,
            f"dies in {draft.years[unfollowed[animal].argmax()]} without being followed then: 01 is no known fate. "
            "Write 11, or 00 if the time of death is unknown.",
        ),
    )


def followed_spells(draft: Draft, histories: Histories) -> Histories:
    """A row for each unbroken run of intervals in which an animal was followed.

    An animal that is censored was alive at the end of its last interval, so it is seen then and lost on capture.
    """
    dead = draft.catalogue.dead[histories.codes]
    followed = (histories.codes >= FIRST_CODE) & ~dead
    starts = followed & ~_shifted(followed)
    rows, first = np.nonzero(starts)
    number = np.cumsum(starts, axis=1)[rows]
    spell = number == number[np.arange(len(rows)), first][:, None]
    codes = np.where(spell & (followed | dead)[rows], histories.codes[rows], UNSEEN).astype(np.int32)
    censored = _shifted(spell & followed[rows]) & (codes == UNSEEN)
    censored[:, len(draft.years) :] = False  # living through the last interval needs no sighting
    codes[censored] = draft.catalogue.number(Sighting())
    if returns := int(histories.count[rows].sum() - histories.count.sum()):
        draft.cells.note(f"an animal that is followed again after a gap counts as a new one: {returns:,} such returns")
    return replace(
        histories,
        sightings=tuple(draft.catalogue.sightings),
        codes=codes,
        removed=censored.any(axis=1),
        covariates={name: values[rows] for name, values in histories.covariates.items()},
        **{field: getattr(histories, field)[rows] for field in ("count", "ids", "origin", "lines")},
    )


def _shifted(matrix: Mask) -> Mask:
    """Each column as the one before it was."""
    return np.pad(matrix[:, :-1], ((0, 0), (1, 0)))
