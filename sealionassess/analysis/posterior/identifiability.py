"""Signs of weak identifiability: correlated parameters, and posteriors that overlap their priors."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sealionassess.engine import Objective
from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.chains import Meter, SamplerPlan
from sealionassess.inference.mcmc.diagnostics import TOLERATED
from sealionassess.inference.mcmc.metropolis import Proposal, metropolis_chain
from sealionassess.inference.mcmc.nuts import has_nuts, nuts_chain
from sealionassess.inference.mcmc.plans import METROPOLIS, Options
from sealionassess.model import Model

WEAK_OVERLAP = 0.35
"""The guideline of Garrett and Zeger (2000), which is meant for flat priors."""
_BINS = 30
_PAIRS = 10


@dataclass(frozen=True, kw_only=True)
class Correlation:
    """The posterior correlation of two parameters."""

    first: str
    second: str
    correlation: float


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A parameter's prior in words, and its overlap with the posterior."""

    name: str
    prior: str
    weak: bool
    """The model file gives it neither limits nor a prior, so sampling supplied one."""
    overlap: float | None
    """None for a random effect, or if the prior could not be sampled well."""


def correlation_matrix(sample: ChainSet) -> Array:
    """Pearson's, on the natural scale; 0 for a parameter that never moved."""
    values = sample.model.parameters.values_many(sample.points())
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.atleast_2d(np.corrcoef(values, rowvar=False)))


def strongest_correlations(sample: ChainSet) -> tuple[Correlation, ...]:
    matrix, names = correlation_matrix(sample), sample.model.parameters.names
    rows, columns = np.triu_indices(len(names), 1)
    order = np.argsort(-np.abs(matrix[rows, columns]), kind="stable")[:_PAIRS]
    pairs = zip(rows[order], columns[order], strict=True)
    return tuple(
        Correlation(first=names[row], second=names[column], correlation=float(matrix[row, column]))
        for row, column in pairs
    )


def prior_draws(model: Model, seed: int) -> Array:
    """By draw and parameter. The joint prior is sampled, since a hierarchy or an order changes each margin."""
    density = Objective(-model.log_prior - model.log_measure, model.inputs)
    plan = SamplerPlan(chains=1, draws=4000, warmup=300, target_accept=0.8, seed=seed, attempt=0)
    start = model.start + 1e-3 * plan.rng(0, 0).normal(size=len(model.start))
    if has_nuts():
        chain = nuts_chain(density, plan, 0, start, Meter())
    else:
        walk = Options(sampler=METROPOLIS, draws=plan.draws, seed=seed).plan(len(start))
        chain = metropolis_chain(density, Proposal.fitted(density, [start]), replace(walk, attempt=0), 0, Meter())
    return model.parameters.values_many(chain.x)


def overlap(first: Array, second: Array) -> float | None:
    """The area under both densities. Bins hold equal shares of the two samples together, so no scale is favoured."""
    if not (np.isfinite(first).all() and np.isfinite(second).all() and np.ptp(first) and np.ptp(second)):
        return None
    levels = (np.arange(1000) + 0.5) / 1000
    pooled = np.sort([np.sort(each)[(levels * len(each)).astype(int)] for each in (first, second)], axis=None)
    edges = pooled[np.arange(1, _BINS) * len(pooled) // _BINS]
    shares = [np.bincount(np.searchsorted(edges, each), minlength=_BINS) / len(each) for each in (first, second)]
    return float(np.minimum(*shares).sum())


def _well_sampled(draws: Array) -> bool:
    from arviz_stats.base import array_stats

    return bool(array_stats.ess(draws[None]) > TOLERATED.ess)


def described_priors(sample: ChainSet, prior: Array) -> tuple[Prior, ...]:
    model = sample.model
    supplied, posterior = model.default_priors, model.parameters.values_many(sample.points())
    priors = []
    for at, parameter in enumerate(model.space.parameters):
        if parameter in supplied:
            words = supplied[parameter].words
        elif parameter.case.formula and parameter.random:
            words = "normal, with the spread of its term"
        elif parameter.case.prior and parameter.start is None:
            words = str(parameter.case.prior)
        else:
            words = "dirichlet(1)" if parameter.case.shares else f"uniform({parameter.low:g}, {parameter.high:g})"
        if parameter.case.increasing:
            words += ", increasing"
        judged = not parameter.random and _well_sampled(prior[:, at])  # an effect is meant to lean on its prior
        shared = overlap(prior[:, at], posterior[:, at]) if judged else None
        weak = parameter in supplied and supplied[parameter].weak
        priors.append(Prior(name=parameter.name, prior=words, weak=weak, overlap=shared))
    return tuple(priors)
