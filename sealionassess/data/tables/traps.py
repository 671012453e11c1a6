"""Ask about cells of a measurement or a factor that are probably not what they are taken for."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from sealionassess.data.tables.furniture import UNITS
from sealionassess.data.tables.parsers import SEXES, UNKNOWN, fold, loosely
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.types.arrays import Indices, Mask
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.ranges import Level, as_level
from sealionassess.wording import counted, some

_WITH_UNIT = re.compile(rf"(?i)[-+]?[0-9][0-9.,]* ?({UNITS})\.?")
_NINES = re.compile(r"-9|-?9{2,}(\.9+)?|-9\.9+|-?8{3,}|-32768")
_MANY_NUMBERS = 8
_FEW_LEVELS = 50
"""More than this are names of places or families, among which likeness means little."""
_TIGHT = 5
"""Measurements in one unit seldom span more than this factor, or have a gap of it."""


@dataclass(frozen=True)
class Suspect:
    """A column that the model uses, as `read_covariate` read it. A value that the model names is taken to be meant."""

    cells: CellReader
    name: str
    headings: Sequence[str]
    """Several, if it has a column for each year. `index` then goes through the rows once for each."""
    values: Sequence[Level | None]
    index: Indices
    known: Sequence[Level]
    if_blank: Callable[[Mask], Reading] = lambda _: Reading("If it means missing")
    """What else the model file needs if these rows have no value."""

    def ask(self, is_factor: bool, of_animals: bool) -> None:
        """For an animal's measurement 0 and -1 are suspect too, as they are not for a count."""
        distinct = [value for value in dict.fromkeys(self.values) if value is not None]
        numbers = np.array([value for value in distinct if not isinstance(value, str)], float)
        texts = [value for value in distinct if isinstance(value, str)]
        codes = [code for code in _missing_codes(numbers, of_animals and not is_factor) if code not in self.known]
        numbers = numbers[~np.isin(numbers, codes)]
        questions = [*self._codes(codes, numbers), *(() if is_factor else self._units(np.sort(numbers)))]
        strays = [text for text in texts if text not in self.known]
        numeric = len(numbers) + sum(bool(_WITH_UNIT.fullmatch(text)) for text in strays)
        if strays and not is_factor and (numeric >= max(_MANY_NUMBERS, 0.7 * len(distinct)) or (numbers % 1).any()):
            questions += self._texts(strays)
        else:
            questions += [*self._unknowns(strays, distinct), *self._lookalikes(distinct)]
        for question in questions:
            self.cells.ask(question)

    def ask_of_selection(self) -> None:
        """Rows that spell a selected level in another way would be left out."""
        for question in self._lookalikes([value for value in dict.fromkeys(self.values) if value is not None], True):
            self.cells.ask(question)

    def _rows(self, suspects: Sequence[Level]) -> Mask:
        wanted = set(suspects)
        rows = np.array([value in wanted for value in self.values])[self.index]
        return np.asarray(rows.reshape(len(self.headings), -1).any(axis=0))

    def _question(self, name: str, suspects: Sequence[Level], why: str, reading: Reading, stands: str) -> Question:
        rows, shown = self._rows(suspects), some([repr(as_level(value)) for value in suspects])
        evidence = f"{self.name} is {shown} in {counted(int(rows.sum()), 'row')}, {why}."
        return Question(name, self.cells.table.place(int(rows.argmax())), evidence, [reading], stands)

    def _each_column(self, key: str, value: Any) -> dict[str, Any]:
        return {key: dict.fromkeys(self.headings, value)}

    def _as_missing(self, suspects: Sequence[Level]) -> Reading:
        reading = self.if_blank(self._rows(suspects))
        recode = self._each_column("recode", dict.fromkeys(map(as_level, suspects)))
        return reading if reading.advice else replace(reading, keys={**recode, **reading.keys})

    def _codes(self, codes: list[float], rest: np.ndarray) -> Iterator[Question]:
        if codes:
            why = f"far from its other values ({rest.min():g} to {rest.max():g})"
            yield self._question("missing_code", codes, why, self._as_missing(codes), "If it is a true value")

    def _units(self, numbers: np.ndarray) -> Iterator[Question]:
        """Two tight clusters far apart. A stray value or two must be much further, as small samples have gaps."""
        if len(numbers) < _MANY_NUMBERS or numbers[0] <= 0:
            return
        gaps = numbers[1:] / numbers[:-1]
        few, many = sorted(np.split(numbers, [gaps.argmax() + 1]), key=len)
        least_gap = _TIGHT if len(few) >= 3 and len(numbers) >= 20 else 100
        if gaps.max() >= least_gap and all(part[-1] <= _TIGHT * part[0] for part in (few, many)):
            times = as_level(10.0 ** round(math.log10(np.median(many) / np.median(few))))
            between = [as_level(float(f"{end:.2g}")) for end in (few[0] / 2, few[-1] * 2)]
            keys = self._each_column("rescale", {"between": between, "times": times})
            why = f"but its other values are {many[0]:g} to {many[-1]:g}"
            reading = Reading("If those are in another unit", keys)
            yield self._question("mixed_units", few.tolist(), why, reading, "If all are in one unit")

    def _texts(self, strays: list[str]) -> Iterator[Question]:
        units = {text: unit[1] for text in strays if (unit := _WITH_UNIT.fullmatch(text))}
        words = [text for text in strays if text not in units]
        why, stands = "so it is read as a factor, not as numbers", "If it is a factor"
        if units:
            first, *others = dict.fromkeys(map(fold, units.values()))
            reading = Reading(f"If all are in {first}", self._each_column("units", first))
            if others:
                reading = Reading("If they are measurements", advice="convert them to one unit")
            yield self._question("text_among_numbers", list(units), why, reading, stands)
        if words:
            reading = self._as_missing(words)
            if any(character.isdigit() for text in words for character in text):
                reading = Reading("If they are measurements", advice="correct them, or map them with `recode`")
            yield self._question("text_among_numbers", words, why, reading, stands)

    def _unknowns(self, strays: list[str], distinct: list[Level]) -> Iterator[Question]:
        is_sex = not SEXES.keys().isdisjoint(fold(str(value)) for value in distinct)
        if unknown := [text for text in strays if fold(text) in UNKNOWN or (is_sex and fold(text) == "u")]:
            why = "which is taken as a level of its own"
            yield self._question("unknown_level", unknown, why, self._as_missing(unknown), "If it is a level")

    def _lookalikes(self, distinct: list[Level], only_known: bool = False) -> Iterator[Question]:
        rows: dict[Level | None, int] = dict.fromkeys(self.values, 0)
        for value, count in zip(self.values, np.bincount(self.index, minlength=len(self.values)).tolist(), strict=True):
            rows[value] += count
        if not any(isinstance(level, str) for level in distinct):
            return
        # Each level is mapped to the best of its spellings: the model's, or else the commonest.
        levels = sorted(distinct, key=lambda level: (level not in self.known, -rows[level]))
        spelling = dict(zip(levels, loosely([fold(str(level)) for level in levels]), strict=True))
        best = {key: level for level, key in reversed(spelling.items())}
        meant = {level: best[key] for level, key in spelling.items()}
        pairs = list(permutations([level for level in levels if meant[level] == level][:_FEW_LEVELS], 2))
        short = [(one, other) for one, other in pairs if _abbreviates(spelling[one], spelling[other])]
        alike = [pair for pair in short if [one for one, _ in short].count(pair[0]) == 1]
        rare = [(one, other) for one, other in pairs if 4 * rows[one] <= rows[other]]
        for one, other in alike + [(one, other) for one, other in rare if _misspells(spelling[one], spelling[other])]:
            kept, lost = sorted((meant[one], meant[other]), key=levels.index)
            meant = {level: kept if target == lost else target for level, target in meant.items()}
        slips = {level: target for level, target in meant.items() if level != target and level not in self.known}
        if slips := {level: target for level, target in slips.items() if target in self.known or not only_known}:
            why = (
                f"which is taken as another level than {some([repr(level) for level in dict.fromkeys(slips.values())])}"
            )
            reading = Reading("If they are the same", self._each_column("recode", slips))
            yield self._question("lookalike_levels", list(slips), why, reading, "If they differ")


def _differing_word(one: str, other: str) -> tuple[str, str] | None:
    """The pair of words in which two labels differ, if there is only one, and it is all letters."""
    ours, theirs = (label.replace(".", "").split("-") for label in (one, other))
    pairs = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    return pairs[0] if len(pairs) == 1 and len(ours) == len(theirs) and all(map(str.isalpha, pairs[0])) else None


def _abbreviates(short: str, full: str) -> bool:
    """As f does female, and N Spit does North Spit."""
    words = _differing_word(short, full)
    return words is not None and words[1].startswith(words[0]) and len(words[1]) >= max(len(words[0]) + 2, 4)


def _misspells(one: str, other: str) -> bool:
    """They differ by about a letter, in one long word."""
    words = _differing_word(one, other)
    if words is None or abs(len(one) - len(other)) > 1 or len(words[1]) < 4:
        return False
    return difflib.SequenceMatcher(None, *words).ratio() >= 0.8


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
