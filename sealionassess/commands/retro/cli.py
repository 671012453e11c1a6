"""`sealion retro`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import CHat, analysis


@analysis
def command(
    peels: Annotated[
        int | None, typer.Option(metavar="N", help="Remove 1 to N years; by default 5, or half of a short study.")
    ] = None,
    rates: Annotated[
        list[str] | None,
        typer.Option("--rate", metavar="NAME", help="Show only this rate, or a series: survival[age=0]. Repeatable."),
    ] = None,
    hindcast: Annotated[
        bool, typer.Option("--hindcast", help="Predict the removed counts from each peel, and score the forecasts.")
    ] = False,
    starts: Annotated[int | None, typer.Option(min=1, metavar="N", help="Make exactly N starts for each peel.")] = None,
    c_hat: CHat = None,
) -> None:
    """Refit with the last years removed, and give Mohn's rho.

    Example: sealion retro model.yaml --peels 5 --rate survival
    """
