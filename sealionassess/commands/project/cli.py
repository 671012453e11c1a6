"""`sealion project`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import CHat, Draws, UsePosterior, analysis


@analysis
def command(
    years: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="How many years; 30, or as the scenario file says.")
    ] = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A scenario file. Without one, rates vary as they have.")
    ] = None,
    posterior: UsePosterior = None,
    draws: Draws = None,
    c_hat: CHat = None,
) -> None:
    """Project the population under scenarios, with risks, growth rate and elasticities.

    Example: sealion project model.yaml --scenarios scenarios.yaml --years 30
    """
