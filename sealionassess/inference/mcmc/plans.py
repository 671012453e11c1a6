"""From a user's options to a plan for the sampler, and from a sample that falls short to a better plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.mcmc.blocked import spread_columns
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.chains import SamplerPlan
from sealionassess.inference.mcmc.diagnostics import TOLERATED
from sealionassess.inference.mcmc.nuts import MOST_STEPS
from sealionassess.model import Model

SAMPLERS = NUTS, METROPOLIS, BLOCKED = "nuts", "metropolis", "blocked"
DRAWS, LEAST_DRAWS = 1000, 10

MOST_ATTEMPTS = 3
MOST_OPERATIONS = 4e11
"""In one further attempt. The budget is not in seconds, so that a seed gives the same draws on a busy machine."""
_MOST_NUMBERS = 200_000_000
_GROWTH = 4
_LONG_TRAJECTORY = 50
_MOST_SPREADS = 4
"""The blocked sampler proposes them all at once, and would seldom accept more."""
_BLOCKED_STEPS = 50
"""The gradients that one of its iterations costs, besides its Hessians."""
_BLOCKED_THIN = 3
"""About the iterations that the blocked sampler takes for each effective draw of two or three spreads."""


@dataclass(frozen=True)
class Options:
    """What the user asked for; None leaves it to the sampler."""

    sampler: str = NUTS
    chains: int = 4
    draws: int | None = None
    length: int | None = None
    thin: int | None = None
    warmup: int | None = None
    target_accept: float | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        if self.sampler not in SAMPLERS:
            raise InputError(f"there is no sampler '{self.sampler}'. {suggest(self.sampler, SAMPLERS)}")
        limits = {"chains": 1, "draws": LEAST_DRAWS, "length": LEAST_DRAWS, "thin": 1, "warmup": 20, "seed": 0}
        for name, least in limits.items():
            if (value := getattr(self, name)) is not None and (not isinstance(value, int) or value < least):
                raise InputError(f"--{name} must be a whole number, at least {least}, not {value}.")
        if self.target_accept is not None and not 0 < self.target_accept < 1:
            raise InputError(f"--target-accept must be between 0 and 1, not {self.target_accept:g}.")

    @property
    def extendable(self) -> bool:
        return self.draws is None and self.length is None

    def plan(self, size: int) -> SamplerPlan:
        """The first attempt on a model with this many coordinates."""
        walks = self.sampler == METROPOLIS
        usual_thin = {NUTS: 1, METROPOLIS: max(10, 2 * size), BLOCKED: _BLOCKED_THIN}[self.sampler]
        draws, thin = self.draws or DRAWS, self.thin or usual_thin
        if self.length:
            thin = self.thin or max(1, self.length // draws)
            draws = self.draws or self.length // thin
            if (self.draws and draws * thin != self.length) or draws < LEAST_DRAWS:
                raise InputError(
                    f"--length {self.length} must be --draws (at least {LEAST_DRAWS}) times --thin, but they come to "
                    f"{draws} and {thin}. Give two of the three, that fit."
                )
        if self.chains * draws * size > _MOST_NUMBERS:
            raise InputError(f"so many draws of {size} parameters would not fit in memory. Keep fewer, with --thin.")
        warmup = self.warmup or (max(2000, draws * thin // 5) if walks else 1000)
        return SamplerPlan(
            self.sampler, self.chains, draws, thin, warmup, self.target_accept or (0.25 if walks else 0.9), self.seed
        )


def next_plan(sample: ChainSet, options: Options, may_block: bool = True) -> SamplerPlan | None:
    """A longer or more careful attempt, if one could help and the budget allows it."""
    plan, diagnostics = sample.plan, sample.diagnostics
    if plan.attempt >= MOST_ATTEMPTS + (plan.sampler == BLOCKED != options.sampler):  # a change of sampler is free
        return None
    better = plan
    if diagnostics.divergences and options.target_accept is None:
        persistent = plan.attempt > 1 or diagnostics.divergences > TOLERATED.divergent_share * diagnostics.iterations
        if may_block and persistent and suits_blocks(sample.model):
            blocked = replace(options, sampler=BLOCKED).plan(len(sample.model.start))
            if _work(blocked, sample) <= MOST_OPERATIONS:
                return replace(blocked, attempt=plan.attempt + 1)
        better = replace(better, target_accept=0.97 if plan.attempt == 1 else 0.99)
    if not diagnostics.mixed():
        draws = 2 * DRAWS
        low_rank = plan.low_rank or (plan.sampler == NUTS and sample.steps_per_iteration > _LONG_TRAJECTORY)
        warmup = options.warmup or 2 * plan.warmup
        better = replace(better, draws=draws, thin=_GROWTH * plan.length // draws, warmup=warmup, low_rank=low_rank)
    if better == plan or _work(better, sample) > MOST_OPERATIONS:
        return None
    return replace(better, attempt=plan.attempt + 1)


def remedy(sample: ChainSet) -> str:
    """What a user can do about a sample that is not good, most likely cause first."""
    plan = sample.plan
    if sample.divergences and suits_blocks(sample.model):
        return "The width of the posterior changes with a spread, which NUTS cannot follow. Use --sampler blocked."
    if sample.divergences:
        steps = "Give --target-accept 0.99, or tighten" if plan.target_accept < 0.99 else "Tighten"
        return (
            f"{steps} vague priors. A step beyond what the model allows also diverges: give moves that must sum to 1 "
            "or less as `shares`."
        )
    if plan.sampler == NUTS and sample.steps_per_iteration > 0.9 * MOST_STEPS:
        return (
            "Most trajectories were cut short, which points to parameters that the data cannot separate. "
            "Look at the correlations, then fix one of a pair or give it a prior."
        )
    return (
        f"Sample for longer, with --sampler {plan.sampler} --length {_GROWTH * max(plan.length, DRAWS)}. If the chains "
        "still disagree, look at the traces: there may be more than one mode."
    )


def suits_blocks(model: Model) -> bool:
    return 0 < len(spread_columns(model)) <= min(_MOST_SPREADS, len(model.start) - 1)


def _work(plan: SamplerPlan, earlier: ChainSet) -> float:
    """Roughly the operations in an attempt: the circuit's operands, and the sampler's own arithmetic."""
    size = len(earlier.model.start)
    steps = _BLOCKED_STEPS + 4 * size if plan.sampler == BLOCKED else earlier.steps_per_iteration
    return steps * plan.chains * (plan.warmup + plan.length) * (Problem(earlier.model).operations + 2000 + 20 * size)
