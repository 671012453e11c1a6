"""Estimates of abundance, with intervals for the number of animals that were really there."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.uncertainty import Z_95, Estimate
from sealionassess.model import Model, Quantities
from sealionassess.model.rates.headcounts import Headcount
from sealionassess.wording import some

_RUNAWAY = 1000
"""Animals missed for each one caught. An estimate beyond this with no upper limit is only where the search stopped."""


def abundance_estimates(
    model: Model, x: Array, c_hat: float, estimates: Callable[[Quantities], Sequence[Estimate]]
) -> tuple[Estimate, ...]:
    """`estimates` gives the errors and intervals that come of not knowing the parameters."""
    counts = model.headcounts
    if not counts:
        return ()
    variances = c_hat * Program([each.variance for each in counts], model.inputs).values(x)
    realised = estimates(model.quantities(each.realised for each in counts))
    expected = iter(estimates(model.quantities(each.reported for each in counts if each.expected is not None)))
    found = []
    for count, estimate, variance in zip(counts, realised, variances.tolist(), strict=True):
        estimate = _with_chance_of_capture(estimate, count.caught, variance)
        if count.expected is not None:
            estimate = _beside(next(expected), estimate, count.caught)
        if estimate.name in model.unidentified:
            estimate = Estimate(name=estimate.name, estimate=estimate.estimate, flag="confounded")
        found.append(in_whole_animals(estimate, count))
    return tuple(found)


def _with_chance_of_capture(estimate: Estimate, caught: int, variance: float) -> Estimate:
    """Add the error that a Horvitz-Thompson estimate would have even with known capture probabilities.

    That error's own limits are those of a skewed count (Cornish and Fisher), and each side is joined to the
    parameters' as a root sum of squares (Zou and Donner 2008).
    """
    value = estimate.estimate
    if value is None or not 0 < variance < math.inf or not value > caught:
        return estimate
    spread, dispersion = Z_95 * math.sqrt(variance), variance / (value - caught)
    skew = min((Z_95**2 - 1) / 6 * (2 * dispersion - 1), spread)
    lower, upper = estimate.lower, estimate.upper
    if lower is not None:  # on the log scale, as the two errors multiply
        own = max(1 - (spread - skew) / (value - caught), 1e-9), max((lower - caught) / (value - caught), 1e-9)
        lower = caught + (value - caught) * math.exp(-math.hypot(*map(math.log, own)))
    if upper is not None:
        upper = value + math.hypot(upper - value, spread + skew + dispersion - 1)
    se = None if estimate.se is None else math.sqrt(estimate.se**2 + variance)
    return replace(estimate, se=se, lower=lower, upper=upper)


def _beside(expected: Estimate, realised: Estimate, caught: int) -> Estimate:
    """POPAN's expected number, with an interval that holds the number really present too."""
    if expected.estimate is None or expected.flag == "confounded":
        return expected
    both = [each for each in (expected, realised) if each.interval]
    lower = min((each.lower for each in both if each.lower is not None), default=None)
    upper = None if any(each.upper is None for each in both) else max((each.upper or 0 for each in both), default=None)
    return replace(
        expected,
        estimate=max(expected.estimate, float(caught)),
        lower=lower,
        upper=upper,
        interval=expected.interval or realised.interval,
        checked=all(each.checked for each in both),
    )


def in_whole_animals(estimate: Estimate, count: Headcount) -> Estimate:
    """Round the limits, so that they can reach the number caught, as an interval on the log scale never would."""
    value, lower, upper = estimate.estimate, estimate.lower, estimate.upper
    if value is None:
        return estimate
    if lower is not None and math.isfinite(lower):
        lower = float(max(min(round(lower), math.floor(value)), count.caught))
    is_open = upper is None or not upper < 1e6 * value
    if value > _RUNAWAY * max(count.caught, 1) and (is_open or estimate.flag):
        lower = lower if estimate.interval == "profile" else None
        kind = None if lower is None else estimate.interval
        return replace(estimate, estimate=None, se=None, lower=lower, upper=None, interval=kind, flag="unbounded")
    return replace(estimate, lower=lower, upper=None if upper is None else float(max(round(upper), math.ceil(value))))


def abundance_warnings(estimates: Sequence[Estimate]) -> Iterator[str]:
    remedy = "Use a simpler model for the chance of a first capture, or more data."
    if names := [each.name for each in estimates if each.flag == "unbounded"]:
        yield (
            f"Abundance is unbounded ({some(names)}): the likelihood keeps rising as it grows, so there is no "
            f"estimate. {remedy}"
        )
    if names := [each.name for each in estimates if each.interval and each.upper is None and each.flag != "unbounded"]:
        yield f"The interval of abundance is unbounded above ({some(names)}): no number is too large to fit. {remedy}"
