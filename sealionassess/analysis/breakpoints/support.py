"""Whether each break would survive a penalty for having chosen its place."""

from __future__ import annotations

from dataclasses import dataclass

from sealionassess.analysis.breakpoints.search import BlockSearch, Trial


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
        penalty = search.penalty(added)
        support.append(BreakSupport(year=year, statistic=gain, penalty=penalty, survives=(gain or 0) > penalty))
    return tuple(support)
