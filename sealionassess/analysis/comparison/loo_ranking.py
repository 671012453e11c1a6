"""Rank posteriors of the same data by how well they predict what is left out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sealionassess.analysis.comparison.ranking import require_comparable
from sealionassess.analysis.posterior.loo import SetLoo, standard_error
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.diagnostics import BAD
from sealionassess.result import Result


@dataclass(frozen=True, kw_only=True)
class LooRank:
    """One row of a ranking by cross-validation."""

    name: str
    elpd_loo: float
    se: float
    p_loo: float
    n_unreliable: int
    verdict: str
    delta: float | None
    """How far its elpd_loo is below the best. A model whose chains failed is not ranked."""
    se_delta: float | None
    weight: float | None
    """By stacking."""


@dataclass(frozen=True, kw_only=True)
class LooComparison(Result):
    """Posteriors ranked by leave-one-out cross-validation."""

    models: tuple[LooRank, ...]
    """Best first."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    simulated: bool
    criterion: str = "loo"


def compare_posteriors(posteriors: Mapping[str, Posterior]) -> LooComparison:
    require_comparable({name: each.model for name, each in posteriors.items()})
    order = sorted(posteriors, key=lambda name: (posteriors[name].verdict == BAD, -posteriors[name].loo.elpd_loo))
    records = {name: _records(posteriors[name]) for name in order if posteriors[name].verdict != BAD}
    sets = {name: [each for _, each in found] for name, found in records.items()}
    paired = len({tuple(key for key, _ in found) for found in records.values()}) == 1
    weights = dict(zip(sets, _stacking(list(sets.values())).tolist(), strict=True)) if paired else {}
    rows = []
    for name in order:
        loo, delta, se_delta = posteriors[name].loo, None, None
        if name in sets:
            delta = posteriors[order[0]].loo.elpd_loo - loo.elpd_loo
        if name in weights:
            pairs = zip(sets[order[0]], sets[name], strict=True)
            se_delta = standard_error([(best.elpd - own.elpd, own.counts) for best, own in pairs])
        figures = {key: getattr(loo, key) for key in ("elpd_loo", "se", "p_loo", "n_unreliable")}
        verdict, weight = posteriors[name].verdict, weights.get(name)
        rows.append(LooRank(name=name, **figures, verdict=verdict, delta=delta, se_delta=se_delta, weight=weight))
    warnings = [f"{name}: {text}" for name, each in posteriors.items() for text in (*each.warnings, *each.loo.warnings)]
    notes = list(dict.fromkeys(note for each in posteriors.values() for note in each.model.notes))
    if sets and not paired:
        notes.append(
            "The data files order or group their rows differently, so records cannot be paired for se_delta and "
            "weights. Read the same files in every model."
        )
    simulated = any(each.model.spec.simulated for each in posteriors.values())
    return LooComparison(models=tuple(rows), warnings=tuple(warnings), notes=tuple(notes), simulated=simulated)


def _records(posterior: Posterior) -> list[tuple[str, SetLoo]]:
    """Each set with a key that is equal only where the records are the same, in the same order."""
    found = []
    for each in posterior.loo.sets:
        observations = posterior.model.observations[each.name]
        found.append((f"{observations.digest(with_covariates=False)} {hash(observations.record_order())}", each))
    return sorted(found, key=lambda pair: pair[0])


def _stacking(models: list[list[SetLoo]]) -> Array:
    """The mixture of models that predicts best (Yao et al. 2018)."""
    from scipy.optimize import minimize

    elpd = np.array([np.concatenate([each.elpd for each in sets]) for sets in models])
    counts = np.concatenate([each.counts for each in models[0]])
    densities = np.exp(elpd - elpd.max(axis=0))

    def loss(weights: Array) -> tuple[float, Array]:
        # The weights sum to 1 at the minimum of this, with no constraint needed.
        mixture = weights @ densities
        return weights.sum() * counts.sum() - counts @ np.log(mixture), counts.sum() - densities @ (counts / mixture)

    start, options = np.full(len(models), 1 / len(models)), {"ftol": 1e-15, "gtol": 1e-9}
    best: Array = minimize(loss, start, jac=True, bounds=[(1e-12, 1)] * len(models), options=options).x
    return best / float(best.sum())
