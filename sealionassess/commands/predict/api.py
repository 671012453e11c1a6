"""Predict a rate at chosen values of its covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sealionassess.analysis.comparison.ranking import LOO, Comparison
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.prediction.grid import Grid
from sealionassess.analysis.prediction.predictions import Basis, Predictions, models_of, predict_on
from sealionassess.commands.compare.api import compare
from sealionassess.commands.fit.api import converged_fit
from sealionassess.commands.gof.api import unheeded_c_hat
from sealionassess.commands.mcmc.api import PosteriorSource, usable_posterior
from sealionassess.commands.mcmc.draw_source import preferred
from sealionassess.commands.predict.output import predictions_output
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.sequence_folder import StoredSequence
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model


def predict(
    model: PosteriorSource | Comparison | Sequence[PosteriorSource] | Mapping[str, PosteriorSource],
    rate: str,
    *,
    at: Mapping[str, Any] | None = None,
    over: str | None = None,
    posterior: bool | None = None,
    criterion: str | None = None,
    c_hat: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Predictions:
    """A rate or derived quantity `at` values such as `{"mass": [800, 950], "sex": "F"}`, or `over` a covariate's range.

    A continuous covariate that is not given is held at its median, and every level of the other factors is listed.
    A stored posterior is used unless `posterior` is False. Several models, a comparison or the folder of a sequence
    give a model average, weighted by `criterion` as in `compare`.
    """
    sequence = StoredSequence.at(model)
    basis: Basis | Model
    if isinstance(model, Comparison):
        if posterior or criterion or c_hat is not None:
            raise InputError("a comparison has its own criterion and c-hat. Give them to `compare` instead.")
        basis = model
    elif sequence or not isinstance(model, Posterior | Fit | Model | str | Path):
        if posterior or (criterion or "").casefold() == LOO:
            raise InputError("only fits are averaged, not posteriors. Use aic, aicc or bic, or give one model.")
        ranking = compare(model, criterion=criterion, c_hat=c_hat, seed=seed, workers=workers)  # type: ignore[arg-type]
        assert isinstance(ranking, Comparison)
        basis = ranking
    elif criterion:
        raise InputError("--criterion weighs the models of an average. Give several, or the folder of a sequence.")
    else:
        basis = preferred(model, posterior, out)
    grid = Grid(rate, [basis] if isinstance(basis, Model) else models_of(basis), at or {}, over)

    unheeded: Sequence[str] = ()
    if isinstance(basis, Posterior) or (posterior and not isinstance(basis, Comparison)):
        if c_hat not in (None, 1):
            raise InputError(
                "c-hat widens a fit's intervals, and cannot widen a posterior. Leave it out, or use --fit."
            )
        basis = usable_posterior(basis, seed=seed, workers=workers, out=out)
    elif not isinstance(basis, Comparison):
        basis = converged_fit(basis, c_hat=c_hat, seed=seed, workers=workers, out=out)
    if not isinstance(basis, Comparison) and c_hat is None and getattr(basis, "c_hat", 1) == 1:
        unheeded = unheeded_c_hat(basis.model, out)
    result = predict_on(basis, grid)
    notes = basis.notes if isinstance(basis, Comparison) else ()
    result = replace(result, warnings=(*result.warnings, *unheeded), notes=(*result.notes, *notes))
    if out is not None:
        single = None if isinstance(basis, Comparison) else basis.model
        options = {"at": at, "over": over, "seed": seed, **(sequence.provenance if sequence else {})}
        store(predictions_output(result), single, out, **options)
    return result
