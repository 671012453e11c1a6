"""Posterior draws of the number of animals."""

from __future__ import annotations

import numpy as np

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.chain_set import ChainSet


def abundance_draws(sample: ChainSet) -> dict[str, Array]:
    """By name, then chain and draw.

    Where the number missed is not a parameter, the chance of capture fixes only its mean and variance, so it is
    drawn from the negative binomial that has them.
    """
    counts, rng = sample.model.headcounts, np.random.default_rng(sample.plan.seed)
    if not counts:
        return {}
    program = Program([value for each in counts for value in (each.missed, each.variance)], sample.model.inputs)
    values = program.values_many(sample.points()).T.reshape(len(counts), 2, *sample.x.shape[:2])
    draws = {}
    for count, (missed, variance) in zip(counts, values, strict=True):
        varies = (variance > 0) & (missed > 0) & (variance < 1e16)
        scale = np.maximum(variance[varies] / missed[varies] - 1, 1e-9)
        missed[varies] = rng.poisson(rng.gamma(missed[varies] / scale, scale))
        draws[count.realised.name] = count.caught + missed
    return draws
