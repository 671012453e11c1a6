"""The draws that projections, attribution and life histories run on: a posterior's, or from a fit's covariance."""

from __future__ import annotations

from dataclasses import replace

from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.vital_rates.parameter_draws import ParameterDraws, from_fit, from_posterior
from sealionassess.commands.fit.api import converged_fit, model_of
from sealionassess.commands.gof.api import unheeded_c_hat
from sealionassess.commands.mcmc.api import PosteriorSource, stored_posterior, usable_posterior
from sealionassess.commands.shared.load import Folder
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit, require_seed
from sealionassess.model import Model

_FEWEST_DRAWS = 20


def preferred(source: PosteriorSource, posterior: bool | None, out: Folder) -> Posterior | Fit | Model:
    """A posterior where one is given or stored, unless `posterior` is False; otherwise the fit or the model."""
    if isinstance(source, Posterior):
        return source.model if posterior is False else source
    if isinstance(source, Fit):
        return source
    model = model_of(source)
    return (posterior is not False and stored_posterior(model, out)) or model


def sample_of(
    source: PosteriorSource,
    posterior: bool | None,
    draws: int,
    c_hat: float | None,
    seed: int,
    workers: int | None,
    out: Folder,
) -> ParameterDraws:
    if draws < _FEWEST_DRAWS:
        raise InputError(f"intervals need at least {_FEWEST_DRAWS} draws, not {draws}.")
    require_seed(seed)
    source = preferred(source, posterior, out)
    if not (posterior or isinstance(source, Posterior)):
        fit = converged_fit(source, c_hat=c_hat, seed=seed, workers=workers, out=out)
        sample = from_fit(fit, draws, seed)
        unheeded = unheeded_c_hat(fit.model, out) if c_hat is None and fit.c_hat == 1 else ()
        return replace(sample, warnings=(*sample.warnings, *unheeded))
    if c_hat not in (None, 1):
        raise InputError("c-hat widens a fit's covariance, and cannot widen a posterior. Leave it out, or use --fit.")
    found = usable_posterior(source, seed=seed, workers=workers, out=out)
    return from_posterior(found.model, found.points(), draws, found.peak, found.warnings)
