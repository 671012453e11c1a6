"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.model.pointwise import Pointwise

_MOST_VALUES = 100_000_000
"""Log-likelihoods held at once. Beyond this, fewer draws are used."""
_LEAST_DRAWS = 400
_DRAWS_AT_ONCE = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class SetLoo:
    """Leave-one-out results for one observation set: an entry for each history, value or composition sample."""

    name: str
    counts: Array
    elpd: Array
    p_loo: Array
    pareto_k: Array
    k_limit: float

    @property
    def n_unreliable(self) -> int:
        return int(self.counts @ (self.pareto_k > self.k_limit))


@dataclass(frozen=True, eq=False, kw_only=True)
class Loo:
    """The expected log predictive density of left-out records (elpd), by which posteriors are ranked."""

    elpd_loo: float
    se: float
    p_loo: float
    n_unreliable: int
    """Animals and observations whose Pareto k is too large."""
    sets: tuple[SetLoo, ...] = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        parts = [f"{s.n_unreliable:,} of {s.counts.sum():,.0f} in '{s.name}'" for s in self.sets if s.n_unreliable]
        text = (
            f"LOO is unreliable for some records, whose Pareto k is too large: {', '.join(parts)}. Each has too much "
            "influence, so elpd_loo is likely too high."
        )
        return [text] if parts else []


def leave_one_out(sample: ChainSet) -> Loo:
    """One animal, value or composition sample is left out at a time."""
    sets = tuple(_of_set(sample, name) for name in sample.model.observations)
    return Loo(
        elpd_loo=sum(float(each.counts @ each.elpd) for each in sets),
        se=standard_error([(each.elpd, each.counts) for each in sets]),
        p_loo=sum(float(each.counts @ each.p_loo) for each in sets),
        n_unreliable=sum(each.n_unreliable for each in sets),
        sets=sets,
    )


def standard_error(sets: list[tuple[Array, Array]]) -> float:
    """The standard error of a total over sets of values and counts. Sets differ in kind, so each has its own mean."""
    variance = 0.0
    for values, counts in sets:
        if (size := counts.sum()) > 1:
            variance += size / (size - 1) * float(counts @ (values - counts @ values / size) ** 2)
    return math.sqrt(variance)


def _of_set(sample: ChainSet, name: str) -> SetLoo:
    pointwise = sample.model.pointwise(name)
    likelihoods = log_likelihoods(sample, pointwise, thinning(sample, len(pointwise.rows), _MOST_VALUES))
    weight = sample.model.spec.observations[name].weight
    units = np.array([_of_unit(unit, weight) for unit in likelihoods]).reshape(-1, 3)
    counts = pointwise.record_counts
    limit = min(0.7, 1 - 1 / math.log10(likelihoods.shape[1] * likelihoods.shape[2]))
    elpd, p_loo, pareto_k = units[pointwise.unit].T
    return SetLoo(name=name, counts=counts.astype(float), elpd=elpd, p_loo=p_loo, pareto_k=pareto_k, k_limit=limit)


def thinning(sample: ChainSet, columns: int, most_values: int) -> int:
    """The step between draws that keeps so many columns of log-likelihoods within a limit, or leaves the fewest."""
    draws = sample.x.shape[0] * sample.x.shape[1]
    return max(1, min(math.ceil(draws * columns / most_values), draws // _LEAST_DRAWS))


def log_likelihoods(sample: ChainSet, pointwise: Pointwise, step: int) -> Array:
    """By unit, chain and every `step`-th draw."""
    kept = sample.x[:, ::step]
    points = kept.reshape(-1, kept.shape[2])
    result = np.empty((len(pointwise.rows), len(points)))
    for at in range(0, len(points), _DRAWS_AT_ONCE):
        result[:, at : at + _DRAWS_AT_ONCE] = pointwise.values_many(points[at : at + _DRAWS_AT_ONCE]).T
    return result.reshape(len(result), *kept.shape[:2])


def _of_unit(by_chain: Array, weight: float) -> tuple[float, float, float]:
    """One record's elpd, share of p_loo and Pareto k. The record is left out with the weight that it had."""
    from arviz_stats.base import array_stats

    likelihoods = by_chain.ravel()
    within = _log_sum_exp(likelihoods) - math.log(len(likelihoods))
    if not weight or np.ptp(likelihoods) < 1e-10:
        return within, 0.0, -math.inf
    with np.errstate(all="ignore"):
        # Autocorrelated draws hold less information, so the tail that is smoothed must be longer.
        efficiency = float(array_stats.ess(np.exp(by_chain - by_chain.max()), method="mean", relative=True))
        try:
            log_weights, k = array_stats.psislw(weight * likelihoods, r_eff=efficiency if efficiency > 0 else 1)
        except ValueError:  # too few distinct draws to fit a tail
            log_weights, k = -weight * likelihoods, math.inf
    elpd = _log_sum_exp(log_weights + likelihoods) - _log_sum_exp(log_weights)
    return elpd, within - elpd, math.inf if math.isnan(k) else float(k)


def _log_sum_exp(values: Array) -> float:
    top = float(values.max())
    return top + math.log(np.exp(values - top).sum())
