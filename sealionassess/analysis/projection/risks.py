"""Whether an outcome happens, in each draw."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.projection.paths import Paths
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, suggest
from sealionassess.spec.scenarios import UNIMPACTED, Risk

_ROUNDING = 1e-9
"""So that a population that is exactly steady is not counted as falling."""


class CheckedRisk:
    """A risk, checked against the totals and years of the projection."""

    def __init__(self, risk: Risk, total: str, totals: list[str], years: range, absolute: bool) -> None:
        """`years` run from the starting year; `absolute` is false if numbers are only an index."""
        self.risk, self.total = risk, str(risk.total or total)
        self.year = next((year for year in (risk.by, risk.in_) if year is not None), years[-1])
        if self.total not in totals:
            raise InputError(f"there is no total '{self.total}'. {suggest(self.total, totals)}", risk.place("total"))
        if self.year not in years[1:]:
            raise InputError(
                f"{self.year} is not among the years projected, {years[1]}-{years[-1]}. Change it, or `years`.",
                risk.place("in" if risk.by is None else "by"),
            )
        if risk.below is not None and not absolute:
            raise InputError(
                "`below` is a number of animals, and the model has no `population`. Use `below_share`.",
                risk.place("below"),
            )
        self._start, last = years[0], years.index(self.year)
        self._periods = [range(0 if risk.by is None else 1, 1 + (risk.by is not None))]
        self._periods += [range(row if risk.by is None else 1, row + 1) for row in (-(-last // 2), last)]
        """The rows that would count if the horizon were at the start, half way, and where it is."""
        self.watched = {(self.total, row) for period in ([0], *self._periods) for row in period}

    def __str__(self) -> str:
        risk = self.risk
        if risk.growth_below is not None:
            return f"growth rate below {risk.growth_below:g}"
        if risk.below:
            limit = f"{risk.below.tree:g}" if isinstance(risk.below.tree, float) else risk.below.text
        else:
            other = f"its {UNIMPACTED} level" if risk.of == UNIMPACTED else f"that of '{risk.of}'"
            limit = f"{100 * (risk.below_share or 0):g}% of {other if risk.of else f'its {self._start} level'}"
        return f"{self.total} below {limit} {'in' if risk.by is None else 'by'} {self.year}"

    def _pairs(self, paths: Paths, against: Paths | Array | None, rows: range) -> Iterator[tuple[Array, Any]]:
        """The numbers in each row, with their limit. `against` is the paths of `of`, or the draws of `below`."""
        for row in rows:
            if isinstance(against, np.ndarray):
                yield paths.rows[self.total, row], against
            else:
                whole = against.rows[self.total, row] if against else paths.rows[self.total, 0]
                yield paths.rows[self.total, row], whole * (self.risk.below_share or 0)

    def happens(self, paths: Paths, against: Paths | Array | None) -> NDArray[np.bool_]:
        """It does in any draw whose limit is NaN, so that such a draw is never taken to be safe."""
        if self.risk.growth_below is not None:
            return paths.growth < self.risk.growth_below * (1 - _ROUNDING)
        pairs = self._pairs(paths, against, self._periods[-1])
        return ~np.asarray(reduce(np.logical_and, (numbers >= limit * (1 - _ROUNDING) for numbers, limit in pairs)))

    def margins(self, paths: Paths, against: Paths | Array | None) -> Array:
        """[horizon, draw]: the numbers as a multiple of their limit, were the horizon at the start, half way or end."""
        with np.errstate(all="ignore"):
            ratios = ([n / limit for n, limit in self._pairs(paths, against, rows)] for rows in self._periods)
            return np.nan_to_num([reduce(np.minimum, period) for period in ratios])
