"""A rate on a grid of covariate values, from a fit, a posterior or a model average."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from sealionassess.analysis.prediction.grid import Grid, Point
from sealionassess.analysis.summary.estimator import Estimator
from sealionassess.inference.likelihood.uncertainty import Estimate, Method
from sealionassess.model.partition.context import YEAR
from sealionassess.result import Result
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level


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
    interval: Method | None = None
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


def predict_on(estimator: Estimator, grid: Grid, points: Sequence[Point] | None = None) -> Predictions:
    """Predict at every point of the grid, or at some of them."""
    points = grid.points if points is None else points
    contexts = [point.context for point in points]
    curves = [tuple(label for label in point.labels.items() if label[0] != grid.over) for point in points]
    estimates = estimator.estimates(
        *(grid.quantities(model, contexts) for model in grid.models),
        curves=curves if grid.over in grid.covariates else (),
    )
    named = [replace(e, name=str(QuantityName(grid.rate, p.labels))) for e, p in zip(estimates, points, strict=True)]
    predictions = tuple(_prediction(*pair) for pair in zip(points, named, strict=True))
    if all(prediction.estimate is None for prediction in predictions):
        _raise_any_fault(grid, points[0])
    notes = [*grid.notes, *estimator.notes]
    if estimator.c_hat not in (None, 1):
        notes.append(f"Variances are multiplied by c-hat = {estimator.c_hat:g}.")
    return Predictions(
        rate=grid.rate,
        over=grid.over,
        source=estimator.source,
        predictions=predictions,
        held=grid.held,
        c_hat=estimator.c_hat,
        weights=estimator.weights,
        warnings=(*estimator.warnings, *estimator.doubts(named), *_extrapolation_warning(grid, points)),
        notes=tuple(notes),
        simulated=any(model.spec.simulated for model in grid.models),
        grid=grid,
    )


def _prediction(point: Point, estimate: Estimate) -> Prediction:
    if estimate.flag == "confounded":  # any other value would fit as well
        estimate = Estimate(name=estimate.name, estimate=None, flag="confounded")
    figures = {key: value for key, value in vars(estimate).items() if key in Prediction.__dataclass_fields__}
    if point.outside_data:
        figures["flag"] = "outside_data"
    return Prediction(**figures, labels=point.labels)


def _raise_any_fault(grid: Grid, point: Point) -> None:
    """Where nothing could be predicted, let the model say why, if it can: it may need a value that was not given."""
    for model in grid.models:
        rates = model.structure.scratch().rates
        rates.rate(grid.rate, rates.with_cohort(dict(grid.in_year(point.context, point.context.get(YEAR)))))


def _extrapolation_warning(grid: Grid, points: Sequence[Point]) -> list[str]:
    if not (count := sum(point.outside_data for point in points)):
        return []
    values = {name: grid.covariates[name].values() for name in grid.given if name in grid.covariates}
    ranges = "".join(f" In the data, {name} is {each.min():g} to {each.max():g}." for name, each in values.items())
    return [
        f"{count} of {len(points)} predictions lie outside the data, and are flagged `outside_data`. They rest on the "
        f"form of the model alone, which their intervals take as true.{ranges}"
    ]
