"""The interval of a model average, from the models' profile likelihoods (Fletcher and Turek 2011).

Each model gives the area of its tail beyond a value, from its profile deviance there. A limit is where the weighted
mean of those areas is 2.5%.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sealionassess.inference.likelihood.intervals import AGREEMENT, Side
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.inference.optimise.trace import Link

_TAIL, _FAR, _HALVINGS = 0.025, 15.0, 14


@dataclass(frozen=True)
class Member:
    """One model's part in an average."""

    share: float
    estimate: float
    link: Link
    sides: tuple[Side, Side] | None
    """None if the model holds the quantity fixed."""

    def tail(self, value: float, direction: int) -> float:
        above = value > self.estimate
        free = self.sides and self.link.low < value < self.link.high
        area = _area(self.sides[above].deviance_at(value)) if self.sides and free else 0.0
        return area if above == (direction > 0) else 1 - area


def with_tail_areas(wald: Estimate, members: Sequence[Member], link: Link, always: bool) -> Estimate:
    """The average with its Wald interval kept if the tail areas agree with it, and else with theirs."""
    assert wald.estimate is not None
    with np.errstate(all="ignore"):
        agrees = not always and all(
            limit is not None and _area(AGREEMENT[1]) < _tail(members, limit, direction) < _area(AGREEMENT[0])
            for limit, direction in ((wald.lower, -1), (wald.upper, 1))
        )
        if agrees:
            return replace(wald, checked=True)
        ends = [_limit(members, link, wald.estimate, wald.se or 0.0, direction) for direction in (-1, 1)]
    if any(map(math.isnan, ends)):
        return wald
    lower, upper = (end if math.isfinite(end) else None for end in ends)
    return replace(wald, lower=lower, upper=upper, interval="profile", checked=True)


def _limit(members: Sequence[Member], link: Link, centre: float, error: float, direction: int) -> float:
    """Step outward on the link scale until the tail is thin enough, then halve the gap."""
    inner = link.of(centre)
    step = 1.0 if link.bounded else error or 1.0
    if math.isfinite(link.high - link.low) or math.isinf(inner):
        inner = min(max(inner, -_FAR), _FAR)
    farthest = inner * direction + (2 * _FAR if link.bounded else 1e4 * step)
    while (area := _tail(members, link.inverse(outer := inner + direction * step), direction)) > _TAIL:
        if outer * direction > farthest or (math.isfinite(link.high - link.low) and outer * direction > _FAR):
            return link.inverse(direction * math.inf)
        inner, step = outer, step if link.bounded else 2 * step
    for _ in range(_HALVINGS):
        if math.isnan(area):
            return math.nan
        area = _tail(members, link.inverse(middle := (inner + outer) / 2), direction)
        inner, outer = (middle, outer) if area > _TAIL else (inner, middle)
    return link.inverse((inner + outer) / 2)


def _tail(members: Sequence[Member], value: float, direction: int) -> float:
    areas = [member.tail(value, direction) for member in members]
    return float(np.average(areas, weights=[member.share for member in members]))


def _area(deviance: float) -> float:
    """The normal tail beyond the root of a deviance."""
    return math.erfc(math.sqrt(deviance / 2)) / 2
