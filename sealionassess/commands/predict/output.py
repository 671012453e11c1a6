"""Predictions, as JSON keys, a table and a figure."""

from __future__ import annotations

from typing import Any

from sealionassess.analysis.prediction.predictions import Predictions
from sealionassess.commands.fit.output import estimates_table
from sealionassess.commands.shared.rate_charts import prediction_charts
from sealionassess.output.render.output import Output
from sealionassess.result import describes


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
    )
