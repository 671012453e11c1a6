"""Say how many animals were left out or had a value filled in, and warn if that could bias the estimates."""

from __future__ import annotations

import math

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.types.arrays import Mask
from sealionassess.data.types.histories import FIRST_CODE

_UNEVEN = 2.33
"""The z of a one-sided test at 1%."""


def note_drop(draft: Draft, action: str, lost: int, out_of: int, key: str) -> None:
    """Note records that the model file asks to leave out, or warn if so many suggest a slip in `key`."""
    if lost > 0.25 * out_of:
        draft.cells.warn(f"{action}. That is {lost / out_of:.0%} of them all: check `{key}`")
    else:
        draft.cells.note(action)


def account_for(draft: Draft, affected: Mask, others: Mask, action: str, remedy: str, many: float = 0.1) -> None:
    """Note `action`, or warn of it if it affects a large share, or animals unlike the others in being seen again."""
    number, everyone = int(draft.count[affected].sum()), int(draft.count[affected | others].sum())
    reasons = [f"That is {number / everyone:.0%} of {everyone:,}."] if number > many * everyone else []
    records = (draft.codes >= FIRST_CODE).sum(axis=1)
    # A history that could not be read has no records, and says nothing either way.
    (again, size), (other_again, other_size) = (
        (int(draft.count[group & (records > 1)].sum()), int(draft.count[group & (records > 0)].sum()))
        for group in (affected, others)
    )
    if size and other_size and size >= 0.01 * everyone:
        pooled = (again + other_again) / (size + other_size)
        error = math.sqrt(pooled * (1 - pooled) * (1 / size + 1 / other_size))
        if abs(again / size - other_again / other_size) > _UNEVEN * error:
            reasons.append(
                f"Of those, {again / size:.0%} were recorded again after marking, against "
                f"{other_again / other_size:.0%} of the others, so survival and detection are likely to be biased."
            )
    if number and draft.catalogue.spec.likelihood and "leaves out" in action:
        reasons.append("An abundance does not include them.")
    if reasons:
        draft.cells.warn(f"{action}. {' '.join(reasons)} {remedy}")
    else:
        draft.cells.note(action)
