"""Read a column of measurements or levels."""

from __future__ import annotations

from collections.abc import Sequence

from sealionassess.data.tables.parsers import (
    Spellings,
    is_blank,
    is_date,
    refuse_damage,
    refuse_error,
    twin_codes,
)
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.types.arrays import Indices
from sealionassess.spec.ranges import Level


def read_covariate(
    cells: CellReader, name: str, known: Sequence[Level], is_factor: bool = False
) -> tuple[list[Level | None], Indices]:
    """Each distinct cell as a number, a level spelt as the model spells it, or None; and each row's index into those.

    Text that a spreadsheet or a code page has damaged is refused.
    """
    spellings = Spellings(known, cells.numbers)
    are_labels = is_factor and twin_codes(name, cells.table.require(name).values, known, cells.table.place())

    def level(text: str) -> Level | None:
        if is_blank(text) and text not in spellings.known:
            return None
        refuse_error(text)
        found = spellings.find(text) if known else None
        if found is not None:
            return found
        return text if are_labels else cells.numbers.level(text)

    values, index = cells.parse(name, level, None)
    values = [None if value == "." else value for value in values]
    strangers = {value for value in values if isinstance(value, str) and value not in known}
    dates = not known and all(value is None or is_date(value) for value in values)
    absent = [level for level in known if isinstance(level, str) and level not in values]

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
        return True

    if strangers:
        sound, _ = cells.parse(name, accepted, False)
        values = [value if is_sound else None for value, is_sound in zip(values, sound, strict=True)]
    return values, index


def as_written(cells: CellReader, name: str) -> tuple[list[Level | None], Indices]:
    """The values of a column that the model does not name, in which nothing is a fault."""

    def level(text: str) -> Level | None:
        try:
            return None if is_blank(text) else cells.numbers.level(text)
        except ValueError:
            return text

    return cells.parse(name, level, None)


def _garbled(text: str, other: str) -> bool:
    """Whether `other` is `text` with its accented letters changed, as a wrong code page changes them."""
    if text.isascii() or len(text) != len(other) or not any(map(str.isascii, text)):
        return False
    return all(one == two or not one.isascii() for one, two in zip(text.lower(), other.lower(), strict=False))
