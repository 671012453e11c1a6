"""A rate on a grid of covariate values, from a fit, a posterior or a model average."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from sealionassess.analysis.prediction.grid import Grid, Point
from sealionassess.analysis.summary.estimator import Estimator, is_informed
from sealionassess.engine import total
from sealionassess.inference.likelihood.uncertainty import Estimate, Method
from sealionassess.model import Model, Quantities
from sealionassess.model.partition.context import TIMES, YEAR
from sealionassess.model.rates.quantities import Quantity
from sealionassess.result import Result
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level
from sealionassess.wording import joined_levels, listed, some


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
    mean_over: Mapping[str, Level] = field(default_factory=dict)
    """For a mean, the levels that it is of, as in `{"year": "2015-2021"}`."""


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
    reading: tuple[str, ...] = field(default=(), repr=False)
    """Those of the notes that a reader of the figure needs."""
    overview: Predictions | None = field(default=None, repr=False)
    """Where there is a curve for each year, their mean, which the figure and findings show."""


def predict_on(estimator: Estimator, grid: Grid, points: Sequence[Point] | None = None) -> Predictions:
    """Predict at every point of the grid, or at some of them."""
    groups, left_out = _members(estimator, grid, grid.points if points is None else points)
    points = [_centre(grid, members) for members in groups]
    estimates = estimator.estimates(
        *(_means(grid, model, groups) for model in grid.models),
        curves=list(map(grid.curve, points)) if grid.over in grid.covariates else (),
    )
    named = [replace(e, name=str(QuantityName(grid.rate, p.labels))) for e, p in zip(estimates, points, strict=True)]
    predictions = tuple(_prediction(grid, *parts) for parts in zip(points, named, groups, strict=True))
    if all(prediction.estimate is None for prediction in predictions):
        _raise_any_fault(grid, points[0])
    notes = [*grid.notes, *estimator.notes]
    if grid.mean_over:
        notes.append(f"A mean gives each {listed(grid.mean_over)} equal weight, and its interval is for those alone.")
    if left_out:
        notes.append(f"The means leave out what the data does not estimate: {some(left_out, 6)}.")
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
        reading=tuple(notes),
        simulated=any(model.spec.simulated for model in grid.models),
        grid=grid,
    )


def _members(estimator: Estimator, grid: Grid, points: Sequence[Point]) -> tuple[list[list[Point]], list[str]]:
    """The points behind each prediction, and the names of any years that a mean leaves out.

    A curve is judged at its middle, so that all of it has the same years. Years that were asked for all stay.
    """
    by_curve: dict[object, dict[object, list[Point]]] = {}
    for point in points:
        by_curve.setdefault(grid.curve(point), {}).setdefault(point.labels.get(grid.over or ""), []).append(point)
    groups = {id(members[0]): members for curve in by_curve.values() for members in curve.values()}
    times, left_out = [name for name in grid.mean_over if name in TIMES and name not in grid.at], []
    for curve in (list(curve.values()) for curve in by_curve.values() if times):
        middle = curve[len(curve) // 2]
        quantities = [grid.quantities(model, [point.context for point in middle]) for model in grid.models]
        judged = zip(middle, estimator.estimates(*quantities), quantities[0].entries, strict=True)
        vague = [point for point, estimate, quantity in judged if not is_informed(estimate, quantity)]
        years = {tuple(map(point.labels.get, times)) for point in vague}
        for members in curve:
            if kept := [point for point in members if tuple(map(point.labels.get, times)) not in years]:
                groups[id(members[0])] = kept
        if vague and kept:
            when = {name: _levels(vague, name) for name in times}
            left_out.append(str(QuantityName(grid.rate, {**dict(grid.curve(middle[0])), **when})))
    return [groups[id(point)] for point in points if id(point) in groups], left_out


def _levels(points: Sequence[Point], name: str) -> str:
    return joined_levels(list(dict.fromkeys(point.labels[name] for point in points)))


def _centre(grid: Grid, members: Sequence[Point]) -> Point:
    labels = {name: level for name, level in members[0].labels.items() if name not in grid.mean_over}
    return Point(members[0].context, labels, any(point.outside_data for point in members))


def _means(grid: Grid, model: Model, groups: Sequence[Sequence[Point]]) -> Quantities:
    """Each mean is a quantity of the model, so its interval allows for all that its members share."""
    entries = iter(grid.quantities(model, [point.context for members in groups for point in members]).entries)
    means = []
    for parts in ([next(entries) for _ in members] for members in groups):
        low, high = min(part.low for part in parts), max(part.high for part in parts)
        unseen = {node: normal for part in parts for node, normal in part.unseen.items()}
        value = total([part.value for part in parts]) / len(parts) if parts[1:] else parts[0].value
        means.append(Quantity(grid.rate, {}, value, low, high, unseen=unseen))
    return model.quantities(means)


def _prediction(grid: Grid, point: Point, estimate: Estimate, members: Sequence[Point]) -> Prediction:
    if estimate.flag == "confounded":  # any other value would fit as well
        estimate = Estimate(name=estimate.name, estimate=None, flag="confounded")
    figures = {key: value for key, value in vars(estimate).items() if key in Prediction.__dataclass_fields__}
    if point.outside_data:
        figures["flag"] = "outside_data"
    return Prediction(**figures, labels=point.labels, mean_over={n: _levels(members, n) for n in grid.mean_over})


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
