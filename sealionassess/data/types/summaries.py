"""What a covariate's column holds, for a user to check against what they expect."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.types.arrays import Indices, is_known
from sealionassess.spec.ranges import as_level

_FEW_NUMBERS = 5


@dataclass(frozen=True, kw_only=True)
class CovariateSummary:
    """A column of a data file, before any missing value is filled or dropped. Counts are of animals, or of years."""

    file: str
    name: str
    used: bool
    """Whether the model file names it."""
    levels: dict[str, int] | None
    """How many have each level, if it is text or has only a few values. One that changes counts under each."""
    minimum: float | None
    maximum: float | None
    missing: int

    @classmethod
    def of(
        cls, file: str, name: str, values: NDArray[Any], count: Indices, missing: int | None = None, used: bool = True
    ) -> CovariateSummary:
        """`values` has a row for each entry of `count`, and may have a column for each year."""
        known, rows = is_known(values), values if values.ndim == 2 else values[:, None]
        is_number = values.dtype != object and known.any()
        levels: Counter[Any] = Counter()
        if not is_number:
            for row, number in zip(rows.tolist(), count.tolist(), strict=True):
                levels.update(dict.fromkeys((level for level in row if level is not None and level == level), number))
        elif len(distinct := np.unique(values[known])) <= _FEW_NUMBERS:
            for level in distinct.tolist():
                levels[as_level(level)] = int(count @ (rows == level).any(axis=1))
        return cls(
            file=file,
            name=name,
            used=used,
            levels={str(level): levels[level] for level in sorted(levels, key=str)} or None,
            minimum=float(values[known].min()) if is_number else None,
            maximum=float(values[known].max()) if is_number else None,
            missing=int(count @ ~known) if missing is None else missing,
        )
