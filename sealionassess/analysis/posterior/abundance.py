"""Posterior draws of the number of animals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sealionassess.engine import Program
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.abundance import within_the_whole
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.diagnostics import PosteriorSummary, summarise
from sealionassess.wording import some


@dataclass(frozen=True, kw_only=True)
class PosteriorAbundance(PosteriorSummary):
    """The posterior of a number of animals."""

    known_alive: int | None = None


def abundance_draws(sample: ChainSet) -> dict[str, Array]:
    """By name, then chain and draw.

    Where the number missed is not a parameter, it is drawn from the binomial or negative binomial that has its mean and
    variance, given the histories and that draw's parameters.
    """
    counts, rng = sample.model.headcounts, np.random.default_rng(sample.plan.seed)
    if not counts:
        return {}
    program = Program([value for each in counts for value in (each.missed, each.variance)], sample.model.inputs)
    values = program.values_many(sample.points()).T.reshape(len(counts), 2, *sample.x.shape[:2])
    draws = {}
    for count, (missed, variance) in zip(counts, values, strict=True):
        varies = (variance > 0) & (missed > 0) & (variance < 1e16)
        wide, narrow = varies & (variance >= missed * (1 - 1e-9)), varies & (variance < missed * (1 - 1e-9))
        scale = np.maximum(variance[wide] / missed[wide] - 1, 1e-9)
        missed[wide] = rng.poisson(rng.gamma(missed[wide] / scale, scale))
        animals = np.ceil(missed[narrow] / (1 - variance[narrow] / missed[narrow]))
        missed[narrow] = rng.binomial(np.minimum(animals, 1e18).astype(np.int64), missed[narrow] / animals)
        draws[count.realised.name] = np.maximum(count.caught + missed, count.known_alive or 0)
    return draws


def abundance_summaries(sample: ChainSet) -> tuple[PosteriorAbundance, ...]:
    """The limits are rounded outwards, as f0 is continuous and its quantiles would never reach the number caught."""
    counts, summaries = sample.model.headcounts, []
    for count, (name, draws) in zip(counts, abundance_draws(sample).items(), strict=True):
        summary = PosteriorAbundance(**vars(summarise(name, draws)), known_alive=count.known_alive)
        if summary.lower is not None and summary.upper is not None:
            summary = replace(summary, lower=float(math.floor(summary.lower)), upper=float(math.ceil(summary.upper)))
        summaries.append(summary)
    return tuple(within_the_whole(summaries, counts))


def unbounded_warnings(at_peak: Sequence[Estimate]) -> Iterator[str]:
    """Default priors make every posterior finite, so only the likelihood can show that the data sets no limit."""
    if names := [each.name for each in at_peak if each.flag == "unbounded" or (each.interval and each.upper is None)]:
        yield (
            f"The data leaves abundance unbounded ({some(names)}), so the posterior's mean and upper limit come from "
            "the default priors. Use a simpler model for the chance of a first capture, or a prior of your own."
        )
