"""Judge how well a model fits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sealionassess.analysis.goodness.goodness import Goodness, goodness, groups_of
from sealionassess.commands.fit.api import FitSource, converged_fit, model_of
from sealionassess.commands.gof.output import gof_output
from sealionassess.commands.shared.load import Folder, store, stored
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model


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
    """
    if replicates is not None and (replicates < 0 or replicates == 1):
        raise InputError(f"c-hat needs at least 2 replicates, not {replicates}. Give 0 to do without it.")
    loaded = model_of(model)
    if not loaded.observations:
        raise InputError("the model has no observations, so there is no fit to judge.", loaded.spec.place())
    groups = groups_of(loaded, [by] if isinstance(by, str) else by)
    fit = converged_fit(model if isinstance(model, Fit) else loaded, seed=seed, workers=workers, out=out)
    result = goodness(fit, groups, replicates, seed, workers)
    result = replace(result, simulated=loaded.spec.simulated)
    store(gof_output(result), loaded, out, seed=seed, replicates=replicates, by=by)
    return result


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
