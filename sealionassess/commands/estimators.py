"""What an analysis rests on: the fit or posterior that is given, or else the stored one, or else a new one."""

from __future__ import annotations

from dataclasses import replace

from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.summary.estimator import FitEstimator, PosteriorEstimator
from sealionassess.commands.fit.api import fit
from sealionassess.commands.fit.output import fit_output
from sealionassess.commands.mcmc.api import mcmc
from sealionassess.commands.shared.c_hat import c_hat_of, require_no_c_hat
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import FitSource, PosteriorSource, model_of, stored_fit, stored_posterior
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.draws.parameter_draws import ParameterDraws
from sealionassess.inference.likelihood.fitting import Fit, require_c_hat, require_seed
from sealionassess.inference.likelihood.intervals import interval_kind
from sealionassess.inference.mcmc.diagnostics import BAD
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec import limits
from sealionassess.spec.sections import from_home

_FEWEST_DRAWS = 20


def estimator_of(
    source: PosteriorSource, posterior: bool | None, c_hat: float | None, seed: int, workers: int | None, out: Folder
) -> FitEstimator | PosteriorEstimator:
    """A posterior if one is asked for, or is given or stored and `posterior` is not False; otherwise the fit.

    A stored posterior is passed over if there is a c-hat, which only the fit can use.
    """
    require_seed(seed)
    given = source if isinstance(source, Fit) else model_of(source)
    sample = source if isinstance(source, Posterior) else None
    if posterior or (sample and posterior is None):
        require_no_c_hat(given, out, c_hat)
        return PosteriorEstimator(usable_posterior(sample or given, seed=seed, workers=workers, out=out), "mean")
    may_be_stored = posterior is None and not isinstance(given, Fit) and c_hat_of(given, out, c_hat).c_hat == 1
    if may_be_stored and (sample := stored_posterior(model_of(given), out)):
        return PosteriorEstimator(usable_posterior(sample), "mean")
    return FitEstimator(converged_fit(given, c_hat=c_hat, seed=seed, workers=workers, out=out))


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
    if draws > limits.DRAWS:
        raise InputError(
            f"{draws:,} draws are past the limit of {limits.DRAWS:,}. 10,000 give any risk to within 0.01."
        )
    return estimator_of(source, posterior, c_hat, seed, workers, out).draws(draws, seed)


def as_fit(
    source: FitSource, *, intervals: str | None = None, seed: int = 1, workers: int | None = None, out: Folder = None
) -> Fit:
    """The fit itself; or the stored fit of exactly this model and data; or a new one, which is stored in `out`.

    It keeps the kind of intervals that it was made with, unless that is overridden for this use.
    """
    model = model_of(source)
    result = source if isinstance(source, Fit) else stored_fit(model, out)
    if result is None or result.joint_mode:  # a stored joint mode overstates its spreads, so nothing rests on it
        result = fit(model, intervals=interval_kind(intervals or "checked"), seed=seed, workers=workers, out=out)
    elif out is not None and RunFolder(from_home(out)).result("fit", model) is None:
        store(fit_output(result), model, out)
    return (
        replace(result, intervals=interval_kind(intervals)) if intervals and intervals != result.intervals else result
    )


def converged_fit(
    source: FitSource, *, c_hat: float | None = None, seed: int = 1, workers: int | None = None, out: Folder = None
) -> Fit:
    """As `as_fit`, with the c-hat that now holds, for an analysis that means nothing away from the optimum."""
    require_c_hat(1.0 if c_hat is None else c_hat)
    result = as_fit(source, seed=seed, workers=workers, out=out)
    if not result.converged:
        raise AnalysisError(f"this needs a sound fit of {result.model.name}. {result.warnings[0]}")
    return result.with_c_hat(*c_hat_of(result, out, c_hat))


def as_posterior(
    source: PosteriorSource, *, seed: int = 1, workers: int | None = None, out: Folder = None
) -> Posterior:
    """The posterior itself; or the stored one; or a new one, which is stored in `out`. It is never partial.

    Call `require_no_c_hat` first.
    """
    if not isinstance(source, Posterior):
        model = model_of(source)
        source = stored_posterior(model, out) or mcmc(model, c_hat=1, seed=seed, workers=workers, out=out)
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
