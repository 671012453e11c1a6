"""Profile the likelihood."""

from __future__ import annotations

from dataclasses import replace

from sealionassess.commands.estimators import converged_fit
from sealionassess.commands.fit.output import fit_output
from sealionassess.commands.profile.output import profile_output
from sealionassess.commands.shared.c_hat import c_hat_of
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import FitSource, model_of
from sealionassess.inference.likelihood.fitting import Fit, require_c_hat
from sealionassess.inference.likelihood.profile import Profile, profile_of, quantity_named


def profile(
    model: FitSource,
    parameter: str,
    *,
    c_hat: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Profile:
    """The profile of a parameter, derived quantity, computed rate or population total, with its 95% interval.

    `c_hat` overrides the fit's. If the profile finds a better optimum, that is its `fit`, and is stored in `out`.
    """
    require_c_hat(1.0 if c_hat is None else c_hat)
    loaded = model_of(model)
    quantity_named(loaded, parameter)
    fit = converged_fit(model if isinstance(model, Fit) else loaded, seed=seed, workers=workers, out=out)
    used = fit.with_c_hat(*c_hat_of(fit, out, c_hat))
    result = profile_of(used, parameter, used.c_hat, seed, workers)
    if result.improvement is not None and out is not None:
        better = result.fit.with_c_hat(fit.c_hat, fit.c_hat_from)
        store(fit_output(better), loaded, out, seed=seed, start_from=f"the profile of {result.parameter}")
        result = replace(result, warnings=(*result.warnings, "The better optimum has replaced the stored fit."))
    store(profile_output(result), loaded, out, seed=seed, c_hat=used.c_hat)
    return result
