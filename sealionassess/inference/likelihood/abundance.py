"""Estimates of abundance, with intervals for the number of animals that were really there."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.uncertainty import Z_95, Estimate
from sealionassess.model import Model, Quantities
from sealionassess.model.rates.headcounts import Headcount
from sealionassess.wording import some

_RUNAWAY = 1000
"""Animals missed for each one caught. An estimate beyond this with no upper limit is only where the search stopped."""


class _Limited(Protocol):
    @property
    def lower(self) -> float | None: ...
    @property
    def upper(self) -> float | None: ...


_Entry = TypeVar("_Entry", bound=_Limited)


@dataclass(frozen=True, kw_only=True)
class Abundance(Estimate):
    """An estimate of a number of animals."""

    known_alive: int | None = None
    """For one year, the animals that the histories show to have been there."""


def abundance_estimates(
    model: Model, x: Array, c_hat: float, estimates: Callable[[Quantities], Sequence[Estimate]], as_in_mark: bool
) -> tuple[Abundance, ...]:
    """The animals really alive. `estimates` gives the errors and intervals that come of not knowing the parameters.

    MARK's yearly numbers differ: POPAN's are those expected, and a robust design's ignore the other years' captures.
    """
    counts = model.headcounts
    if not counts:
        return ()
    variances = c_hat * Program([count.variance for count in counts], model.inputs).values(x)
    quantities = model.quantities(count.reported if as_in_mark else count.realised for count in counts)
    results = []
    for count, estimate, variance in zip(counts, estimates(quantities), variances.tolist(), strict=True):
        if estimate.name in model.unidentified:
            estimate = Estimate(name=estimate.name, estimate=estimate.estimate, flag="confounded")
        if not as_in_mark or count.expected is None:
            estimate = _with_chance_of_capture(estimate, count.caught, variance)
        results.append(in_whole_animals(estimate if as_in_mark else _at_least(estimate, count.known_alive or 0), count))
    return tuple(within_the_whole(results, counts))


def _at_least(estimate: Estimate, known: int) -> Estimate:
    """An estimate below the number known to be alive is raised to it, and its upper limit as far."""
    if estimate.estimate is None or estimate.estimate >= known:
        return estimate
    upper = None if estimate.upper is None else estimate.upper + known - estimate.estimate
    return replace(estimate, estimate=float(known), upper=upper)


def within_the_whole(entries: Sequence[_Entry], counts: Sequence[Headcount]) -> Iterator[_Entry]:
    """No year can have had more animals than the whole study, so none has a higher upper limit."""
    pairs = list(zip(entries, counts, strict=True))
    for entry, count in pairs:
        limits = [whole.upper for whole, other in pairs if whole.upper is not None and count.is_within(other)]
        is_above = limits and entry.lower is not None and (entry.upper is None or entry.upper > min(limits))
        yield replace(entry, upper=min(limits)) if is_above else entry  # type: ignore[type-var]


def _with_chance_of_capture(estimate: Estimate, caught: int, variance: float) -> Estimate:
    """Add the error that the number missed would have even with known parameters.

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
        shares = 1 - (spread - skew) / (value - caught), (lower - caught) / (value - caught)
        lower = caught + ((value - caught) * math.exp(-math.hypot(*map(math.log, shares))) if min(shares) > 0 else 0)
    if upper is not None:
        upper = value + math.hypot(upper - value, max(spread + skew, 0) + max(dispersion - 1, 0))
    se = None if estimate.se is None else math.sqrt(estimate.se**2 + variance)
    return replace(estimate, se=se, lower=lower, upper=upper)


def in_whole_animals(estimate: Estimate, count: Headcount) -> Abundance:
    """Round the limits, so that they can reach the number known alive, as an interval on the log scale never would."""
    result = Abundance(**vars(estimate), known_alive=count.known_alive)
    value, lower, upper = estimate.estimate, estimate.lower, estimate.upper
    if value is None:
        return result
    if lower is not None and math.isfinite(lower):
        lower = float(min(max(round(lower), count.known_alive or count.caught), math.floor(value)))
    is_open = upper is None or not upper < 1e6 * value
    if value > _RUNAWAY * max(count.caught, 1) and (is_open or estimate.flag):
        lower = lower if estimate.interval == "profile" else None
        kind = None if lower is None else estimate.interval
        return replace(result, estimate=None, se=None, lower=lower, upper=None, interval=kind, flag="unbounded")
    return replace(result, lower=lower, upper=None if upper is None else float(max(round(upper), math.ceil(value))))


def abundance_warnings(estimates: Sequence[Estimate]) -> Iterator[str]:
    remedy = "Use a simpler model for the chance of a first capture, or more data."
    if names := [each.name for each in estimates if each.flag == "unbounded"]:
        yield (
            f"Abundance is unbounded ({some(names)}): the likelihood keeps rising as it grows, so there is no "
            f"estimate. {remedy}"
        )
    if names := [each.name for each in estimates if each.interval and each.upper is None and each.flag != "unbounded"]:
        yield f"The interval of abundance is unbounded above ({some(names)}): no number is too large to fit. {remedy}"
