"""Columns that describe an animal rather than a sighting: covariates, and the number sharing a history."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.tables.parsers import Numbers, Spellings, fold, is_blank, is_date, refuse_damage, refuse_error
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.types.arrays import Indices
from sealionassess.errors import InputError
from sealionassess.spec import limits
from sealionassess.spec.ranges import Level


def read_covariate(cells: CellReader, name: str, known: Sequence[Level]) -> tuple[list[Level | None], Indices]:
    """Each distinct cell as a number, a level spelt as the model spells it, or None; and each row's index into those.

    Text that would wrongly pass for a level of its own is refused.
    """
    spellings = Spellings(known, cells.numbers)

    def level(text: str) -> Level | None:
        if is_blank(text) and text not in spellings.known:
            return None
        refuse_error(text)
        found = spellings.find(text) if known else None
        return cells.numbers.level(text) if found is None else found

    values, index = cells.parse(name, level, None)
    values = [None if value == "." else value for value in values]
    measured = any(isinstance(value, float) for value in values)
    strangers = {value for value in values if isinstance(value, str) and value not in known}
    dates = not known and all(value is None or is_date(value) for value in values)
    absent = [level for level in known if isinstance(level, str) and level not in values]
    first: dict[str, str] = {}

    def accepted(text: str) -> bool:
        if text not in strangers:
            return True
        if not dates:
            refuse_damage(text)
        for level in absent:
            if _garbled(text, level) or _garbled(level, text):
                raise ValueError(
                    f"differs from the model's '{level}' only in accents. Spell them alike, and save both as UTF-8"
                )
        if measured:
            raise ValueError("is not a number, as the rest of the column is. Correct it")
        if first.setdefault(fold(text), text) != text:
            raise ValueError(f"is also spelt '{first[fold(text)]}'. Use one spelling, or tell them apart with `recode`")
        return True

    if strangers:
        values = [
            value if sound else None for value, sound in zip(values, cells.parse(name, accepted, False)[0], strict=True)
        ]
    return values, index


def _garbled(text: str, other: str) -> bool:
    """Whether `other` is `text` with its accented letters changed, as a wrong code page changes them."""
    if text.isascii() or len(text) != len(other) or not any(map(str.isascii, text)):
        return False
    return all(one == two or not one.isascii() for one, two in zip(text.lower(), other.lower(), strict=False))


def as_array(values: Sequence[Level | None]) -> NDArray[Any]:
    if any(isinstance(value, str) for value in values):
        return np.array(values, object)
    return np.array([np.nan if value is None else value for value in values], np.float64)


def add_covariate(draft: Draft, name: str, known: Sequence[Level]) -> None:
    values, which = one_for_each(draft, name, *read_covariate(draft.cells, name, known))
    draft.covariates[name] = as_array(values)[which]
    if absent := [repr(level) for level in dict.fromkeys(known) if _is_word(level) and level not in values]:
        draft.cells.note(f"no animal has the {name} {' or '.join(absent)}, which the model names")


def add_counts(draft: Draft) -> None:
    columns, spec = draft.cells.table.columns, draft.catalogue.spec
    names = [name for name in ("count", "freq") if name in columns and name not in spec.counts]
    if len(names) > 1:
        raise InputError("`count` and `freq` are both the number of animals. Rename one.", draft.cells.table.place())
    for name in names:
        frequencies, index = draft.cells.parse(name, partial(_frequency, draft.cells.numbers), None)
        values, which = one_for_each(draft, name, frequencies, index)
        counts = np.array([1 if value is None else value for value in values], np.int64)[which]
        draft.count = np.abs(counts)
        draft.removed |= counts < 0
        draft.dropped |= counts == 0


def _frequency(numbers: Numbers, text: str) -> Level | None:
    count = None if is_blank(text) else numbers.whole(text)
    if count and abs(count) > limits.ANIMALS_IN_A_ROW:
        raise ValueError(f"is past the limit of {limits.ANIMALS_IN_A_ROW:,} animals. Correct it")
    return count


def _is_word(level: Level) -> bool:
    return isinstance(level, str) and not level[:1].isdigit()


def one_for_each(
    draft: Draft, name: str, values: list[Level | None], index: Indices
) -> tuple[list[Level | None], Indices]:
    """The distinct values and each animal's index into them. A value may be on any or all of an animal's rows."""
    positions = {value: position for position, value in enumerate(dict.fromkeys([None, *values]))}
    distinct, value = list(positions), np.array([positions[value] for value in values])[index]
    which = np.zeros(len(draft.ids), np.int64)
    given = np.flatnonzero(value)[::-1]
    which[draft.animal[given]] = value[given]
    draft.refuse(
        (which == 0) & draft.sound,
        lambda _: (None, f"has no {name}, which the model needs. Fill it in, or leave the animal out with `select`."),
    )
    table, other = draft.cells.table, np.full(len(draft.ids), -1)
    changed = given[value[given] != which[draft.animal[given]]]
    other[draft.animal[changed]] = changed
    source = np.zeros(len(draft.ids), np.int64)
    source[draft.animal[given]] = given
    changes = (other >= 0) & ~draft.dropped
    draft.cells.findings.each(
        np.flatnonzero(changes),
        lambda animal: InputError(
            f"animal {draft.ids[animal]} has {name} {distinct[value[other[animal]]]} here, but "
            f"{distinct[which[animal]]} on line {table.lines[source[animal]]}. An animal's covariate cannot change: "
            "correct one, or make it a dimension of the partition.",
            table.place(other[animal]),
        ),
    )
    draft.faulty |= changes
    return distinct, which
