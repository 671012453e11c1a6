"""Encounter histories in one form, whatever the layout that they were read from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.types.arrays import is_known
from sealionassess.errors import Place
from sealionassess.spec.ranges import Choice

UNSEEN = 0
NO_SURVEY = 1
FIRST_CODE = 2
FILE_LINES = 1 << 29
"""More lines than a file can have. Where a history comes from several files, those of the second count from here."""
REMARKED = "remarked_{}"
"""The column that gives an animal's level of a dimension after it was marked again."""


@dataclass(frozen=True)
class Sighting:
    """What was recorded of one animal in one year."""

    event: str | None = None
    """A key of the set's `events`, or None if there is none."""
    shown: tuple[tuple[str, Choice], ...] = ()
    """The dimensions observed directly. Ages are as written, so they may lie inside the plus group."""
    counts: tuple[int | None, ...] = ()
    """In the order of the set's `counts`, with None for a blank; empty if all are blank."""
    dead: bool = False
    secondary: tuple[bool, ...] = ()
    """In a robust design, whether it was caught on each of the year's occasions, up to any loss on capture."""
    into: tuple[tuple[str, Choice], ...] = ()
    """The levels with which it was released, if it was marked again."""

    @property
    def captures(self) -> int:
        return 0 if self.dead else sum(self.secondary) or 1

    def ended(self) -> Sighting:
        """The same record of an animal that was lost at its last capture, and so not at risk afterwards."""
        last = max((at for at, caught in enumerate(self.secondary) if caught), default=-1)
        return replace(self, secondary=self.secondary[: last + 1])


@dataclass(frozen=True)
class Histories:
    """Encounter histories: a row for each animal, or for each group of animals that share a line of the file."""

    sightings: tuple[Sighting, ...]
    """The distinct sightings. Those at UNSEEN and NO_SURVEY are empty placeholders."""
    codes: NDArray[np.int32]
    """Indices into `sightings`, by row and year, from the model's first year.

    A last column beyond the model's years, if there is one, holds deaths in the interval after the last year.
    Each row's first code from FIRST_CODE up is its marking, and is a live sighting.
    """
    count: NDArray[np.int64]
    removed: NDArray[np.bool_]
    """Lost on capture, at the last sighting."""
    ids: NDArray[Any]
    """Text that names each row in messages and outputs."""
    covariates: dict[str, NDArray[Any]]
    """By row, or by row and year: `float64` for numbers, or `object` holding levels.

    Nothing is NaN or None but the years in which no animal has a value.
    """
    origins: tuple[Place, ...]
    """The files that were read."""
    origin: NDArray[np.int8]
    """Each row's index into `origins`, of its first file."""
    lines: NDArray[np.int32]
    """The line of each row, or of each row and year."""
    between: NDArray[np.bool_] | None = None
    """Like `codes`: whether it was seen alive since the occasion before, and not found dead. None if no animal was."""

    @property
    def seen_between(self) -> NDArray[np.bool_]:
        return np.broadcast_to(False, self.codes.shape) if self.between is None else self.between

    def values_of(self, covariate: str) -> NDArray[Any]:
        """A covariate's values in one flat array, whether or not it changes by year."""
        values = self.covariates[covariate]
        return values if values.ndim == 1 else values[is_known(values)]

    def place(self, row: int, column: int) -> Place:
        lines = self.lines[row]
        line = (lines[column] or lines[lines > 0].min(initial=np.iinfo(np.int32).max)) if np.ndim(lines) else lines
        later, line = divmod(int(line), FILE_LINES)
        return Place(self.origins[min(self.origin[row] + later, len(self.origins) - 1)].file, line)
