"""Predict a rate at chosen values of its covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from sealionassess.analysis.comparison.ranking import LOO, Comparison
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.prediction.grid import Grid
from sealionassess.analysis.prediction.predictions import Predictions, predict_on
from sealionassess.analysis.summary.estimator import Estimator
from sealionassess.commands.compare.api import compare
from sealionassess.commands.estimators import estimator_of
from sealionassess.commands.predict.output import predictions_output
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.sequence_folder import StoredSequence
from sealionassess.commands.shared.stored import PosteriorSource, model_of
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.threads import on_cores


@on_cores
def predict(
    model: PosteriorSource | Comparison | Sequence[PosteriorSource] | Mapping[str, PosteriorSource],
    rate: str,
    *,
    at: Mapping[str, Any] | None = None,
    over: str | None = None,
    by: str | None = None,
    mean_over: str | Sequence[str] = (),
    posterior: bool | None = None,
    criterion: str | None = None,
    c_hat: float | None = None,
    folders: Mapping[str, Folder] | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Predictions:
    """A rate or derived quantity `at` values such as `{"mass": [800, 950], "sex": "F"}`, or `over` a covariate's range.

    A continuous covariate that is not given is held at its median, and every level of the other factors is listed.
    With random years, the year "median" has their effects at 0, and "new" is one not yet seen.
    `mean_over` averages over the levels of factors, such as "year". The figure has the levels of `by` in one panel.
    A stored posterior is used unless `posterior` is False. Several models, a comparison or the folder of a sequence
    give a model average, with `criterion` and `folders` as in `compare`.
    """
    sequence = StoredSequence.at(model)
    ranking = None
    factors = [mean_over] if isinstance(mean_over, str) else list(mean_over)
    grid_of = partial(Grid, rate, at=at or {}, over=over, by=by, mean_over=factors)
    if isinstance(model, Comparison):
        if posterior or criterion or c_hat is not None:
            raise InputError("a comparison has its own criterion and c-hat. Give them to `compare` instead.")
        ranking = model
    elif sequence or not isinstance(model, Posterior | Fit | Model | str | Path):
        if posterior or (criterion or "").casefold() == LOO:
            raise InputError("only fits are averaged, not posteriors. Use aic, aicc or bic, or give one model.")
        models = cast(Sequence[PosteriorSource], model)
        compared = compare(models, criterion=criterion, c_hat=c_hat, folders=folders, seed=seed, workers=workers)
        ranking = cast(Comparison, compared)
    elif criterion:
        raise InputError("--criterion weighs the models of an average. Give several, or the folder of a sequence.")
    else:
        source = model if isinstance(model, Posterior | Fit) else model_of(model)
        grid = grid_of([model_of(source)])  # a slip is refused before any long fit
        result = _with_overview(estimator_of(source, posterior, c_hat, seed, workers, out), grid)
    if ranking:
        average = ranking.estimator
        result = _with_overview(average, grid_of(average.models))
        result = replace(result, notes=(*result.notes, *ranking.notes))
    if out is not None:
        options = {"at": at, "over": over, "by": by, "mean_over": factors, "seed": seed}
        options |= sequence.provenance if sequence else {}
        store(predictions_output(result), None if ranking else result.grid.models[0], out, **options)
    return result


def _with_overview(estimator: Estimator, grid: Grid) -> Predictions:
    averaged = grid.over_all_years()
    return replace(predict_on(estimator, grid), overview=predict_on(estimator, averaged) if averaged else None)
