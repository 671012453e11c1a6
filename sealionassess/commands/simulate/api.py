"""Simulate data from a model."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from sealionassess.analysis.simulation.effects import effect_notes, without_effects
from sealionassess.analysis.simulation.recovery import Replicates, recover
from sealionassess.analysis.simulation.study import Simulation, at_values, generating_model, require_names
from sealionassess.commands.estimators import converged_fit
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import FitSource, model_of
from sealionassess.commands.simulate.output import simulation_output
from sealionassess.data.estimates import read_estimates
from sealionassess.errors import InputError, Place
from sealionassess.inference.likelihood.fitting import Fit, require_seed
from sealionassess.spec.sections import from_home


def simulate(
    model: FitSource,
    *,
    values: Mapping[str, float] | str | Path = "fit",
    releases: Mapping[str, str | Path] | str | Path | None = None,
    refit: int = 0,
    starts: int = 1,
    keep_effects: bool = False,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Folder = None,
) -> Simulation:
    """Draw new data for every observation set, and refit `refit` such data sets to measure bias and coverage.

    `values` is "fit", "start", the parameters by name, or a table with the columns name and estimate. `releases` is a
    table of markings to use in place of the data's, or one for each set by name. Each refit makes `starts` starts,
    the first at the generating values. Each data set has new random effects, except those that a table or mapping of
    `values` gives, unless `keep_effects` holds them at the fit's estimates.
    """
    require_seed(seed)
    if refit < 0 or starts < 1:
        raise InputError("`refit` must be 0 or more, and `starts` at least 1.")
    original = model_of(model)
    tables = releases if isinstance(releases, Mapping) else {} if releases is None else {None: releases}
    released = generating_model(original, {name: from_home(path) for name, path in tables.items()})
    if refit and not released.coordinates:
        raise InputError("every rate is fixed, so there is nothing to refit. Estimate some, and give their `start`.")
    if values == "start" or (values == "fit" and not released.coordinates):
        released.require_finite(x := released.start)
    elif values == "fit":
        fit = converged_fit(model if isinstance(model, Fit) else original, seed=seed, workers=workers, out=out)
        x = at_values(released, fit.values, None)
    else:
        source = None if isinstance(values, Mapping) else Place(from_home(values))
        given = values if isinstance(values, Mapping) else read_estimates(from_home(values))
        require_names(given, original, released, source)
        x = at_values(released, given, source)
    if values in ("fit", "start") and not keep_effects:
        x = without_effects(released, x)
    replicates = Replicates(released, original.data, x, seed, starts)
    data, notes = replicates.data(0), (*replicates.simulator.notes, *released.warnings_at(replicates.point(0)))
    notes += (*effect_notes(released, x),)
    if releases and original.bases:
        notes += (
            "scale, poly, bs and ns keep the basis of the original data, here and in --refit. A separate fit of the "
            "simulated files learns its own, so compare its rates with the truth, not its coefficients.",
        )
    recovery = recover(replicates, refit, workers, scheduler) if refit else None
    folder = None if out is None else from_home(out)
    result = Simulation(
        model=released, data=data, truth=replicates.truth(0), seed=seed, notes=notes, recovery=recovery, folder=folder
    )
    if out is not None:
        options = {"values": "given" if isinstance(values, Mapping) else values, "releases": releases, "starts": starts}
        store(simulation_output(result), original, out, seed=seed, keep_effects=keep_effects, **options)
    return result
