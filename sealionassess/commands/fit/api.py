"""Fit a model, or find its stored fit."""

from __future__ import annotations

from pathlib import Path

from sealionassess.commands.fit.output import fit_output
from sealionassess.commands.shared.c_hat import c_hat_of_new_fit
from sealionassess.commands.shared.load import Folder, ModelSource, as_model, store
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.inference.likelihood.intervals import Intervals
from sealionassess.model import Model
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.sections import from_home
from sealionassess.threads import on_cores


@on_cores
def fit(
    model: ModelSource,
    *,
    starts: int | None = None,
    start_from: Fit | str | Path | None = None,
    c_hat: float | None = None,
    intervals: Intervals = "checked",
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Fit:
    """Estimate the parameters by maximum likelihood, or at the posterior mode if there are priors.

    Seeded starts go on until they agree, unless `starts` fixes their number. The first is at the estimates of
    `start_from`, a fit or a run folder, matched by name. `c_hat` multiplies every variance, here and in
    every analysis that uses this fit; by default it is what `gof` has shown of this data. `intervals` is "checked"
    (Wald's where the likelihood agrees, and profile intervals elsewhere), "wald" or "profile".
    Random effects are integrated out.
    """
    model = as_model(model)
    used, tested = c_hat_of_new_fit(model, out, c_hat)
    start = None if start_from is None else _warm_start(model, start_from)
    result = fit_model(
        model,
        start=start,
        starts=starts,
        seed=seed,
        workers=workers,
        description="Starts",
        c_hat=used,
        c_hat_from=tested,
        intervals=intervals,
    )
    if out is not None:
        warm = start_from.model.name if isinstance(start_from, Fit) else start_from
        store(
            fit_output(result),
            model,
            out,
            seed=seed,
            starts=starts,
            start_from=warm,
            c_hat=c_hat,
            intervals=intervals,
        )
    return result


def _warm_start(model: Model, source: Fit | str | Path) -> Array:
    if isinstance(source, Fit):
        values = source.values
    elif result := RunFolder(from_home(source)).result("fit"):
        entries = result.output.summary.get("parameters", [])
        values = {entry["name"]: entry["estimate"] for entry in entries if entry["estimate"] is not None}
    else:
        raise InputError(f"{source} holds no fit to start from. Give a run folder made by `sealion fit`.")
    if not values.keys() & set(model.parameters.names):
        raise InputError("the fit to start from shares no parameter name with this model. Fit without it.")
    return model.coordinates_for(values)
