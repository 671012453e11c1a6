"""What a projection found."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from sealionassess.analysis.projection.assumptions import Assumption
from sealionassess.analysis.projection.asymptotics import LifeCycle
from sealionassess.analysis.projection.risks import Solution
from sealionassess.analysis.projection.sampling_error import ResampledRate
from sealionassess.engine.arrays import Array
from sealionassess.inference.draws.parameter_draws import Source
from sealionassess.result import Result

QUANTILES = {"lower": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "upper": 0.975}


@dataclass(frozen=True, kw_only=True)
class Spread:
    """A distribution over the draws. `lower` and `upper` hold 95% of them."""

    mean: float
    median: float
    lower: float
    upper: float
    lower_quartile: float
    upper_quartile: float


def spreads(draws: Array) -> list[Spread]:
    """The spread of each row of [row, draw]."""
    quantiles = np.quantile(np.sort(draws, axis=1), list(QUANTILES.values()), axis=1).T.tolist()
    means = draws.mean(axis=1).tolist()
    return [
        Spread(mean=mean, **dict(zip(QUANTILES, row, strict=True))) for mean, row in zip(means, quantiles, strict=True)
    ]


@dataclass(frozen=True, kw_only=True)
class Difference:
    """A scenario less the reference, draw by draw."""

    growth_rate: Spread
    totals: dict[str, Spread]
    """In the last year."""
    probability_higher: float
    """That the main total ends higher."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioResult:
    """One scenario's growth rate, totals and risks."""

    name: str
    description: str
    growth_rate: Spread
    totals: dict[str, dict[int, Spread]]
    """By total and year."""
    probability_of_decline: float
    """That the main total ends below where it began."""
    risks: dict[str, float]
    difference: Difference | None
    mean_catch: float
    """The animals killed in a year by all catches, over years and draws."""
    catches: dict[int, Spread]
    """The same, by the year in which each cycle starts."""
    paths: dict[str, Array] = field(repr=False)
    """Each total by [year, draw], from the starting year on."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Projection(Result):
    """What `project` found. The first scenario is the reference for differences and for the life cycle."""

    title: str | None
    plan: str
    """The scenario file, resolved."""
    source: Source
    c_hat: float
    """The overdispersion by which the variance of the draws was multiplied."""
    draws: int
    years: range
    """From the starting year to the last."""
    total: str
    """The main total."""
    index: bool
    """The model has no population, so numbers are relative to the start."""
    demographic_chance: bool
    scenarios: tuple[ScenarioResult, ...]
    assumptions: tuple[Assumption, ...]
    solutions: tuple[Solution, ...]
    life_cycle: LifeCycle | None
    history: dict[str, dict[int, Spread]]
    """The model's own totals, up to the starting year."""
    resampled: tuple[ResampledRate, ...]
    """The estimated rates that are resampled, but for those with random effects, which need no shrinking."""
    simulated: bool = False
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        rates = ", ".join(f"{each.name}: {each.growth_rate.median:.4f}" for each in self.scenarios)
        return f"<Projection to {self.years[-1]}, growth rates {rates}>"
