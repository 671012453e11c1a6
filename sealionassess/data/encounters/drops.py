"""Say how many animals were left out or had a value filled in, and warn if that could bias the estimates."""

from __future__ import annotations

import math

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.types.arrays import Mask
from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.errors import Place
from sealionassess.spec.questions import Question, Reading

_UNEVEN = 3.0
"""A difference of this many standard errors comes by chance once in 370 times."""


def note_drop(draft: Draft, action: str, lost: int, out_of: int, key: str) -> None:
    """Note records that the model file asks to leave out, or warn if so many suggest a slip in `key`."""
    if lost > 0.25 * out_of:
        draft.cells.warn(f"{action}. That is {lost / out_of:.0%} of them all: check `{key}`")
    else:
        draft.cells.note(action)


def bias_of_dropping(draft: Draft, affected: Mask, others: Mask) -> str:
    """Why the results would be wrong without these animals; empty if there is no sign of that."""
    if draft.catalogue.spec.likelihood and affected.any():
        return "An abundance does not include them"
    records = (draft.codes >= FIRST_CODE).sum(axis=1)
    # A history that could not be read has no records, and says nothing either way.
    (again, size), (other_again, other_size) = (
        (int(draft.count[group & (records > 1)].sum()), int(draft.count[group & (records > 0)].sum()))
        for group in (affected, others)
    )
    if not size or not other_size or size < 0.01 * other_size:
        return ""
    pooled = (again + other_again) / (size + other_size)
    error = math.sqrt(pooled * (1 - pooled) * (1 / size + 1 / other_size))
    if abs(again / size - other_again / other_size) <= _UNEVEN * error:
        return ""
    return (
        f"Of those, {again / size:.0%} were recorded again after marking, against {other_again / other_size:.0%} of "
        "the others, so survival and detection are likely to be biased"
    )


def ask_of_drop(draft: Draft, affected: Mask, others: Mask, action: str, instead: Reading) -> None:
    if bias := bias_of_dropping(draft, affected, others):
        place = Place(draft.cells.table.file)
        draft.cells.ask(Question("uneven_drop", place, f"{action}. {bias}.", [instead], "To accept that"))


def account_for(draft: Draft, affected: Mask, others: Mask, action: str, limit: str, many: float = 0.1) -> None:
    """Note `action`, or warn of its `limit` if it affects a large share of the animals."""
    number, everyone = int(draft.count[affected].sum()), int(draft.count[affected | others].sum())
    if number > many * everyone:
        draft.cells.warn(f"{action}. That is {number / everyone:.0%} of {everyone:,}. {limit}")
    else:
        draft.cells.note(action)
