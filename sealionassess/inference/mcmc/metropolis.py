"""Random-walk Metropolis, as in SeaBird: the steps have the shape of the fitted covariance."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from sealionassess.engine import Objective
from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.chains import MarkovChain, Meter, SamplerPlan, Stopped
from sealionassess.inference.optimise.curvature import hessian

_BLOCK = 100
"""Steps between changes of the step size, during warm-up."""
_LEAST_CURVATURE = 1e-4
"""Of any direction, once each coordinate has unit curvature. It bounds the steps along a ridge."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """The multivariate normal step of the random walk, shaped by the Hessian at the mode."""

    mode: Array
    root: Array
    """A step is standard normal deviates times this."""

    @classmethod
    def fitted(cls, objective: Objective, starts: list[Array]) -> Proposal:
        """The proposal at the mode of the sampled density, where Jacobians curve even what the data leaves flat."""
        mode = min((objective.minimise(start, 2000, 1e-6) for start in starts), key=lambda found: found[1])[0]
        matrix = np.nan_to_num(hessian(objective, mode, range(len(mode)), one_sided=True), posinf=0.0, neginf=0.0)
        diagonal = np.abs(np.diag(matrix))
        spread = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        curvatures, directions = np.linalg.eigh(matrix * np.outer(spread, spread))
        return cls(mode, (directions / np.sqrt(np.maximum(np.abs(curvatures), _LEAST_CURVATURE))).T * spread)

    def start(self, objective: Objective, rng: np.random.Generator) -> Array:
        """Wider than the posterior, so that chains that agree mean something."""
        step = 2 * rng.normal(size=len(self.mode)) @ self.root
        limit = objective.value(self.mode) + 10 * len(step)
        while not objective.value(self.mode + step) <= limit:
            step /= 2
        return self.mode + step


def metropolis_chain(
    objective: Objective, proposal: Proposal, plan: SamplerPlan, number: int, meter: Meter
) -> MarkovChain:
    began, rng = time.perf_counter(), plan.rng(number, 1)
    x = proposal.start(objective, rng)
    value, size = objective.value(x), 2.38 / math.sqrt(len(x))

    def walk(count: int) -> float:
        """Take some steps, and give the share accepted."""
        nonlocal x, value
        accepted = 0
        for done in range(0, count, _BLOCK):
            steps = size * rng.normal(size=(min(_BLOCK, count - done), len(x))) @ proposal.root
            for step, allowance in zip(steps, rng.exponential(size=len(steps)).tolist(), strict=True):
                if meter.stop:
                    raise Stopped
                if (proposed := objective.value(x + step)) < value + allowance:
                    x, value, accepted = x + step, proposed, accepted + 1
            meter.iterations += len(steps)
        return accepted / count

    for block, done in enumerate(range(0, plan.warmup, _BLOCK), 1):
        size *= math.exp(2 * (walk(min(_BLOCK, plan.warmup - done)) - plan.target_accept) / math.sqrt(block))
    draws, lp, acceptance = np.empty((plan.draws, len(x))), np.empty(plan.draws), np.empty(plan.draws)
    for draw in range(plan.draws):
        acceptance[draw] = walk(plan.thin)
        draws[draw], lp[draw] = x, -value
    steps_each = np.full(plan.draws, float(plan.thin))
    return MarkovChain(draws, lp, acceptance, np.zeros(plan.draws), steps_each, time.perf_counter() - began)
