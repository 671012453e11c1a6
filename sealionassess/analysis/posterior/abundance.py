"""Posterior draws of the number of animals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.diagnostics import PosteriorSummary, summarise
from sealionassess.wording import some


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


def abundance_summaries(sample: ChainSet) -> tuple[PosteriorSummary, ...]:
    """The limits are rounded outwards, as f0 is continuous and its quantiles would never reach the number caught."""
    summaries = (summarise(name, draws) for name, draws in abundance_draws(sample).items())
    return tuple(
        each
        if each.lower is None or each.upper is None
        else replace(each, lower=float(math.floor(each.lower)), upper=float(math.ceil(each.upper)))
        for each in summaries
    )


def unbounded_warnings(at_peak: Sequence[Estimate]) -> Iterator[str]:
    """Default priors make every posterior finite, so only the likelihood can show that the data sets no limit."""
    if names := [each.name for each in at_peak if each.flag == "unbounded" or (each.interval and each.upper is None)]:
        yield (
            f"The data leaves abundance unbounded ({some(names)}), so the posterior's mean and upper limit come from "
            "the default priors. Use a simpler model for the chance of a first capture, or a prior of your own."
        )
