"""Read a column of measurements or levels, and warn of cells that are probably not what they are taken for."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from sealionassess.data.tables.furniture import UNITS
from sealionassess.data.tables.parsers import Spellings, fold, is_blank, is_date, refuse_damage, refuse_error
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.types.arrays import Indices
from sealionassess.spec.ranges import Level
from sealionassess.wording import counted, some

_WITH_UNIT = re.compile(rf"(?i)[-+]?[0-9][0-9.,]* ?({UNITS})\.?")
_NINES = re.compile(r"-9|-?9{2,}(\.9+)?|-9\.9+|-?8{3,}|-32768")
_UNKNOWN = frozenset({"?", "??", "-", "--", "unk", "unkn", "unknown", "missing", "not recorded", "nd", "n.d."})
_SEXES = frozenset({"m", "f", "male", "female"})
_MANY_NUMBERS = 8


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
            raise ValueError(f"is not a number, as the rest of the column is. {_remedy(name, text)}")
        if first.setdefault(fold(text), text) != text:
            raise ValueError(f"is also spelt '{first[fold(text)]}'. Use one spelling, or tell them apart with `recode`")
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


def warn_of_traps(
    cells: CellReader, name: str, values: Sequence[Level | None], index: Indices, known: Sequence[Level], zero: bool
) -> None:
    """Warn of codes for "missing", and of text among numbers. A value that the model names is taken to be meant.

    `zero` says whether 0 and -1 are suspect too, as they are for a mass but not for a count.
    """

    def where(suspects: Sequence[Level]) -> str:
        wanted = set(suspects)
        rows = np.array([value in wanted for value in values])[index]
        return f"in {counted(int(rows.sum()), 'row')}, from line {cells.table.lines[rows.argmax()]}"

    distinct = [value for value in dict.fromkeys(values) if value is not None]
    numbers = np.array([value for value in distinct if not isinstance(value, str)], float)
    texts = [value for value in distinct if isinstance(value, str) and value not in known]
    codes = _missing_codes(numbers, zero)
    for code in (code for code in codes if code not in known):
        rest = numbers[~np.isin(numbers, codes)]
        cells.warn(
            f"{name} is {code:g} {where([code])}, far from its other values ({rest.min():g} to {rest.max():g}), and "
            f"is used as a measurement. If it means missing, set `recode: {{{name}: {{{code:g}: null}}}}`"
        )
    with_units = [text for text in texts if _WITH_UNIT.fullmatch(text)]
    if texts and len(numbers) + len(with_units) >= max(_MANY_NUMBERS, 0.7 * len(distinct)):
        cells.warn(
            f"{name} is read as a factor of {len(distinct):,} levels, not as numbers, because of "
            f"{some(list(map(repr, texts)))} {where(texts)}. {_remedy(name, (with_units or texts)[0])}"
        )
        return
    is_sex = not _SEXES.isdisjoint(fold(str(value)) for value in distinct)
    for text in texts:
        if fold(text) in _UNKNOWN or (is_sex and fold(text) == "u"):
            cells.warn(
                f"{name} is '{text}' {where([text])}, which is taken as a level of its own. If it means unknown, "
                f"set `recode: {{{name}: {{'{text}': null}}}}`; if it is a level, name it in a `by` or `where`"
            )


def _remedy(name: str, text: str) -> str:
    if unit := _WITH_UNIT.fullmatch(text):
        return f"Correct it, or set `units: {{{name}: '{unit[1]}'}}`"
    return "Correct it, or map it to a number or to null with `recode`"


def _missing_codes(numbers: np.ndarray, zero: bool) -> list[float]:
    """The values such as -999 that lie far outside the other distinct values."""
    whole_tenths = numbers[(np.abs(numbers) >= 9) & np.isin(np.floor(np.abs(numbers)) % 10, (8, 9))]
    nines = [number for number in whole_tenths.tolist() if _NINES.fullmatch(f"{number:.12g}")]
    small = [number for number in (0.0, -1.0) if zero and number in numbers]
    rest = numbers[~np.isin(numbers, nines)]
    codes = [code for code in nines if len(rest) > 1 and (code < 0 <= rest.min() or _is_far(code, rest))]
    rest = rest[~np.isin(rest, small)]
    return codes + [code for code in small if len(rest) >= _MANY_NUMBERS and _is_far(code, rest)]


def _is_far(code: float, others: np.ndarray) -> bool:
    gap = max(others.min() - code, code - others.max())
    return bool(gap > (4 if len(others) >= _MANY_NUMBERS else 20) * others.std())
