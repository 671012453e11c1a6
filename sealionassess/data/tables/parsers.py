"""The text of one cell to a number or a level. Each parser raises `ValueError` with the cause and the remedy."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec.ranges import Level, as_level

_BLANKS = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "\\n"})
UNKNOWN = frozenset({"?", "??", "???", "-", "--", "unk", "unkn", "unknown", "missing", "not recorded", "nd", "n.d."})
SEXES = {"m": "m", "male": "m", "f": "f", "female": "f"}
_FLAGS = dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y"), True) | dict.fromkeys(
    ("0", "0.0", "0,0", "false", "f", "no", "n"), False
)
_PLAIN = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_SEASON = re.compile(r"([0-9]{4})[ _]*[-/–_][ _]*([0-9]{2}|[0-9]{4})")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}")
_CLEAR_FRACTION = re.compile(r"-?[0-9]{1,9}\.(?![0-9]{3}$)[0-9]+")
_PADDED = re.compile(r"0[0-9]+")
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(
    rf"[0-9]{{1,2}}[-/. ]+({_MONTH})[a-z]*([-/. ]+[0-9]+)?|({_MONTH})[a-z]*[-/. ]+[0-9]+"
    r"|[0-9]{1,4}([-/.])[0-9]{1,2}\4[0-9]{1,4}([ T][0-9:.]+)?",
    re.IGNORECASE,
)
SCIENTIFIC = re.compile(r"^[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+$", re.MULTILINE)


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def heading_key(heading: str) -> str:
    """What stays the same when a column's name is typed in another case, or a year is saved by R or as a number."""
    key = "_".join(heading.casefold().split())
    year = re.fullmatch(r"x?([0-9]{4})(?:[.,]0+)?", key)
    return year[1] if year else str(season_year(key.removeprefix("x").replace(".", "/")) or key)


def heading_stems(heading: str) -> set[str]:
    """Its key, with and without any year at its end, as in mass_2001."""
    return {key := heading_key(heading), key.rstrip("0123456789_./-–")}


def season_year(text: str) -> int | None:
    """The year in which a season such as 2011/12 ends, which is its name."""
    season = _SEASON.fullmatch(text)
    if season and str(int(season[1]) + 1).endswith(season[2]):
        return int(season[1]) + 1
    return None


def flag(text: str) -> bool:
    if not is_blank(text) and text.casefold() not in _FLAGS:
        raise ValueError("is neither yes nor no. Write 1 for yes, and 0 or nothing for no")
    return _FLAGS.get(text.casefold(), False)


def refuse_error(text: str) -> None:
    if text.startswith("#") and _ERROR.fullmatch(text):
        raise ValueError("is a spreadsheet's error, or a formula that was never calculated. Put the value there")


def is_date(text: object) -> bool:
    return bool(_DATE.fullmatch(str(text)))


def refuse_damage(text: str) -> None:
    refuse_error(text)
    if is_date(text):
        raise ValueError(
            "is a date: a spreadsheet turns a range such as 3-4 into one. Format the column as text, and type it again"
        )


class Numbers:
    """Reads the numbers of one table, whose other cells in use settle what a point or a comma means."""

    def __init__(self, table: TextTable) -> None:
        self.table = table

    def read(self, text: str) -> int | float | None:
        """None if the text is not a number."""
        if text.isascii() and text.isdigit() and len(text) < 16:
            return int(text)
        text = text.replace("\u2212", "-")
        if either := _EITHER.fullmatch(text):
            text = (
                text if text in self.table.true_numbers or self._is_decimal(either[1]) else text.replace(either[1], "")
            )
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        if not _PLAIN.fullmatch(text):
            return None
        number = float(text.replace(",", "."))
        if not math.isfinite(number):
            return None
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    def whole(self, text: str) -> int:
        number = self.read(text)
        if not isinstance(number, int):
            refuse_error(text)
            raise ValueError("is not a whole number. Correct it" if text else "is blank. Fill it in")
        return number

    def level(self, text: str) -> Level:
        """A number, unless leading zeros or its length show it to be a label."""
        if _CLEAR_FRACTION.fullmatch(text):  # the usual measurement, of which there can be a million
            return as_level(float(text))
        label = _PADDED.fullmatch(text) or (len(text) > 15 and text.isdigit())
        number = None if label else self.read(text)
        return as_level(text) if number is None else number

    def _is_decimal(self, mark: str) -> bool:
        if self.table.decimal:
            return mark == self.table.decimal
        if mark == "." and self.table.delimiter == ",":
            return True
        # A workbook's true numbers are written with a point, which says nothing about its text.
        if len(self.marks_shown) == 1 and (self.table.delimiter or mark in self.marks_shown):
            return mark in self.marks_shown
        if mark == "." and self.table.delimiter != ";" and not self.marks_shown:
            return True
        raise ValueError(
            f"has a '{mark}' that could mark either decimals or thousands. Set `decimal: point` or `decimal: comma`"
        )

    def _in_use(self) -> dict[str, TextColumn]:
        skipped = {*self.table.unused, "id", "ch", "date"}
        return {name: column for name, column in self.table.columns.items() if name not in skipped}

    def first_in_doubt(self) -> tuple[str, int] | None:
        """The column and row of a number whose mark could be for either decimals or thousands."""
        for name, column in self._in_use().items():
            for text in filter(_EITHER.fullmatch, column.values):
                try:
                    self.read(text)
                except ValueError:
                    return name, int(column.test(text.__eq__).argmax())
        return None

    @cached_property
    def marks_shown(self) -> set[str]:
        """The decimal marks in numbers that can be read only one way."""
        if (in_original := self.table.extract.get("marks")) is not None:
            return set(in_original)
        marks: set[str] = set()
        for column in self._in_use().values():
            for text in column.values:
                if _EITHER.fullmatch(text):
                    continue
                if grouped := _GROUPED.fullmatch(text):
                    marks.update(set(text) & set(".,") - {grouped[1]})
                elif _PLAIN.fullmatch(text) and text[-1].isdigit():
                    marks.update(set(text) & set(".,"))
        return marks


class Spellings:
    """The levels or codes that the model knows, to be found however the file spells them."""

    def __init__(self, known: Iterable[Level], numbers: Numbers) -> None:
        self.known = {str(level): level for level in known}
        self.numbers = numbers
        self.folded: dict[str, list[Level]] = defaultdict(list)
        for text, level in self.known.items():
            self.folded[fold(text)].append(level)

    def find(self, text: str) -> Level | None:
        if text in self.known:
            return self.known[text]
        alike = self.folded.get(fold(text)) or self.folded.get(str(self.numbers.level(text)), [])
        if len(alike) > 1:
            raise ValueError(f"could be {' or '.join(map(repr, alike))}. Spell it as the model does")
        return alike[0] if alike else None

    def require(self, text: str, kind: str) -> Level:
        level = self.find(text)
        if level is None:
            refuse_damage(text)
            raise ValueError(f"is not {kind}. {suggest(text, self.known)} Correct it, or map it with `recode`")
        return level


def twin_codes(name: str, texts: Iterable[str], known: Sequence[Level], place: Place | None) -> bool:
    """Whether two levels are the same number, as 1.1 and 1.10 are. A model that names that number is refused."""
    first: dict[float, str] = {}
    fractions = (text for text in texts if re.fullmatch(r"[0-9]+\.[0-9]*[1-9]0*", text))
    twins = [(first[float(text)], text) for text in fractions if first.setdefault(float(text), text) != text]
    for one, other in (pair for pair in twins if float(pair[0]) in known):
        raise InputError(f"{name} has both {one} and {other}. Put the model's level in quotes, as in '{other}'.", place)
    return bool(twins)


def loosely(texts: Sequence[str]) -> list[str]:
    """One spelling for labels that differ only in case, spacing or leading zeros: A 001, a-1 and A001 are all a1."""
    text = "\0".join(texts).casefold()
    text = re.sub(r"(?<=[^\W\d])[ ._/-]+(?=\d)|(?<=\d)[ ._/-]+(?=[^\W\d])|(?<=\d)\.0(?![^\0])", "", text)
    return re.sub(r"[ _/-]+", "-", re.sub(r"(?<![\d.])0+(?=\d)", "", text)).split("\0") if texts else []


def fold(text: str) -> str:
    return " ".join(text.casefold().replace("–", "-").split())
