"""Predictions, as JSON keys, a table and a figure."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sealionassess.analysis.prediction.predictions import Prediction, Predictions
from sealionassess.commands.fit.output import estimates_table
from sealionassess.commands.shared.rate_charts import prediction_charts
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
    """The lowest and highest of the predictions that the data supports."""
    sound = [each for each in result.predictions if each.estimate is not None and each.flag in (None, "boundary")]
    if not sound:
        return
    low, high = (end(sound, key=lambda each: each.estimate or 0.0) for end in (min, max))
    scope = "Within the data, " * any(each.flag == "outside_data" for each in result.predictions)
    if low is not high:
        yield f"{scope}{result.rate} runs from {_quoted(low, '95% interval ')} to {_quoted(high, '')}."
    else:
        yield f"{scope}{result.rate} is {_quoted(low, '95% interval ', labelled=len(sound) == 1)}."


def _quoted(prediction: Prediction, interval: str, labelled: bool = True) -> str:
    labels = listed([f"{name} {level}" for name, level in prediction.labels.items() if labelled])
    value = with_interval(prediction.estimate or 0.0, prediction.lower, prediction.upper, interval)
    return f"{value} at {labels}" if labels else value
