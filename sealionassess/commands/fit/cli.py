"""`sealion fit`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import IntervalKind, analysis


@analysis
def command(
    starts: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Make exactly N starts, rather than stopping when they agree."),
    ] = None,
    start_from: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Make the first start at another run's estimates, by name.")
    ] = None,
    c_hat: Annotated[
        float | None, typer.Option(metavar="X", help="Multiply variances by this, here and wherever the fit is used.")
    ] = None,
    intervals: IntervalKind = None,
) -> None:
    """Estimate the parameters, with standard errors and intervals.

    By maximum likelihood, or at the posterior mode if there are priors.

    Example: sealion fit model.yaml --set "rates.survival={by: year}" --out runs/by-year
    """
