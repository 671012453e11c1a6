"""Cells to sightings: event codes, and the levels of dimensions."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from sealionassess.data.tables.parsers import Numbers, Spellings, is_blank, refuse_damage, refuse_error
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.types.arrays import Indices, Mask
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, UNSEEN, Sighting
from sealionassess.errors import suggest
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.partition import AGE, Dimension
from sealionassess.spec.ranges import Choice, Level, span_of

NO_SURVEY_CODES = (".", "-1")
_OLDEST = 1_000


class Catalogue:
    """Numbers the distinct sightings of one observation set."""

    def __init__(self, spec: HistoriesSpec, numbers: Numbers) -> None:
        self.spec = spec
        self.sightings = [Sighting()] * FIRST_CODE
        self.taken_as_seen: set[str] = set()
        self._numbered: dict[Sighting, int] = {}
        self._codes = Spellings([*NO_SURVEY_CODES, *spec.events, *spec.unseen], numbers)

    def number(self, sighting: Sighting) -> int:
        if sighting not in self._numbered:
            self._numbered[sighting] = len(self.sightings)
            self.sightings.append(sighting)
        return self._numbered[sighting]

    @property
    def dead(self) -> Mask:
        return np.array([sighting.dead for sighting in self.sightings])

    def is_blank(self, text: str) -> bool:
        return is_blank(text) and text not in self._codes.known

    def read(self, text: str) -> int:
        """The number of the sighting that a code stands for."""
        events, code = self.spec.events, self._codes.find(text)
        if code in self.spec.unseen:
            return UNSEEN
        if isinstance(code, str) and code in events:
            return self.number(Sighting(str(code), dead=events[code].dead))
        if code is not None:
            return NO_SURVEY
        refuse_error(text)
        if events:
            raise ValueError(
                f"is an unknown code. {suggest(text, [*events, *self.spec.unseen])} Correct it, or add it to `events` "
                "or `unseen`"
            )
        self.taken_as_seen.add(text)
        return self.number(Sighting())


def read_dimensions(
    cells: CellReader, model: ModelSpec, heading: str = "{}"
) -> dict[str, tuple[list[Choice | None], Indices]]:
    """What each column that is named after a dimension shows."""
    shown = {}
    for name, dimension in model.partition.items():
        if heading.format(name) in cells.table.columns:
            levels = Spellings(dimension.levels, cells.numbers)
            shown[name] = cells.parse(heading.format(name), partial(_choice, name, dimension, levels), None)
    return shown


def _choice(name: str, dimension: Dimension, levels: Spellings, text: str) -> Choice | None:
    if is_blank(text) and text not in levels.known:
        return None
    parts = [part.strip() for part in text.split("|")]
    if name == AGE:
        return Choice.parse(list(dict.fromkeys(read_age(part, levels.numbers, dimension) for part in parts)))
    found = {levels.require(part, f"a level of {name}") for part in parts}
    return Choice.parse([level for level in dimension.levels if level in found])


def read_age(text: str, numbers: Numbers, ages: Dimension | None = None) -> Level:
    """A whole number of years, or a range of them."""
    refuse_damage(text)
    number = numbers.read(text)
    age = "".join(text.replace("–", "-").split()) if number is None else number
    try:
        span = span_of(age)
    except ValueError:
        span = None
    if span is None or isinstance(age, float) or span[0] < 0:
        raise ValueError("is not an age in whole years, or a range such as 4-6 or 8+. Correct it, or leave it blank")
    if span[0] >= _OLDEST:
        raise ValueError(
            "is too large for an age: a spreadsheet turns a range such as 3-4 into a date, and that into a number. "
            "Format the column as text, and type it again"
        )
    youngest = next(iter(ages.levels)) if ages else -math.inf
    if span[1] < float(youngest):
        raise ValueError(f"is below the partition's first age, {youngest}. Correct it, or widen the partition")
    return age
