"""Judge how well a model fits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sealionassess.analysis.goodness.goodness import Goodness, goodness, groups_of
from sealionassess.commands.estimators import converged_fit
from sealionassess.commands.fit.output import fit_output
from sealionassess.commands.gof.output import gof_output
from sealionassess.commands.shared.c_hat import CHat, c_hat_of
from sealionassess.commands.shared.load import Folder, store, stored
from sealionassess.commands.shared.stored import FitSource, model_of, stored_fit
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.threads import on_cores


@on_cores
def gof(
    model: FitSource,
    *,
    replicates: int | None = None,
    by: str | Sequence[str] | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Goodness:
    """Observed against expected, c-hat from `replicates` simulated and refitted data sets, and tests 3.SR to 2.CL.

    By default there are 100 replicates, or 30 or 60 if those already show that the model will not be rejected.
    The tests are made within the groups that the covariates `by` define; by default, those of the file and the model.
    If the model is rejected, later analyses of this data that can see the folder `out` use its c-hat.
    """
    if replicates is not None and (replicates < 0 or replicates == 1):
        raise InputError(f"c-hat needs at least 2 replicates, not {replicates}. Give 0 to do without it.")
    loaded = model_of(model)
    if not loaded.observations:
        raise InputError("the model has no observations, so there is no fit to judge.", loaded.spec.place())
    groups = groups_of(loaded, [by] if isinstance(by, str) else by)
    fit = converged_fit(model if isinstance(model, Fit) else loaded, seed=seed, workers=workers, out=out)
    result = goodness(fit.with_c_hat(*CHat()), groups, replicates, seed, workers)
    result = replace(result, simulated=loaded.spec.simulated)
    store(gof_output(result), loaded, out, seed=seed, replicates=replicates, by=by)
    _widen_stored_fit(loaded, out)
    return result


def _widen_stored_fit(model: Model, out: Folder) -> None:
    """Give the fit in the run folder, which its report shows, the c-hat that now holds."""
    c_hat, result = c_hat_of(model, out), stored("fit", model, out)
    if out and result and result.output.summary["c_hat"] != c_hat.c_hat and (fit := stored_fit(model, out)):
        store(fit_output(fit.with_c_hat(*c_hat)), model, out, **{**result.provenance["options"], "c_hat": None})
