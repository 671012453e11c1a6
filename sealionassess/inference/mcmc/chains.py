"""Markov chains, run side by side."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.workers import progress

# Windows delivers Ctrl-C only between waits.
POLL_SECONDS = 0.05


@dataclass(frozen=True)
class SamplerPlan:
    """Everything that fixes the draws of a model, besides where its chains start."""

    sampler: str = "nuts"
    chains: int = 4
    draws: int = 1000
    """Kept from each chain."""
    thin: int = 1
    warmup: int = 1000
    target_accept: float = 0.9
    seed: int = 1
    low_rank: bool = False
    """NUTS adapts to the strongest correlations, and not only to each spread."""
    attempt: int = 1

    @property
    def length(self) -> int:
        return self.draws * self.thin

    def rng(self, chain: int, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.attempt, chain, purpose])


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """The draws that one chain kept, with the sampler's statistics for each."""

    x: Array
    """By draw and coordinate."""
    lp: Array
    """The log density of each draw."""
    acceptance: Array
    divergences: Array
    steps: Array
    """These three cover all the iterations since the draw before: a mean and two totals. A step is one evaluation."""
    seconds: float
    energy: Array | None = None
    """The Hamiltonian at each draw, where the sampler has one."""


class Stopped(Exception):
    """The chain was told to stop."""


class Meter:
    """A running chain's count of iterations, and the signal that tells the chain to stop."""

    def __init__(self) -> None:
        self.iterations = 0
        self.stop = False


def by_draw(values: Array, plan: SamplerPlan) -> Array:
    """Group the values of the iterations after warm-up by the draw that they lead to."""
    return values[plan.warmup :].reshape(plan.draws, plan.thin, *values.shape[1:])


def run_chains(
    tasks: Mapping[int, Callable[[Meter], MarkovChain]],
    iterations: int,
    threads: int,
    description: str,
    on_chain: Callable[[int, MarkovChain], None],
) -> None:
    """Call `on_chain` as each chain ends. On Ctrl-C, stop the others, hand over any that ended, and raise."""
    meters = {number: Meter() for number in tasks}
    running: dict[Future[MarkovChain], int] = {}
    try:
        with ThreadPoolExecutor(threads) as pool, progress(description, iterations * len(tasks)) as advance:
            try:
                running.update({pool.submit(task, meters[number]): number for number, task in tasks.items()})
                shown = 0
                while running:
                    for future in wait(running, POLL_SECONDS).done:
                        on_chain(running[future], future.result())
                        del running[future]
                    done = sum(meter.iterations for meter in meters.values())
                    advance(done - shown)
                    shown = done
            finally:
                for meter in meters.values():
                    meter.stop = True
    except KeyboardInterrupt:
        for future, number in running.items():
            if future.done() and future.exception() is None:
                on_chain(number, future.result())
        raise
