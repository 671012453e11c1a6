"""Predictions, as JSON keys, a table and a figure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sealionassess.analysis.prediction.grid import MEDIAN, NEW
from sealionassess.analysis.prediction.predictions import Prediction, Predictions
from sealionassess.commands.fit.output import estimates_table
from sealionassess.commands.shared.rate_charts import prediction_charts
from sealionassess.model.partition.context import YEAR
from sealionassess.output.render.output import Output
from sealionassess.result import describes
from sealionassess.wording import listed, with_interval


@describes(Predictions)
def predictions_output(result: Predictions) -> Output:
    estimates: Any = result.predictions  # each has the fields of an Estimate
    keys = "rate", "over", "source", "predictions", "held", "c_hat", "weights"
    return Output(
        "predict",
        f"predictions of {result.rate}",
        {key: getattr(result, key) for key in keys},
        [estimates_table("predictions", "Predictions, with 95% intervals", estimates)],
        prediction_charts(result),
        result.warnings,
        result.notes,
        subject=f"{result.rate}-over-{result.over}" if result.over else result.rate,
        simulated=result.simulated,
        findings=list(_findings(result)),
    )


def _findings(result: Predictions) -> Iterator[str]:
    """A median year, a new one and the study's own years answer different questions."""
    kinds: dict[object, list[Prediction]] = {}
    for prediction in result.predictions:
        year = prediction.labels.get(YEAR)
        kinds.setdefault(year if year in (MEDIAN, NEW) else None, []).append(prediction)
    for predictions in kinds.values():
        yield from _range(result.rate, predictions)


def _range(rate: str, predictions: Sequence[Prediction]) -> Iterator[str]:
    """The lowest and highest of the predictions that the data supports."""
    sound = [p for p in predictions if p.estimate is not None and p.flag in (None, "boundary")]
    if not sound:
        return
    low, high = (end(sound, key=lambda each: each.estimate or 0.0) for end in (min, max))
    shared = {name: level for name, level in low.labels.items() if all(e.labels.get(name) == level for e in sound)}
    subject = rate + _at(shared)
    if any(prediction.flag == "outside_data" for prediction in predictions):
        subject = f"Within the data, {subject}"
    if low is high:
        yield f"{subject} is {with_interval(low.estimate or 0.0, low.lower, low.upper)}."
        return
    ends = (
        with_interval(end.estimate or 0.0, end.lower, end.upper, "95% interval " * (end is low))
        + _at({name: level for name, level in end.labels.items() if name not in shared})
        for end in (low, high)
    )
    yield f"{subject} runs from {' to '.join(ends)}."


def _at(labels: Mapping[str, object]) -> str:
    if (year := labels.get(YEAR)) in (MEDIAN, NEW):
        return f" in a {year} year{_at({name: level for name, level in labels.items() if name != YEAR})}"
    return f" at {listed([f'{name} {level}' for name, level in labels.items()])}" if labels else ""
