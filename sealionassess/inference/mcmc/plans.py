"""From a user's options to a plan for the sampler, and from a sample that falls short to a better plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sealionassess.errors import InputError, suggest
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.chains import SamplerPlan
from sealionassess.model import Model

NUTS, METROPOLIS = "nuts", "metropolis"
DRAWS, LEAST_DRAWS = 1000, 10

MOST_ATTEMPTS = 3
MOST_OPERATIONS = 4e11
"""In one further attempt. The budget is not in seconds, so that a seed gives the same draws on a busy machine."""
_MOST_NUMBERS = 200_000_000
_GROWTH = 4
_LONG_TRAJECTORY = 50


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
        if self.sampler not in (NUTS, METROPOLIS):
            raise InputError(f"there is no sampler '{self.sampler}'. {suggest(self.sampler, (NUTS, METROPOLIS))}")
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
        draws, thin = self.draws or DRAWS, self.thin or (max(10, 2 * size) if walks else 1)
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


def next_plan(sample: ChainSet, options: Options) -> SamplerPlan | None:
    """A longer or more careful attempt, if one could help and the budget allows it."""
    plan, diagnostics = sample.plan, sample.diagnostics
    better = plan
    if diagnostics.divergences and options.target_accept is None:
        better = replace(better, target_accept=0.97 if plan.attempt == 1 else 0.99)
    if not diagnostics.mixed():
        draws = 2 * DRAWS
        low_rank = plan.low_rank or (plan.sampler == NUTS and sample.steps_per_iteration > _LONG_TRAJECTORY)
        warmup = options.warmup or 2 * plan.warmup
        better = replace(better, draws=draws, thin=_GROWTH * plan.length // draws, warmup=warmup, low_rank=low_rank)
    evaluations = sample.steps_per_iteration * better.chains * (better.warmup + better.length)
    if better == plan or plan.attempt == MOST_ATTEMPTS or evaluations * _operations(sample.model) > MOST_OPERATIONS:
        return None
    return replace(better, attempt=plan.attempt + 1)


def _operations(model: Model) -> float:
    """Roughly the work of one step: the circuit's operands, and the sampler's own arithmetic."""
    return Problem(model).operations + 2000 + 20 * len(model.start)
