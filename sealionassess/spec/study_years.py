"""Years that follow the data, such as `marked` and `first to resighting - 1`."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sealionassess.errors import InputError
from sealionassess.spec.documents import Document, Located, place_of
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice, Level

_YEAR = r"(?:first|last|resighting)(?: *[-+] *[0-9]{1,4})?|[0-9]{1,9}"
_PHRASE = re.compile(rf"(?=.*[a-z])(marked|{_YEAR})(?: +to +({_YEAR}))?")
_IN_A_SUM = re.compile(r"""\b(\w+) *= *(["'])(.*?)\2""")


def names_several_years(value: Any) -> bool:
    """Whether text is `marked` or a range with `to`. Unlike `first`, these are unlikely to mean anything else."""
    match = _PHRASE.fullmatch(value) if isinstance(value, str) else None
    return bool(match and (match[2] or value == "marked"))


class _NoYears(InputError):
    """A selection that holds no year of this study."""


@dataclass(frozen=True)
class StudyYears:
    """What the words for years stand for in one study."""

    first: int
    last: int
    resighting: int
    """The first year after `first` in which marked animals were looked for."""
    marked: tuple[int, ...] | None
    """None until the histories have been read."""

    @classmethod
    def of(cls, spec: ModelSpec, marked: tuple[int, ...] | None = None) -> StudyYears:
        first = spec.years[0]
        surveyed = [year for keys in spec.histories.values() for year in spec.surveyed_years(keys) if year > first]
        return cls(first, spec.years[-1], min(surveyed, default=first + 1), marked)

    def levels(self, written: Any) -> list[Level] | None:
        """The years and ranges that a phrase stands for, from `first` on; None if it is no phrase."""
        if not (match := isinstance(written, str) and _PHRASE.fullmatch(written)):
            return None
        if match[1] == "marked":
            last = self._year(match[2] or "last")
            return None if self.marked is None else [year for year in self.marked if year <= last]
        low, high = max(self._year(match[1]), self.first), self._year(match[2] or match[1])
        return [] if high < low else [low if low == high else f"{low}-{high}"]

    def listed(self, written: Level) -> list[int]:
        """Each year of a phrase, or the one year given."""
        levels = self.levels(written) if isinstance(written, str) else [written]
        return [int(year) for year in Choice.parse(levels).expand()] if levels else []

    def _year(self, text: str) -> int:
        word = text.rstrip("0123456789 +-")
        return (getattr(self, word) if word else 0) + int(text.removeprefix(word).replace(" ", "") or 0)

    def written_into(self, spec: ModelSpec) -> Document:
        """The model's document, with numbers for the words. A case or derived quantity that has no year is left out."""
        times = {"year", "marked_in", *(["cohort"] if AGE in spec.partition else [])} - spec.partition.keys()
        document: Document = self._within(spec.document, (), times)
        return document

    def _within(self, part: Any, path: tuple[Any, ...], times: set[str]) -> Any:
        selects = len(path) > 2 and path[-2] in ("where", "by", "select") and path[-1] in times
        if selects or (path[::2] == ("observations", "cohorts") and len(path) == 3):
            return self._selection(part)
        if isinstance(part, str):
            return self._expression(part, times)
        if not isinstance(part, dict | list):
            return part
        filled = {}
        for key, item in part.items() if isinstance(part, dict) else enumerate(part):
            try:
                filled[key] = self._within(item, (*path, key), times)
            except _NoYears:
                is_last_chance = isinstance(part, list) and not filled and key == len(part) - 1
                if is_last_chance or (isinstance(part, dict) and path != ("derived",)):
                    raise
        return _like(part, filled if isinstance(part, dict) else list(filled.values()))

    def _selection(self, written: Any) -> Any:
        if not isinstance(written, list):
            if (levels := self.levels(written)) is None:
                return written
            items: list[Any] = levels
        else:
            items = []
            for item in written:
                with suppress(_NoYears):
                    items += [self._selection(item)] if (levels := self.levels(item)) is None else levels
        if written and not items:
            raise _NoYears(f"this study has no year in '{written}'. Choose other years.", place_of(written))
        return _like(written, items) if isinstance(written, list) else items

    def _expression(self, text: str, times: set[str]) -> str:
        def in_numbers(match: re.Match[str]) -> str:
            if match[1] not in times or self.levels(match[3]) is None:
                return match[0]
            return f'{match[1]}="{"|".join(map(str, self._selection(_like(text, match[3]))))}"'

        filled: str = _like(text, _IN_A_SUM.sub(in_numbers, text))
        return filled


def _like(original: Any, value: Any) -> Any:
    """The value, with the line of the one that it replaces."""
    if not isinstance(original, Located):
        return value
    located = type(original)(value)  # type: ignore[call-arg]
    located.place = original.place
    return located
