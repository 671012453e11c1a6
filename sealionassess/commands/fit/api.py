"""Fit a model, or find its stored fit."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from sealionassess.commands.fit.output import fit_output
from sealionassess.commands.shared.load import Folder, ModelSource, as_model, store, stored
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.likelihood.fitting import Fit, fit_at, fit_model, require_c_hat
from sealionassess.inference.likelihood.intervals import Intervals, interval_kind
from sealionassess.inference.likelihood.marginal import problem_of
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.model import Model
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.sections import from_home

FitSource = Fit | ModelSource


def fit(
    model: ModelSource,
    *,
    starts: int | None = None,
    start_from: Fit | str | Path | None = None,
    c_hat: float = 1.0,
    intervals: Intervals = "checked",
    joint_mode: bool = False,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Fit:
    """Estimate the parameters by maximum likelihood, or at the posterior mode if there are priors.

    Seeded starts go on until they agree, unless `starts` fixes their number. The first is at the estimates of
    `start_from`, a fit or a run folder, matched by name. `c_hat` multiplies every variance, here and in
    every analysis that uses this fit. `intervals` is "checked" (Wald's where the likelihood agrees, and profile
    intervals elsewhere), "wald" or "profile". Random effects are integrated out, unless `joint_mode` has them
    estimated along with the rest.
    """
    require_c_hat(c_hat)
    model = as_model(model)
    start = None if start_from is None else _warm_start(model, start_from)
    problem = Problem(model) if joint_mode else problem_of(model)
    result = fit_model(
        problem,
        start=start,
        starts=starts,
        seed=seed,
        workers=workers,
        description="Starts",
        c_hat=c_hat,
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
            joint_mode=joint_mode,
            c_hat=c_hat,
            intervals=intervals,
        )
    return result


def model_of(source: FitSource) -> Model:
    return source.model if isinstance(source, Fit) else as_model(source)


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


def stored_fit(model: Model, out: Folder) -> Fit | None:
    result = stored("fit", model, out)
    if result is None:
        return None
    summary = result.output.summary
    problem = problem_of(model) if summary.get("n_random") else Problem(model)
    try:
        x = np.array([summary["coordinates"][name] for name in model.coordinates], dtype=float)
        values = [math.nan if value is None else float(value) for value in summary["starts"]]
        rivals = [np.array(each["coordinates"], dtype=float) for each in summary.get("other_optima", ())]
        # Another version may map coordinates to parameters differently.
        same = math.isclose(problem.surface.value(problem.reduce(x)), summary["objective"], rel_tol=1e-11, abs_tol=1e-7)
    except (KeyError, TypeError, ValueError):
        return None
    if not same:
        return None
    fit = fit_at(problem, x, values, rivals)
    fit = replace(fit, c_hat=c_hat_of(model, out), intervals=summary.get("intervals", "checked"))
    for key in ("parameters", "derived"):
        fit.profiler.recall(getattr(model, key).entries, summary.get(key, ()), fit.intervals)
    return fit


def c_hat_of(source: Fit | Model, out: Folder) -> float:
    """The c-hat of a fit, or of the model's stored fit; 1 if there is none."""
    if isinstance(source, Fit):
        return source.c_hat
    result = stored("fit", source, out)
    return float(result.output.summary.get("c_hat") or 1.0) if result else 1.0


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
