"""Intervals that allow for how little is known of the spreads: the central 95% of a `Mixture`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.effects.mixture import Mixture
from sealionassess.inference.likelihood.uncertainty import Z_95, Estimate
from sealionassess.inference.optimise.link import Link, on_links
from sealionassess.model import Quantities

_TAILS = np.array([0.025, 0.975])
_MOST_STEPS = 40
_AT_A_LIMIT = 12.0
"""On a logit scale."""
_SLIGHT = 0.02
"""A share of an interval's width. If mixing adds no more, the interval stays as MARK would print it."""
_PRIOR_TAIL = 0.15
"""Where a spread is estimated as 0, the mixture's tail is largely its prior's. So the profile's upper limit stands
unless more than this lies above it."""


@np.errstate(all="ignore")
def mixed(
    mixture: Mixture,
    quantities: Quantities,
    checked: Sequence[Estimate | None],
    wald: Sequence[Estimate],
    c_hat: float,
    smooth: bool,
) -> list[Estimate]:
    """Each `checked` interval, widened to hold the mixture's. Where there is none, the mixture's replaces Wald's.

    If `smooth`, even a slight widening is made, so that the band of a curve has no steps.
    """
    links = [Link(entry.low, entry.high) for entry in quantities.entries]
    values, errors = mixture.moments(quantities)
    stretches = np.array([_stretches(*three) for three in zip(checked, wald, links, strict=True)]).T
    limits = _limits(links, mixture.weights, values, errors, math.sqrt(c_hat) * stretches)
    results = []
    for at, (base, link) in enumerate(zip(checked, links, strict=True)):
        estimate, ends = base or wald[at], limits[:, at].tolist()
        if is_spread := not errors[:, at].any():
            ends = [link.of(end) for end in mixture.quantiles(values[:, at], _TAILS).tolist()]
        if (
            estimate.estimate is None
            or estimate.flag == "confounded"
            or not math.isfinite(sum(ends))
            or (not is_spread and link.bounded and estimate.flag and abs(link.of(estimate.estimate)) > _AT_A_LIMIT)
        ):
            results.append(estimate)
        elif base is None:
            ends = [*map(link.inverse, ends), estimate.estimate]
            results.append(replace(estimate, lower=min(ends), upper=max(ends), interval="mixed", checked=mixture.sound))
        elif is_spread and base.flag and mixture.weights @ (values[:, at] > (base.upper or math.inf)) < _PRIOR_TAIL:
            results.append(base)
        else:
            results.append(_widened(base, ends, link, 0.0 if smooth else _SLIGHT, mixture.sound))
    return results


def _widened(base: Estimate, ends: list[float], link: Link, slight: float, sound: bool) -> Estimate:
    low, high = -math.inf if base.lower is None else base.lower, math.inf if base.upper is None else base.upper
    if max(link.of(low) - ends[0], ends[1] - link.of(high)) <= slight * (ends[1] - ends[0]):
        return base
    lower = None if base.lower is None else min(low, link.inverse(ends[0]))
    upper = None if base.upper is None else max(high, link.inverse(ends[1]))
    return replace(base, lower=lower, upper=upper, interval="mixed", checked=base.checked and sound)


def _stretches(checked: Estimate | None, wald: Estimate, link: Link) -> list[float]:
    """For each side, the share of Wald's reach that the profile confirmed. Near a limit, Wald's is far too long."""
    if checked is None or checked.interval != "profile":
        return [1.0, 1.0]
    centre, *ends = (math.nan if end is None else link.of(end) for end in (wald.estimate, wald.lower, wald.upper))
    confirmed = np.array([math.nan if end is None else link.of(end) for end in (checked.lower, checked.upper)])
    return list(np.fmin(1.0, np.abs((confirmed - centre) / (np.array(ends) - centre))))


def _limits(links: Sequence[Link], weights: Array, values: Array, errors: Array, stretches: Array) -> Array:
    """[side, quantity], on each one's link scale, for normal slices by [slice, quantity]. NaN where there are none.

    `stretches` multiply the errors, by [side, quantity].
    """
    from scipy.special import ndtr

    centres, slopes = on_links(values, *np.reshape([(link.low, link.high) for link in links], (-1, 2)).T)
    errors = errors * slopes
    usable = np.isfinite(centres + errors)
    centres, errors = np.where(usable, centres, 0.0), np.where(usable, errors, 0.0) * stretches[:, None]
    shares = weights[:, None] * usable / (weights @ usable)
    mean = (shares * centres).sum(axis=0)
    spread = np.sqrt((shares * ((centres - mean) ** 2 + errors**2)).sum(axis=1))
    # Newton's method, kept in a bracket: no more than 2% of any distribution lies seven standard deviations out.
    limits, low, high = mean + [[-Z_95], [Z_95]] * spread, mean - 7 * spread, mean + 7 * spread
    sides, at = np.nonzero(np.isfinite(limits))
    for _ in range(_MOST_STEPS):
        here, widths = limits[sides, at], errors[sides, :, at] + 1e-300
        deviates = (here[:, None] - centres.T[at]) / widths
        excess = (shares.T[at] * ndtr(deviates)).sum(axis=1) - _TAILS[sides]
        density = (shares.T[at] * np.exp(-(deviates**2) / 2) / widths).sum(axis=1) / math.sqrt(2 * math.pi)
        under = low[sides, at] = np.where(excess < 0, here, low[sides, at])
        over = high[sides, at] = np.where(excess < 0, high[sides, at], here)
        newton = here - excess / density
        is_inside = (under <= newton) & (newton <= over) & (density * spread[sides, at] < 1e3)
        limits[sides, at] = np.where(is_inside, newton, (under + over) / 2)
        moving = np.abs(limits[sides, at] - here) > spread[sides, at] * np.where(is_inside, 1e-4, 1e-7)
        if not moving.any():
            break
        sides, at = sides[moving], at[moving]
    return np.asarray(limits)
