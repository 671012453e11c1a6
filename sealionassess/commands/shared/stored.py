"""The fit, posterior and c-hat that a run folder holds for exactly one model and its data."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from sealionassess.analysis.posterior.identifiability import Prior
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.commands.shared.chain_files import CHAINS, has_same_density, read_chains
from sealionassess.commands.shared.load import Folder, ModelSource, as_model, stored
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.fitting import Fit, fit_at
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.chains import SamplerPlan
from sealionassess.model import Model
from sealionassess.version import __version__

FitSource = Fit | ModelSource
PosteriorSource = Posterior | FitSource


def model_of(source: PosteriorSource) -> Model:
    return as_model(source.model if isinstance(source, Fit | Posterior) else source)


def stored_fit(model: Model, out: Folder) -> Fit | None:
    result = stored("fit", model, out)
    if result is None:
        return None
    summary = result.output.summary
    problem = problem_of(model) if summary["n_random"] else Problem(model)
    problem = problem.variant(floors=summary.get("floors", {}))
    try:
        x = np.array([summary["coordinates"][name] for name in model.coordinates], dtype=float)
        values = [math.nan if value is None else float(value) for value in summary["starts"]]
        rivals = [np.array(each["coordinates"], dtype=float) for each in summary["other_optima"]]
        # Another version may map coordinates to parameters differently.
        same = math.isclose(problem.surface.value(problem.reduce(x)), summary["objective"], rel_tol=1e-11, abs_tol=1e-7)
    except (KeyError, TypeError, ValueError):
        return None
    if not same:
        return None
    fit = fit_at(problem, x, values, rivals)
    c_hat, tested = float(summary.get("c_hat") or 1.0), summary.get("c_hat_from") or ""
    fit = replace(fit, c_hat=c_hat, c_hat_from=tested, intervals=summary["intervals"])
    fit.recall(summary, is_final=result.provenance.get("version") == __version__)
    return fit


def stored_posterior(model: Model, out: Folder = None) -> Posterior | None:
    """The posterior, perhaps partial, stored for exactly this model and data in its own run folder or in `out`."""
    result = stored("mcmc", model, out)
    if result is None or not (chains := read_chains(result.folder / CHAINS, model)):
        return None
    summary = result.output.summary
    try:
        facts = {
            "seconds": summary["sampling_seconds"],
            "partial": summary["partial"],
            "history": tuple(summary["attempts"]),
        }
        sample = ChainSet(model=model, plan=SamplerPlan(**summary["plan"]), chains=chains, **facts)
        priors = None
        if not all(has_same_density(chain, model) for chain in chains):
            # The draws stand, under the priors that were stored with them, if they still give the same parameters.
            means = {row["name"]: row["mean"] for row in summary["parameters"]}
            if not all(math.isclose(row.mean or 0, means[row.name] or 0, rel_tol=1e-7) for row in sample.parameters):
                return None
            priors = tuple(Prior(**row) for row in summary["priors"])
        return Posterior(sample=sample, earlier_priors=priors)
    except (KeyError, TypeError):
        return None
