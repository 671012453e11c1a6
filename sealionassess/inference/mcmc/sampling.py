"""Sample a posterior, trying again while the diagnostics fall short."""

from __future__ import annotations

import math
import time
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.mcmc.blocked import NoMode, blocked_chain, spread_columns
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.chains import MarkovChain, Meter, SamplerPlan, run_chains
from sealionassess.inference.mcmc.diagnostics import BAD, GOOD
from sealionassess.inference.mcmc.metropolis import Proposal, metropolis_chain
from sealionassess.inference.mcmc.nuts import nuts_chain, require_nuts
from sealionassess.inference.mcmc.plans import BLOCKED, METROPOLIS, NUTS, Options, next_plan
from sealionassess.model import Model
from sealionassess.threads import core_count

# The other samplers step in Python, so on a quicker model their threads would only wait for each other.
_SECONDS_TO_REPAY_THREADS = 1e-4
_DESCENT_STEPS = 20
_HOPELESS_GAP = 15.0


class Checkpoints(Protocol):
    """Where finished chains are kept, so that a run can be resumed."""

    def begin(self, options: Options) -> None: ...

    def load(self, plan: SamplerPlan, number: int) -> MarkovChain | None: ...

    def save(self, plan: SamplerPlan, number: int, chain: MarkovChain) -> None: ...


def sample_posterior(
    model: Model, options: Options, workers: int | None = None, checkpoints: Checkpoints | None = None
) -> ChainSet:
    """After Ctrl-C the sample is partial: the last whole attempt, or else the chains that had finished, if any."""
    if workers is not None and workers < 1:
        raise InputError(f"the number of workers must be at least 1, not {workers}.")
    if not model.coordinates:
        raise InputError("every rate is fixed, so there is nothing to sample. `sealion fit` evaluates such a model.")
    model.require_finite(model.start)
    plan = options.plan(len(model.start))
    if plan.sampler == NUTS:
        require_nuts()
    if plan.sampler == BLOCKED and not 0 < len(spread_columns(model)) < len(model.start):
        raise InputError("the blocked sampler needs an estimated spread, and other parameters. Use --sampler nuts.")
    if checkpoints:
        checkpoints.begin(options)
    sample = _attempt(model, plan, [starting_point(model, plan, n) for n in range(plan.chains)], workers, checkpoints)
    if not sample.chains:
        raise KeyboardInterrupt
    may_block = True
    try:
        while options.extendable and not sample.partial and sample.diagnostics.verdict != GOOD:
            if (better := next_plan(sample, options, may_block)) is None:
                break
            starts, moves = _restarts(sample)
            try:
                further = _attempt(model, better, starts, workers, checkpoints)
            except NoMode:
                may_block = False
                continue
            if further.partial:
                return replace(sample, partial=True)
            is_worse = further.diagnostics.verdict == BAD and sample.diagnostics.verdict != BAD
            if is_worse and better.sampler != sample.plan.sampler:
                may_block = False
                continue
            history = (*sample.history, _shortfall(sample), *moves)
            sample = replace(further, seconds=sample.seconds + further.seconds, history=history)
    except KeyboardInterrupt:
        return replace(sample, partial=True)
    return sample


def starting_point(model: Model, plan: SamplerPlan, number: int) -> Array:
    """A random start, taken a little downhill: far out, a population explodes and no step is small enough."""
    rng = plan.rng(number, 0)
    for spread in np.geomspace(1, 1e-4, 60):
        x = model.random_start(rng, spread)
        if math.isfinite(model.posterior.value(x)):
            lower = model.posterior.minimise(x, min(_DESCENT_STEPS, len(x) // 2), 1.0)[0]
            return lower if model.posterior.value_and_gradient(lower)[1].all() else x
    raise AnalysisError("no point near the starting values is allowed. Give each rate a `start` inside its limits.")


def _restarts(sample: ChainSet) -> tuple[list[Array], list[str]]:
    """Each chain goes on from where it ended, unless it was trapped far below the best; with a word on each move."""
    best = max(sample.chains, key=lambda chain: chain.lp.mean())
    starts, moves = [], []
    for number, chain in enumerate(sample.chains):
        gap = best.lp.mean() - chain.lp.mean()
        trapped = gap > _HOPELESS_GAP + 4 * best.lp.std()
        starts.append(best.x[number * len(best.x) // len(sample.chains)] if trapped else chain.x[-1])
        if trapped:
            moves.append(
                f"Chain {number + 1} was trapped at a log density {gap:.0f} below the best, so it was restarted from "
                "the best chain. The results leave out that lesser mode."
            )
    return starts, moves


def _attempt(
    model: Model, plan: SamplerPlan, starts: list[Array], workers: int | None, checkpoints: Checkpoints | None
) -> ChainSet:
    kept = {number: checkpoints.load(plan, number) for number in range(plan.chains)} if checkpoints else {}
    chains = {number: chain for number, chain in kept.items() if chain}
    earlier = sum(chain.seconds for chain in chains.values())

    def keep(number: int, chain: MarkovChain) -> None:
        chains[number] = chain
        if checkpoints:
            checkpoints.save(plan, number, chain)

    threads, interrupted = _threads(model, plan, workers), False
    began = time.perf_counter()
    try:
        tasks = {number: task for number, task in enumerate(_tasks(model, plan, starts)) if number not in chains}
        description = "Sampling" if plan.attempt == 1 else f"Sampling again, attempt {plan.attempt}"
        run_chains(tasks, plan.warmup + plan.length, threads, description, keep)
    except KeyboardInterrupt:
        interrupted = True
    seconds = time.perf_counter() - began + earlier / threads
    return ChainSet(
        model=model,
        plan=plan,
        chains=tuple(chains[number] for number in sorted(chains)),
        seconds=seconds,
        partial=interrupted,
    )


def _tasks(model: Model, plan: SamplerPlan, starts: list[Array]) -> list[Callable[[Meter], MarkovChain]]:
    if plan.sampler == METROPOLIS:
        proposal = Proposal.fitted(model.posterior, [model.start, *starts])
        return [partial(metropolis_chain, model.posterior, proposal, plan, number) for number in range(plan.chains)]
    if plan.sampler == BLOCKED:
        return [partial(blocked_chain, model, plan, number, start) for number, start in enumerate(starts)]
    return [partial(nuts_chain, model.posterior, plan, number, start) for number, start in enumerate(starts)]


def _threads(model: Model, plan: SamplerPlan, workers: int | None) -> int:
    if plan.sampler != NUTS:
        seconds = min(timeit.repeat(lambda: model.posterior.value(model.start), number=1, repeat=5))
        if seconds < _SECONDS_TO_REPAY_THREADS:
            return 1
    return min(workers or core_count(), plan.chains)


def _shortfall(sample: ChainSet) -> str:
    worst, plan = sample.diagnostics, sample.plan
    return (
        f"Attempt {plan.attempt}, of {plan.length:,} iterations a chain, was set aside: R-hat {worst.rhat:.3f}, "
        f"ESS {min(worst.ess_bulk, worst.ess_tail):.0f}, divergences {worst.divergences}."
    )
