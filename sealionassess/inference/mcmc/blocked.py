"""A sampler for posteriors whose width changes with their spreads, where no one step size suits NUTS.

Given the spreads, all else is nearly normal, and is held as standard deviates from its mode. A Metropolis step of the
spreads then carries the rest with it (Knorr-Held and Rue 2002), and a Hamiltonian step moves the deviates. The normal
approximation only proposes: both steps are accepted on the exact density.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from sealionassess.engine import reached
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.inference.laplace.modes import Joint, Mode
from sealionassess.inference.mcmc.chains import MarkovChain, Meter, SamplerPlan, Stopped, by_draw
from sealionassess.model import Model
from sealionassess.model.aggregates.aggregate_set import behind_errors
from sealionassess.model.rates.hierarchy import effect_widths

_FREEDOM = 4
"""Of the Student's t that proposes spreads. Its tails must be long, as those of a spread are."""
_HOPELESS = 40.0
"""A rise in the objective that is never accepted, so the search for its mode can stop."""
_LEAPS, _LONGEST_LEAP = 4, 0.6
"""On average, the leaps cross about one standard deviation."""
_STRIDES = (0.3, 1.0, 3.0)
"""Of a walk on the log of a spread, which the data may hold tightly or hardly at all."""
_TUNE_EVERY = 100


class NoMode(AnalysisError):
    """The posterior, given its spreads, peaks against a limit of the model."""


def spread_columns(model: Model) -> list[int]:
    """The coordinates that set the widths of effects and of errors."""
    cells = [cell for name, each in model.aggregates.items() if name in model.weighed for cell in each.cells]
    behind = reached(effect_widths(model.space.free, model.nll)) | behind_errors(cells)
    return [at for at, p in enumerate(model.space.free) if p.coordinate in behind and not p.random]


class _State:
    """Where a chain is: the mode for its spreads, and the deviates from that mode."""

    def __init__(self, model: Model, start: Array, rng: np.random.Generator) -> None:
        spreads = spread_columns(model)
        rest = [at for at in range(len(start)) if at not in spreads]
        inputs = [[model.inputs[at] for at in columns] for columns in (rest, spreads)]
        self._joint = Joint(-model.log_posterior, inputs[0], inputs[1], model.guards, np.zeros(len(rest)))
        self._posterior, self._order, self._rng = model.posterior, np.argsort([*rest, *spreads]), rng
        self._rest = np.array(rest)
        mode = self._joint.mode(start[spreads], [start[rest]], None, math.inf)
        if not isinstance(mode, Mode):
            raise NoMode("the blocked sampler found no mode to start from. Use --sampler nuts.")
        self.mode = self._first = mode
        self._root, self._deviates = mode.factor.root(), np.zeros(len(rest))
        self.x = self._point(mode, np.zeros(len(rest)))
        self.value = self._posterior.value(self.x)

    def _point(self, mode: Mode, departure: Array) -> Array:
        return np.concatenate([mode.u + departure, mode.y])[self._order]

    def move_spreads(self, spreads: Array, log_odds: float) -> bool:
        """Whether the move is accepted. `log_odds` are those of proposing the way back, against this move."""
        now = self.mode
        starts = [now.u, now.u + now.sensitivity @ (spreads - now.y)]
        mode = self._joint.mode(spreads, starts, now, now.value + _HOPELESS)
        if mode == math.inf:  # as against a limit of the model. Any fixed guide keeps these spreads within reach.
            mode = replace(self._first, y=spreads)
        if not isinstance(mode, Mode):
            return False
        root = mode.factor.root()
        value = self._posterior.value(x := self._point(mode, self._deviates @ root))
        shrinkage = mode.factor.half_log_determinant - now.factor.half_log_determinant
        if accepted := value - self.value + shrinkage - log_odds < self._rng.exponential():
            self.mode, self._root, self.x, self.value = mode, root, x, value
        return accepted

    def move_deviates(self) -> None:
        momentum, leap = self._rng.normal(size=len(self._rest)), _LONGEST_LEAP * self._rng.random()
        deviates, energy = self._deviates, self.value + momentum @ momentum / 2
        for _ in range(_LEAPS):
            deviates = deviates + leap / 2 * momentum
            gradient = self._posterior.value_and_gradient(self._point(self.mode, deviates @ self._root))[1]
            momentum = momentum - leap * self._root @ gradient[self._rest]
            deviates = deviates + leap / 2 * momentum
        value = self._posterior.value(x := self._point(self.mode, deviates @ self._root))
        if value + momentum @ momentum / 2 - energy < self._rng.exponential():
            self._deviates, self.x, self.value = deviates, x, value


class _Proposal:
    """Student's t, fitted to the spreads visited. It is on their own scale, where a spread near 0 has no long tail."""

    def __init__(self, visited: Array, powers: Array) -> None:
        """A spread is exp(power × coordinate). With a power of 0, the coordinate is used as it is."""
        self._logged, self._powers = powers > 0, np.where(powers > 0, powers, 1.0)
        values = self._natural(visited)
        self._centre = values.mean(axis=0)
        least = np.diag(np.where(self._logged, self._centre, 1.0) ** 2) / len(visited)
        self._root = np.linalg.cholesky(np.cov(values.T) + least)

    def _natural(self, spreads: Array) -> Array:
        return np.exp(self._powers * spreads, where=self._logged, out=spreads.copy())

    def draw(self, rng: np.random.Generator) -> Array:
        while True:
            step = self._root @ rng.normal(size=len(self._centre)) / math.sqrt(rng.chisquare(_FREEDOM) / _FREEDOM)
            if ((values := self._centre + step)[self._logged] > 0).all():
                return np.asarray(np.log(values, where=self._logged, out=values) / self._powers)

    def log_density(self, spreads: Array) -> float:
        deviates = np.linalg.solve(self._root, self._natural(spreads) - self._centre)
        jacobian = float(self._powers * self._logged @ spreads)
        return jacobian - (_FREEDOM + len(spreads)) / 2 * math.log1p(deviates @ deviates / _FREEDOM)


def blocked_chain(model: Model, plan: SamplerPlan, number: int, start: Array, meter: Meter) -> MarkovChain:
    """Two moves in three propose the spreads afresh. The third walks one of them, so that no tail holds the chain."""
    began, rng, iterations = time.perf_counter(), plan.rng(number, 1), plan.warmup + plan.length
    state, spreads = _State(model, start, rng), [model.space.free[at] for at in spread_columns(model)]
    powers = np.array([0.5 if p.role == "spread" else float((p.low, p.high) == (0, math.inf)) for p in spreads])
    draws, visited = np.empty((plan.draws, len(start))), np.empty((plan.warmup, len(spreads)))
    lp, accepted, proposal = np.empty(iterations), np.empty(iterations), None
    for done in range(iterations):
        if meter.stop:
            raise Stopped
        if 0 < done <= plan.warmup and not done % _TUNE_EVERY:
            proposal = _Proposal(visited[done // 4 : done], powers)
        now = state.mode.y
        if proposal and done % 3:
            fresh = proposal.draw(rng)
            accepted[done] = state.move_spreads(fresh, proposal.log_density(now) - proposal.log_density(fresh))
        else:
            axis = np.eye(len(now))[rng.integers(len(now))]
            accepted[done] = state.move_spreads(now + axis * rng.normal(0, rng.choice(_STRIDES)), 0.0)
        state.move_deviates()
        lp[done], meter.iterations = -state.value, done + 1
        if done < plan.warmup:
            visited[done] = state.mode.y
        else:
            draws[(done - plan.warmup) // plan.thin] = state.x
    steps, seconds = np.full(plan.draws, float(plan.thin)), time.perf_counter() - began
    return MarkovChain(draws, by_draw(lp, plan)[:, -1], by_draw(accepted, plan).mean(1), 0 * steps, steps, seconds)
