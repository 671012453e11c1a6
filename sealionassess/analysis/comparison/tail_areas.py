"""The interval of a model average, from the tail areas of its models (Turek and Fletcher 2012).

Each model gives the area of its tail beyond a value. A limit is where the weighted mean of those areas is 2.5%.
A model's tails are those of a split normal through its own final limits, so it does not matter how those were found,
and an average of one model is that model.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from sealionassess.inference.likelihood.uncertainty import Z_95, Estimate
from sealionassess.inference.optimise.link import Link

_TAIL = 0.025
_SMOOTH_STEPS, _MOST_STEPS = 15, 75
_EXACT = 1e-12
_FARTHEST = 700.0
"""On a logit or log scale, this is as far as a float goes."""


def with_tail_areas(mean: Estimate, members: Sequence[Estimate], shares: Sequence[float], link: Link) -> Estimate:
    """The average with its limits. `link` is the scale on which the members are nearest to normal."""
    lower, upper = (_limit(members, shares, link, direction) for direction in (-1, 1))
    return replace(
        mean,
        lower=lower if math.isfinite(lower) else None,
        upper=upper if math.isfinite(upper) else None,
        interval=next((member.interval for member in members if member.interval != "wald"), "wald"),
        checked=all(member.checked for member in members),
    )


def _limit(members: Sequence[Estimate], shares: Sequence[float], link: Link, direction: int) -> float:
    """It lies between the members' own limits, and is found there by false position (Anderson and Björck 1973)."""

    def excess(position: float) -> float:
        areas = (_area(member, link.inverse(position), link, direction) for member in members)
        return sum(share * area for share, area in zip(shares, areas, strict=True)) - _TAIL

    ends = sorted((_end(member, direction) for member in members), key=lambda end: direction * end)
    if ends[0] == ends[-1]:
        return ends[0]
    inner, outer = (link.of(end) for end in (ends[0], ends[-1]))
    is_open = math.isinf(inner) or math.isinf(outer)
    if link.bounded:
        inner, outer = (min(max(end, -_FARTHEST), _FARTHEST) for end in (inner, outer))
    elif math.isinf(outer):
        outer = inner + direction * 1e9 * max(abs(inner), 1.0)
    inside, outside = excess(inner), excess(outer)
    if math.isinf(ends[-1]) and outside > 0:
        return ends[-1]
    for step in range(_MOST_STEPS):
        # An area may jump, or be level for most of an open range. Only halving is sure to close in on that.
        is_smooth = not is_open and step < _SMOOTH_STEPS and inside > 0 > outside
        middle = inner + (outer - inner) * (inside / (inside - outside) if is_smooth else 0.5)
        if abs(here := excess(middle)) < _EXACT and is_smooth:
            return link.inverse(middle)
        if here > 0:
            inner, inside, outside = middle, here, outside * max(1 - here / inside if inside else 0, 0.5)
        else:
            outer, outside, inside = middle, here, inside * max(1 - here / outside if outside else 0, 0.5)
    return link.inverse(outer)


def _end(member: Estimate, direction: int) -> float:
    limit = member.upper if direction > 0 else member.lower
    return direction * math.inf if limit is None else limit


def _area(member: Estimate, value: float, link: Link, direction: int) -> float:
    """The member's tail beyond a value, in a direction."""
    centre = _end(member, -1) if member.estimate is None else member.estimate  # an unbounded one has no estimate
    side = 1 if value > centre else -1
    end = _end(member, side)
    if end == centre:
        deviate = math.inf
    elif math.isinf(end):
        deviate = 0.0
    elif member.flag == "boundary":  # the deviance rises in proportion to the distance from a boundary
        deviate = Z_95 * math.sqrt((value - centre) / (end - centre))
    elif math.isinf(link.of(end)):  # the data allows all the way to the quantity's own limit
        deviate = Z_95 * (value - centre) / (end - centre)
    else:
        deviate = Z_95 * (link.of(value) - link.of(centre)) / (link.of(end) - link.of(centre))
    return math.erfc(side * direction * deviate / math.sqrt(2)) / 2
