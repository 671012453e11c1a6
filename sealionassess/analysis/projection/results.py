"""What a projection found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from sealionassess.analysis.projection.assumptions import Assumption
from sealionassess.analysis.projection.asymptotics import LifeCycle
from sealionassess.analysis.projection.sampling_error import ResampledRate
from sealionassess.analysis.projection.spreads import Spread
from sealionassess.engine.arrays import Array
from sealionassess.inference.draws.parameter_draws import DrawSummary, Source
from sealionassess.result import Result

Status = Literal["solved", "already met", "out of reach", "no limit"]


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
    """Each total by [year, draw], from the starting year on. It keeps at most 5 million numbers, evenly."""


@dataclass(frozen=True, kw_only=True)
class LimitResult:
    """A limit on deaths, over the draws."""

    name: str
    estimate: float
    lower: float
    upper: float
    value: float
    """The `percentile` of the draws, or else their median."""
    percentile: float | None
    risk_ratio: DrawSummary | None = None
    """The stated deaths over the limit: over `value` if there is a percentile, and otherwise draw by draw."""
    probability_exceeded: float | None = None


@dataclass(frozen=True, kw_only=True)
class TradeOff:
    """One value that `solve` tried."""

    value: float
    mean_catch: float
    risk: float


@dataclass(frozen=True, kw_only=True)
class RateChange:
    """A rate's mean over draws and years, without and with the change that `solve` found."""

    name: str
    before: float
    after: float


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
    """The largest catch or setting, or the least change."""
    achieved: float
    """The chance of avoiding it at that value; or, with no value, at the end of the search."""
    is_largest: bool
    """Whether it is smaller values that are safe."""
    mean_catch: float | None
    """The yearly deaths at that value."""
    rates: tuple[RateChange, ...]
    set_by_horizon: bool
    """Numbers have not settled by the year of the outcome, so another year would give another answer."""
    trials: tuple[TradeOff, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Member:
    """One model's own results, which are those that it gives alone. The fields are as in `Projection`."""

    model: str
    weight: float
    scenarios: tuple[ScenarioResult, ...]
    assumptions: tuple[Assumption, ...]
    equilibrium: dict[str, DrawSummary]
    no_equilibrium: int
    limits: tuple[LimitResult, ...]
    solutions: tuple[Solution, ...]
    life_cycle: LifeCycle | None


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
    has_rule_errors: bool
    """Whether any scenario's surveys or deaths have an `error`."""
    scenarios: tuple[ScenarioResult, ...]
    assumptions: tuple[Assumption, ...]
    equilibrium: dict[str, DrawSummary]
    """The reference points; empty unless every model has density dependence."""
    no_equilibrium: int
    """How many draws die out, or grow for ever, with no catch."""
    limits: tuple[LimitResult, ...]
    solutions: tuple[Solution, ...]
    life_cycle: LifeCycle | None
    members: tuple[Member, ...]
    """With several, the other fields are pooled; or are empty, if they belong to one model alone."""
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
