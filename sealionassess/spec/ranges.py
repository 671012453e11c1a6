"""Levels, ranges (`5`, `2-5`, `15+`) and the selectors made of them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import PlainValidator

from sealionassess.errors import Place
from sealionassess.spec import limits
from sealionassess.spec.documents import place_of
from sealionassess.spec.fault_wording import as_written
from sealionassess.spec.sections import Text, as_list

Level = int | float | str

_OPEN_YEARS = 100
"""How far `years: 1990+` reaches until the data is read: a century, in which a two-digit year has one meaning."""
_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_RANGE = re.compile(r"([0-9]{1,9})\s*(?:[-–]\s*([0-9]{1,9}))?\s*(\+)?")


def as_level(value: Any) -> Level:
    """The one spelling of a level: 2, 2.0 and "2" are all 2, but "02" is text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return int(value) if math.isfinite(value) and value == int(value) else float(value)
    if not isinstance(value, str):
        raise ValueError(f"expected a level or a range such as 5, 2-5 or 15+, not {as_written(value)}")
    return int(value) if _WHOLE.fullmatch(value) else str(value)


@dataclass(frozen=True)
class Choice:
    """Levels and ranges, any of which may hold."""

    levels: tuple[Level, ...]
    """Each part as written; a range is here as its text, since a level may be called "1-2"."""
    spans: tuple[tuple[float, float], ...]
    place: Place | None = field(default=None, compare=False)

    @classmethod
    def parse(cls, value: Any) -> Choice:
        if isinstance(value, Choice):
            return value
        levels = tuple(as_level(part) for part in as_list(value))
        if not levels:
            raise ValueError("an empty list selects nothing. Give a level or a range")
        return cls(levels, tuple(span for level in levels if (span := span_of(level))), place_of(value))

    @classmethod
    def from_label(cls, label: Level) -> Choice:
        """The inverse of `str`: one level or range, or several joined by `|`."""
        return cls.parse(label.split("|") if isinstance(label, str) else label)

    def __contains__(self, value: Level) -> bool:
        if isinstance(value, str):
            return value in self.levels
        return any(low <= value <= high for low, high in self.spans)

    def __str__(self) -> str:
        return "|".join(map(str, self.levels))

    def expand(self, last: int | None = None) -> list[Level]:
        """Every value, with an open range running to `last`."""
        values: list[Level] = []
        for level in self.levels:
            span = span_of(level) if isinstance(level, str) else None
            if span is None:
                values.append(level)
                continue
            high = last if span[1] == math.inf else int(span[1])
            if high is None or high - span[0] >= limits.CLASSES:
                raise ValueError(f"the range {level} is too long to list. Give it a nearer end")
            values.extend(range(int(span[0]), high + 1))
        return values


def span_of(level: Level) -> tuple[float, float] | None:
    """The numbers that a level or range covers, or None for other text."""
    if not isinstance(level, str):
        return level, level
    match = _RANGE.fullmatch(level)
    if not match or not (match[2] or match[3]):
        return None
    if match[2] and int(match[2]) < int(match[1]):
        raise ValueError(f"the range {level} runs backwards. Write the smaller number first, and years in full")
    return int(match[1]), math.inf if match[3] else int(match[2])


def matches(selector: Mapping[str, Choice], values: Mapping[str, Any]) -> bool:
    """Whether every name that the selector restricts has a value, and one that it allows."""
    return all(name in values and values[name] in choice for name, choice in selector.items())


def _years(value: Any) -> range:
    if isinstance(value, range):
        return value
    span = span_of(as_level(value)) if isinstance(value, str | int) else None
    if span is None:
        raise ValueError("give the first and last year, as in 1990-2012, or 1990+ to follow the data")
    if span[1] == math.inf:
        return range(int(span[0]), int(span[0]) + _OPEN_YEARS)
    if span[1] - span[0] >= limits.YEARS:
        raise ValueError(f"{value} is longer than the limit of {limits.YEARS:,} years")
    return range(int(span[0]), int(span[1]) + 1)


RangeInput = str | float | bool | list[str | float | bool]
ChoiceField = Annotated[Choice, PlainValidator(Choice.parse, json_schema_input_type=RangeInput)]
LevelField = Annotated[Level, PlainValidator(as_level, json_schema_input_type=str | float | bool)]
Selector = dict[Text, ChoiceField]
Years = Annotated[range, PlainValidator(_years, json_schema_input_type=str | int)]
