"""The dimensions of an animal's class."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator

from sealionassess.errors import InputError, Place
from sealionassess.spec import limits
from sealionassess.spec.documents import place_of
from sealionassess.spec.ranges import Choice, Level, RangeInput, as_level

AGE = "age"


@dataclass(frozen=True)
class Dimension:
    """One way of classing animals, such as age, site or breeding status."""

    levels: dict[Level, dict[str, Choice]]
    """Each level, with the selector that limits where it exists."""
    places: dict[Level, Place | None]


def _partition(value: Any) -> dict[str, Dimension]:
    if not isinstance(value, dict):
        raise ValueError("expected a mapping from each dimension to its levels")
    dimensions = {}
    for name, levels in value.items():
        try:
            if not isinstance(name, str) or not name.isidentifier():
                raise ValueError("use letters, digits and underscores for its name")
            dimensions[name] = _ages(levels) if name == AGE else _levels(levels)
        except ValueError as error:
            raise InputError(f"in the dimension '{name}', {error}.", place_of(levels) or place_of(name)) from None
    return dimensions


def _ages(value: Any) -> Dimension:
    match = re.fullmatch(r"([0-9]{1,9})\s*[-–]\s*([0-9]{1,9})\s*\+", value) if isinstance(value, str) else None
    if not match or int(match[2]) < int(match[1]):
        raise ValueError("give whole years ending in a plus group, as in 0-20+")
    ages = range(int(match[1]), int(match[2]) + 1)
    if len(ages) > limits.CLASSES:
        raise ValueError(f"there are more ages than the limit of {limits.CLASSES:,} classes")
    return Dimension({age: {} for age in ages}, dict.fromkeys(ages, place_of(value)))


def _levels(value: Any) -> Dimension:
    if not isinstance(value, list | dict) or not value:
        raise ValueError("give a list of levels, or a mapping from each level to where it exists")
    dimension = Dimension({}, {})
    for written in value:
        level = as_level(written)
        where = (value[written] or {}) if isinstance(value, dict) else {}
        if level in dimension.levels:
            raise ValueError(f"the level '{level}' is listed twice. Keep one")
        if level in ("", "each") or "|" in str(level):
            raise ValueError(f"'{level}' cannot be a level, as blanks, 'each' and '|' have their own meanings")
        if not isinstance(where, dict):
            raise ValueError(f"the level '{level}' needs a selector such as {{age: 4+}}, or {{}}")
        dimension.levels[level] = {str(name): Choice.parse(choice) for name, choice in where.items()}
        dimension.places[level] = place_of(written)
    return dimension


_PartitionInput = dict[str, str | list[str | float | bool] | dict[str, dict[str, RangeInput] | None] | None]
Partition = Annotated[dict[str, Dimension], PlainValidator(_partition, json_schema_input_type=_PartitionInput)]
