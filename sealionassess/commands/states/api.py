"""The probabilities of each animal's hidden states."""

from __future__ import annotations

from dataclasses import replace

from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.states import States, state_probabilities
from sealionassess.commands.fit.api import converged_fit
from sealionassess.commands.mcmc.api import PosteriorSource, usable_posterior
from sealionassess.commands.mcmc.draw_source import preferred
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.states.output import states_output
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit


def states(
    model: PosteriorSource,
    *,
    posterior: bool | None = None,
    draws: int = 200,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> States:
    """Each animal's probability of being alive and in each class, year by year, given all its records.

    They are averaged over `draws` posterior draws, or taken at the estimates if `posterior` is false. By default a
    stored posterior of exactly this model is used, and otherwise the fit.
    """
    if draws < 1:
        raise InputError(f"the number of draws must be at least 1, not {draws}.")
    source = preferred(model, posterior, out)
    loaded = source.model if isinstance(source, Posterior | Fit) else source
    if posterior or isinstance(source, Posterior):
        sample = usable_posterior(source, seed=seed, workers=workers, out=out)
        points, warnings = sample.points(draws), sample.warnings
        basis = f"averaged over {len(points)} posterior draws"
    else:
        fit = converged_fit(source, seed=seed, workers=workers, out=out)
        points, basis, warnings = fit.x[None], "at the estimates, whose uncertainty is left out", fit.warnings
        if len(fit.null_directions):
            warnings += ("Some parameters are confounded, so probabilities in the years they cover are not unique.",)
    result = state_probabilities(loaded, points, basis, tuple(warnings))
    result = replace(result, simulated=loaded.spec.simulated)
    if out is not None:
        store(states_output(result), loaded, out, seed=seed)
    return result
