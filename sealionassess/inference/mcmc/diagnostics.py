"""Summaries of draws, and whether to trust them (Vehtari et al. 2021)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array

GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"


@dataclass(frozen=True)
class Limits:
    """The worst diagnostics that a verdict allows."""

    rhat: float
    ess: float
    divergent_share: float


WANTED = Limits(rhat=1.01, ess=400, divergent_share=0.0)
TOLERATED = Limits(rhat=1.05, ess=100, divergent_share=0.01)


@dataclass(frozen=True, kw_only=True)
class PosteriorSummary:
    """The posterior of one quantity, with its central 95% interval. A constant has no diagnostics."""

    name: str
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    lower: float | None = None
    upper: float | None = None
    rhat: float | None = None
    ess_bulk: float | None = None
    ess_tail: float | None = None
    mcse: float | None = None
    """The Monte Carlo standard error of the mean."""


def summarise(name: str, draws: Array) -> PosteriorSummary:
    """Summarise draws indexed by chain and draw. The summary is empty if any draw is undefined."""
    from arviz_stats.base import array_stats

    if not np.isfinite(draws).all():
        return PosteriorSummary(name=name)
    if np.ptp(draws) <= 1e-12 * np.abs(draws).max():
        value = float(draws.flat[0])
        return PosteriorSummary(name=name, mean=value, sd=0.0, median=value, lower=value, upper=value)
    halves = draws if len(draws) > 1 else draws[0, : draws.shape[1] // 2 * 2].reshape(2, -1)
    with np.errstate(all="ignore"):
        figures = (
            draws.mean(),
            draws.std(ddof=1),
            *np.quantile(draws, [0.5, 0.025, 0.975]),
            array_stats.rhat(halves),
            array_stats.ess(draws, method="bulk"),
            array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
            array_stats.mcse(draws, method="mean"),
        )
    keys = "mean", "sd", "median", "lower", "upper", "rhat", "ess_bulk", "ess_tail", "mcse"
    return PosteriorSummary(name=name, **{k: float(v) for k, v in zip(keys, figures, strict=True) if not math.isnan(v)})


@dataclass(frozen=True)
class Diagnostics:
    """The worst of each diagnostic, and the quantity that has it."""

    rhat: float
    rhat_of: str
    ess_bulk: float
    ess_bulk_of: str
    ess_tail: float
    ess_tail_of: str
    divergences: int
    iterations: int

    @classmethod
    def of(cls, summaries: Sequence[PosteriorSummary], divergences: int, iterations: int) -> Diagnostics:
        """A missing diagnostic counts as the worst possible, since it means that the chains never moved."""
        return cls(
            *max((each.rhat or math.inf, each.name) for each in summaries),
            *min((each.ess_bulk or 0.0, each.name) for each in summaries),
            *min((each.ess_tail or 0.0, each.name) for each in summaries),
            divergences,
            iterations,
        )

    def mixed(self, limits: Limits = WANTED) -> bool:
        return self.rhat < limits.rhat and min(self.ess_bulk, self.ess_tail) > limits.ess

    def meets(self, limits: Limits) -> bool:
        return self.mixed(limits) and self.divergences <= limits.divergent_share * self.iterations

    @property
    def verdict(self) -> str:
        return GOOD if self.meets(WANTED) else DOUBTFUL if self.meets(TOLERATED) else BAD

    def faults(self) -> list[str]:
        faults = []
        if self.rhat >= WANTED.rhat:
            faults.append(
                f"The chains disagree: R-hat is {self.rhat:.3f} for {self.rhat_of}, and should be below {WANTED.rhat}."
            )
        ess, name, kind = min((self.ess_bulk, self.ess_bulk_of, "bulk"), (self.ess_tail, self.ess_tail_of, "tail"))
        if ess <= WANTED.ess:
            faults.append(
                f"There are too few effective draws: the {kind} ESS is {ess:.0f} for {name}, and should be above "
                f"{WANTED.ess:.0f}."
            )
        if self.divergences:
            faults.append(
                f"{self.divergences:,} of {self.iterations:,} iterations diverged, so part of the posterior may have "
                "been missed."
            )
        return faults
