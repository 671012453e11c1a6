"""The probabilities of each animal's hidden states."""

from __future__ import annotations

from dataclasses import replace

from sealionassess.analysis.states import States, state_probabilities
from sealionassess.analysis.summary.estimator import PosteriorEstimator
from sealionassess.commands.estimators import estimator_of
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import PosteriorSource
from sealionassess.commands.states.output import states_output
from sealionassess.errors import InputError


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
    estimator = estimator_of(model, posterior, 1.0, seed, workers, out)  # c-hat changes no probability
    loaded, warnings = estimator.model, estimator.warnings
    if isinstance(estimator, PosteriorEstimator):
        points = estimator.posterior.points(draws)
        basis = f"averaged over {len(points)} posterior draws"
    else:
        points, basis = estimator.x[None], "at the estimates, whose uncertainty is left out"
        if len(estimator.fit.null_directions):
            warnings += ("Some parameters are confounded, so probabilities in the years they cover are not unique.",)
    result = state_probabilities(loaded, points, basis, tuple(warnings))
    result = replace(result, simulated=loaded.spec.simulated)
    if out is not None:
        store(states_output(result), loaded, out, seed=seed)
    return result
