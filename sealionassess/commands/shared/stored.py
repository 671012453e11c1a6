"""The fit, posterior and c-hat that a run folder holds for exactly one model and its data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.commands.shared.chain_files import CHAINS, read_chains
from sealionassess.commands.shared.load import Folder, ModelSource, as_model, stored
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.fitting import Fit, fit_at
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.mcmc.chain_set import ChainSet
from sealionassess.inference.mcmc.chains import SamplerPlan
from sealionassess.model import Model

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
    fit = replace(fit, c_hat=c_hat_of(model, out), intervals=summary["intervals"])
    for key in ("parameters", "derived"):
        fit.profiler.recall(getattr(model, key).entries, summary.get(key, ()), fit.intervals)
    return fit


def c_hat_of(source: Fit | Model, out: Folder) -> float:
    """The c-hat of a fit, or of the model's stored fit; 1 if there is none."""
    if isinstance(source, Fit):
        return source.c_hat
    result = stored("fit", source, out)
    return float(result.output.summary.get("c_hat") or 1.0) if result else 1.0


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
        return Posterior(sample=sample, remarks=unused_c_hat(model, out))
    except (KeyError, TypeError):
        return None


def unused_c_hat(source: Fit | Model, out: Folder) -> tuple[str, ...]:
    if (c_hat := c_hat_of(source, out)) == 1:
        return ()
    return (
        f"The fit of this model has c-hat = {c_hat:g}, which a posterior cannot use, so its intervals are too narrow. "
        f"Use the fit (--fit), model the extra variation, or give the observations a `weight` of {1 / c_hat:.3g}.",
    )


def stored_c_hat(models: Mapping[str, tuple[Model, Folder]]) -> tuple[float, str]:
    """Return the c-hat, at least 1, that `gof` stored for the model with most parameters, and a note naming it."""
    results = {name: stored("gof", model, folder) for name, (model, folder) in models.items()}
    found = {name: result.output.summary.get("c_hat") for name, result in results.items() if result}
    sizes = {name: len(model.coordinates) for name, (model, _) in models.items()}
    largest = max(sizes, key=sizes.__getitem__)
    name = max((name for name in found if found[name] is not None), key=sizes.__getitem__, default=None)
    if name is None:
        raise InputError(f"QAIC needs --c-hat, or a stored one: run `sealion gof` on the largest model, {largest}.")
    c_hat = float(found[name] or 0.0)
    note = f"c-hat is {c_hat:.3f}, from `sealion gof` on {name}" + (
        "; as that is below 1, 1 is used." if c_hat < 1 else "."
    )
    if sizes[name] < sizes[largest]:
        note += f" It should come from the most general model, which may be {largest}."
    return max(c_hat, 1.0), note


def unheeded_c_hat(model: Model, out: Folder) -> tuple[str, ...]:
    """A warning, for an analysis that uses no c-hat, if `gof` has rejected the model."""
    summary = result.output.summary if (result := stored("gof", model, out)) else {}
    if (summary.get("c_hat") or 1) <= 1 or summary["p_value"] > 0.05:
        return ()
    c_hat = f"{summary['c_hat']:.3g}"
    return (
        f"`sealion gof` rejected this model, with a c-hat of {c_hat}, but its fit has none, so these intervals are too "
        f"narrow. Change the model, or run `sealion fit --c-hat {c_hat}`.",
    )
