"""The chance of an outcome, and the size of a catch or change that keeps that chance down."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.projection.paths import Paths
from sealionassess.errors import InputError, suggest
from sealionassess.spec.scenarios import Risk

Status = Literal["solved", "already met", "out of reach", "no limit"]

_PRECISION = 1e-3
_MOST_HALVINGS = 40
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
        last = years.index(self.year)
        self._rows = slice(last if risk.by is None else 1, last + 1)
        self._start = years[0]

    def __str__(self) -> str:
        risk = self.risk
        if risk.growth_below is not None:
            return f"growth rate below {risk.growth_below:g}"
        whole = f"that of '{risk.of}'" if risk.of else f"its {self._start} level"
        limit = f"{risk.below:g}" if risk.below_share is None else f"{100 * risk.below_share:g}% of {whole}"
        return f"{self.total} below {limit} {'in' if risk.by is None else 'by'} {self.year}"

    def happens(self, paths: Paths, others: Mapping[str, Paths]) -> NDArray[np.bool_]:
        """Whether the outcome happens, in each draw."""
        risk = self.risk
        if risk.growth_below is not None:
            return paths.growth < risk.growth_below * (1 - _ROUNDING)
        values = paths.totals[self.total]
        whole = others[risk.of].totals[self.total][self._rows] if risk.of else values[0]
        limit = risk.below if risk.below_share is None else risk.below_share * whole
        assert limit is not None
        return np.asarray((values[self._rows] < limit * (1 - _ROUNDING)).any(axis=0))


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The answer to one `solve` question of a scenario file."""

    name: str
    scenario: str
    vary: str
    avoid: str
    probability: float
    """The chance of avoiding the outcome that was asked for."""
    status: Status
    value: float | None
    """The largest catch, or the least change."""
    achieved: float
    """The chance of avoiding it at that value; or, with no value, at the farthest that was tried."""


def largest_catch(
    safety: Callable[[float], float], wanted: float, animals: float
) -> tuple[Status, float | None, float]:
    """The largest catch at which `safety`, the chance of avoiding the outcome, is still as wanted."""
    if (achieved := safety(0.0)) < wanted:
        return "out of reach", None, achieved
    safe, unsafe = 0.0, animals / 64
    while (achieved := safety(unsafe)) >= wanted:
        if unsafe > 16 * animals:
            return "no limit", None, achieved
        safe, unsafe = unsafe, 4 * unsafe
    return "solved", *_bisect(safety, wanted, safe, unsafe, 0.0)


def least_change(
    safety: Callable[[float], float], wanted: float, neutral: float, farthest: float
) -> tuple[Status, float | None, float]:
    if (achieved := safety(neutral)) >= wanted:
        return "already met", neutral, achieved
    if (achieved := safety(farthest)) < wanted:
        return "out of reach", None, achieved
    return "solved", *_bisect(safety, wanted, farthest, neutral, neutral)


def _bisect(
    safety: Callable[[float], float], wanted: float, safe: float, unsafe: float, neutral: float
) -> tuple[float, float]:
    """Bisect between a safe and an unsafe amount, ending on the safe side."""
    for _ in range(_MOST_HALVINGS):
        middle = (safe + unsafe) / 2
        if abs(safe - unsafe) < _PRECISION * abs(middle - neutral):
            break
        safe, unsafe = (middle, unsafe) if safety(middle) >= wanted else (safe, middle)
    return safe, safety(safe)
