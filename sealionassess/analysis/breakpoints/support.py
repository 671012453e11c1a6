"""Whether each break would survive a penalty for having chosen its place."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from sealionassess.analysis.breakpoints.search import BlockSearch, Trial

_DRAWS = 20_000


@dataclass(frozen=True, kw_only=True)
class BreakSupport:
    """One break, against the same blocks without it."""

    year: int
    statistic: float | None
    """Twice the gain in log-likelihood, over c-hat. None if the blocks without it could not be fitted."""
    penalty: float
    """What the best of all places gains by chance in 5% of studies with no break. AIC charges 2 for a parameter."""
    survives: bool


def break_support(search: BlockSearch, best: Trial) -> tuple[BreakSupport, ...]:
    support = []
    for year in best.breaks:
        without = search.trials[tuple(other for other in best.breaks if other != year)]
        gain = None if without.error else 2 * (without.nll - best.nll) / search.rule.c_hat
        added = 1 if without.error else max(1, best.n_estimable - without.n_estimable)
        penalty = search_penalty(len(search.blocking.years), added, search.rule.min_years)
        support.append(BreakSupport(year=year, statistic=gain, penalty=penalty, survives=(gain or 0) > penalty))
    return tuple(support)


@cache
def search_penalty(years: int, parameters: int = 1, min_years: int = 1) -> float:
    """The 95% point of the largest likelihood-ratio statistic over all places, if every year is as informative.

    It is that of a standardised Brownian bridge, with a dimension for each parameter that a break adds.
    """
    rng, before = np.random.default_rng(0), np.arange(min_years, years - min_years + 1)
    squares = np.zeros((_DRAWS, len(before)))
    for _ in range(parameters):
        sums = rng.normal(size=(_DRAWS, years)).cumsum(axis=1)
        squares += (sums[:, before - 1] - sums[:, -1:] * before / years) ** 2
    return round(float(np.quantile((squares / (before * (1 - before / years))).max(axis=1), 0.95)), 1)
