"""What an analysis rests on: the fit or posterior that is given, or else the stored one, or else a new one."""

from __future__ import annotations

from dataclasses import replace

from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.summary.estimator import FitEstimator, PosteriorEstimator
from sealionassess.commands.fit.api import fit
from sealionassess.commands.fit.output import fit_output
from sealionassess.commands.mcmc.api import mcmc
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import (
    FitSource,
    PosteriorSource,
    model_of,
    stored_fit,
    stored_posterior,
    unheeded_c_hat,
    unused_c_hat,
)
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.draws.parameter_draws import ParameterDraws
from sealionassess.inference.likelihood.fitting import Fit, require_c_hat, require_seed
from sealionassess.inference.likelihood.intervals import interval_kind
from sealionassess.inference.mcmc.diagnostics import BAD
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.sections import from_home

_FEWEST_DRAWS = 20


def estimator_of(
    source: PosteriorSource, posterior: bool | None, c_hat: float | None, seed: int, workers: int | None, out: Folder
) -> FitEstimator | PosteriorEstimator:
    """A posterior if one is asked for, or is given or stored and `posterior` is not False; otherwise the fit."""
    require_seed(seed)
    given = source if isinstance(source, Fit) else model_of(source)
    sample = source if isinstance(source, Posterior) else None
    if sample is None and posterior is not False and not isinstance(given, Fit):
        sample = stored_posterior(given, out)
    if posterior or (sample and posterior is None):
        if c_hat not in (None, 1):
            raise InputError(
                "c-hat widens a fit's intervals, and cannot widen a posterior. Leave it out, or use --fit."
            )
        return PosteriorEstimator(usable_posterior(sample or given, seed=seed, workers=workers, out=out), "mean")
    result = converged_fit(given, c_hat=c_hat, seed=seed, workers=workers, out=out)
    return FitEstimator(result, unheeded_c_hat(result.model, out) if c_hat is None and result.c_hat == 1 else ())


def sample_of(
    source: PosteriorSource,
    posterior: bool | None,
    draws: int,
    c_hat: float | None,
    seed: int,
    workers: int | None,
    out: Folder,
) -> ParameterDraws:
    """The draws of `estimator_of`."""
    if draws < _FEWEST_DRAWS:
        raise InputError(f"intervals need at least {_FEWEST_DRAWS} draws, not {draws}.")
    return estimator_of(source, posterior, c_hat, seed, workers, out).draws(draws, seed)


def as_fit(
    source: FitSource,
    *,
    c_hat: float | None = None,
    intervals: str | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Fit:
    """The fit itself; or the stored fit of exactly this model and data; or a new one, which is stored in `out`.

    It keeps the c-hat and kind of intervals that it was made with, unless they are overridden for this use.
    """
    require_c_hat(1.0 if c_hat is None else c_hat)
    model = model_of(source)
    found = source if isinstance(source, Fit) else stored_fit(model, out)
    if found is None:
        found = fit(model, intervals=interval_kind(intervals or "checked"), seed=seed, workers=workers, out=out)
    elif out is not None and RunFolder(from_home(out)).result("fit", model) is None:
        store(fit_output(found), model, out)
    if intervals and intervals != found.intervals:
        found = replace(found, intervals=interval_kind(intervals))
    return found if c_hat in (None, found.c_hat) else replace(found, c_hat=c_hat or 1.0)


def converged_fit(
    source: FitSource, *, c_hat: float | None = None, seed: int = 1, workers: int | None = None, out: Folder = None
) -> Fit:
    """As `as_fit`, for an analysis that means nothing away from the optimum."""
    result = as_fit(source, c_hat=c_hat, seed=seed, workers=workers, out=out)
    if not result.converged:
        raise AnalysisError(f"this needs a sound fit of {result.model.name}. {result.warnings[0]}")
    return result


def as_posterior(
    source: PosteriorSource, *, seed: int = 1, workers: int | None = None, out: Folder = None
) -> Posterior:
    """The posterior itself; or the stored one; or a new one, which is stored in `out`. It is never partial."""
    if not isinstance(source, Posterior):
        model = model_of(source)
        remarks = unused_c_hat(source if isinstance(source, Fit) else model, out)
        source = stored_posterior(model, out) or mcmc(model, seed=seed, workers=workers, out=out)
        source = replace(source, remarks=remarks) if remarks else source
    if source.partial:
        raise AnalysisError(
            f"the sampling of {source.model.name} was interrupted. Finish it with `sealion mcmc --resume`."
        )
    return source


def usable_posterior(
    source: PosteriorSource, *, seed: int = 1, workers: int | None = None, out: Folder = None
) -> Posterior:
    """As `as_posterior`, for an analysis that means nothing if the chains failed. Pass on its `warnings`."""
    result = as_posterior(source, seed=seed, workers=workers, out=out)
    if result.verdict == BAD:
        raise AnalysisError(f"this needs a sound posterior of {result.model.name}. {' '.join(result.warnings[:2])}")
    return result
