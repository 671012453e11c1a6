"""Predictions, as JSON keys, a table and a figure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from sealionassess.analysis.prediction.grid import MEDIAN, NEW
from sealionassess.analysis.prediction.predictions import Prediction, Predictions
from sealionassess.commands.fit.output import estimates_table
from sealionassess.commands.shared.rate_charts import averaging, prediction_charts
from sealionassess.model.partition.context import YEAR
from sealionassess.output.render.output import Output
from sealionassess.result import describes
from sealionassess.spec.display import where
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.wording import with_interval

_MOST_CURVES = 3
"""That get a sentence each."""


@describes(Predictions)
def predictions_output(result: Predictions) -> Output:
    estimates: Any = result.predictions  # each has the fields of an Estimate
    keys = "rate", "over", "source", "predictions", "held", "c_hat", "weights"
    return Output(
        "predict",
        f"predictions of {result.rate}[*]" + (f" by {result.over}[*]" if result.over else ""),
        {key: getattr(result, key) for key in keys} | {"mean_over": result.grid.mean_over},
        [estimates_table("predictions", "Predictions, with 95% intervals", estimates)],
        prediction_charts(result),
        result.warnings,
        result.notes,
        subject=f"{result.rate}-over-{result.over}" if result.over else result.rate,
        simulated=result.simulated,
        findings=list(_findings(result.overview or result)),
    ).named_as(result.grid.models[0])


def _findings(result: Predictions) -> Iterator[str]:
    """A median year, a new one and the study's own years answer different questions. So do a few curves."""
    curves = {result.grid.curve(point) for point in result.grid.points}
    is_by_curve = result.over in result.grid.covariates and len(curves) <= _MOST_CURVES
    kinds: dict[object, list[Prediction]] = {}
    for prediction in result.predictions:
        year, curve = prediction.labels.get(YEAR), [v for n, v in prediction.labels.items() if n != result.over]
        kinds.setdefault(tuple(curve) if is_by_curve else year if year in (MEDIAN, NEW) else None, []).append(
            prediction
        )
    for predictions in kinds.values():
        yield from _range(result.rate, predictions)


def _range(rate: str, predictions: Sequence[Prediction]) -> Iterator[str]:
    """The lowest and highest of the predictions that the data supports."""
    sound = [p for p in predictions if p.estimate is not None and p.flag in (None, "boundary")]
    if not sound:
        return
    low, high = (end(sound, key=lambda each: each.estimate or 0.0) for end in (min, max))
    shared = {name: level for name, level in low.labels.items() if all(e.labels.get(name) == level for e in sound)}
    is_whole = not shared or low.mean_over.keys() - {YEAR}
    subject = f"{rate}[*]{where(shared)}" if is_whole else str(QuantityName(rate, shared))
    subject += f"{averaging(sound)}," if low.mean_over else ""
    if any(prediction.flag == "outside_data" for prediction in predictions):
        subject = f"Within the data, {subject}"
    if low is high:
        yield f"{subject} is {with_interval(low.estimate or 0.0, low.lower, low.upper)}."
        return
    ends = (
        with_interval(end.estimate or 0.0, end.lower, end.upper, "95% interval " if end is low else "")
        + where({name: level for name, level in end.labels.items() if name not in shared})
        for end in (low, high)
    )
    yield f"{subject} runs from {' to '.join(ends)}."
