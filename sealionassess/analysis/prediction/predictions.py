"""A rate on a grid of covariate values, from a fit, a posterior or a model average."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, cast

import numpy as np

from sealionassess.analysis.comparison.averages import averaged
from sealionassess.analysis.comparison.ranking import CRITERIA, Comparison
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.prediction.grid import Grid, Point
from sealionassess.errors import AnalysisError
from sealionassess.inference.likelihood.fitting import Fit, checks_missed
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model import Model
from sealionassess.result import Result
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level

Basis = Fit | Posterior | Comparison


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """A rate at one set of `labels`, with its 95% interval. From a posterior: its mean, sd and central interval."""

    name: str
    labels: Mapping[str, Level]
    estimate: float | None
    """None if the data cannot determine it."""
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    flag: Literal["outside_data", "boundary", "confounded"] | None = None
    conditional: bool = False
    interval: Literal["wald", "profile", "credible"] | None = None
    checked: bool = False
    """The interval was checked against the likelihood, or taken from it."""


@dataclass(frozen=True, kw_only=True)
class Predictions(Result):
    """One rate at chosen values of its covariates."""

    rate: str
    over: str | None
    source: Literal["fit", "posterior", "average"]
    predictions: tuple[Prediction, ...]
    held: Mapping[str, Level]
    """The continuous covariates that were not given, with their medians."""
    c_hat: float | None
    weights: Mapping[str, float]
    """Of each model in an average."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    simulated: bool
    grid: Grid = field(repr=False, compare=False)


def models_of(basis: Basis) -> list[Model]:
    if not isinstance(basis, Comparison):
        return [basis.model]
    if not basis.fits:
        raise AnalysisError("none of the fits converged, so there is nothing to average.")
    return [fit.model for fit in basis.fits.values()]


def predict_on(basis: Basis, grid: Grid, points: Sequence[Point] | None = None) -> Predictions:
    """Predict at every point of the grid, or at some of them."""
    points = grid.points if points is None else points
    contexts = [point.context for point in points]
    quantities = [model.quantities_at(grid.rate, contexts) for model in grid.models]
    weights: dict[str, float] = {}
    source: Literal["fit", "posterior", "average"]
    if isinstance(basis, Posterior):
        source, c_hat, note = "posterior", None, "Estimates are posterior means, with central 95% credible intervals."
        draws = quantities[0].values_many(basis.points()).T
        figures = [_of_draws(each) for each in draws]
    elif isinstance(basis, Fit):
        source, c_hat, note = "fit", basis.c_hat, ""
        figures = [vars(estimate) for estimate in basis.estimates(quantities[0])]
    else:
        source, c_hat, weights = "average", basis.c_hat or 1.0, basis.weights
        note = (
            f"Estimates are averaged over {len(weights)} models by their {CRITERIA[basis.criterion]} weights. "
            "Errors and intervals include the differences between the models."
        )
        figures = [vars(estimate) for estimate in averaged(basis.fits, weights, quantities)]
    predictions = tuple(_prediction(grid.rate, *pair) for pair in zip(points, figures, strict=True))
    if all(each.estimate is None for each in predictions):
        _raise_any_fault(grid, points[0])
    fits = [] if isinstance(basis, Posterior) else [basis] if isinstance(basis, Fit) else [*basis.fits.values()]
    missed = checks_missed(fits, cast("Sequence[Estimate]", predictions)) if fits else []
    inflation = f"Variances are multiplied by c-hat = {c_hat:g}." if c_hat not in (None, 1) else ""
    return Predictions(
        rate=grid.rate,
        over=grid.over,
        source=source,
        predictions=predictions,
        held=grid.held,
        c_hat=c_hat,
        weights=weights,
        warnings=(*basis.warnings, *missed, *_extrapolation_warning(grid, points)),
        notes=tuple(filter(None, [*grid.notes, note, inflation])),
        simulated=any(model.spec.simulated for model in grid.models),
        grid=grid,
    )


def _of_draws(draws: Any) -> dict[str, Any]:
    if not np.isfinite(draws).all():
        return {"estimate": None, "flag": "confounded"}
    lower, upper = np.quantile(draws, [0.025, 0.975]).tolist()
    mean, sd = float(draws.mean()), float(draws.std(ddof=1))
    return {"estimate": mean, "se": sd, "lower": lower, "upper": upper, "interval": "credible"}


def _prediction(rate: str, point: Point, figures: Mapping[str, Any]) -> Prediction:
    own = {key: value for key, value in figures.items() if key in Prediction.__dataclass_fields__}
    if own.get("flag") == "confounded":  # any other value would fit as well
        own = {"estimate": None, "flag": "confounded"}
    if point.outside_data:
        own["flag"] = "outside_data"
    own["name"] = str(QuantityName(rate, point.labels))
    return Prediction(**own, labels=point.labels)


def _raise_any_fault(grid: Grid, point: Point) -> None:
    """Where nothing could be predicted, let the model say why, if it can: it may need a value that was not given."""
    for model in grid.models:
        rates = model.structure.scratch().rates
        rates.rate(grid.rate, rates.with_cohort(dict(point.context)))


def _extrapolation_warning(grid: Grid, points: Sequence[Point]) -> list[str]:
    if not (count := sum(point.outside_data for point in points)):
        return []
    values = {name: grid.covariates[name].values() for name in grid.given if name in grid.covariates}
    ranges = "".join(f" In the data, {name} is {each.min():g} to {each.max():g}." for name, each in values.items())
    return [
        f"{count} of {len(points)} predictions lie outside the data, and are flagged `outside_data`. They rest on the "
        f"form of the model alone, which their intervals take as true.{ranges}"
    ]
