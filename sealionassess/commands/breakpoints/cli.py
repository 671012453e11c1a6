"""`sealion breakpoints`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import analysis


@analysis
def command(
    rates: Annotated[
        list[str],
        typer.Option(
            "--rate",
            metavar="NAME",
            help="A rate, or some of its cases: survival[age=6-14]. Repeat it to share breaks.",
        ),
    ],
    along: Annotated[str | None, typer.Option(metavar="NAME", help="What to cut: year, cohort or marked_in.")] = None,
    criterion: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What must fall: search (AIC that allows for the search), aic, aicc or bic."),
    ] = None,
    c_hat: Annotated[float | None, typer.Option(metavar="X", help="Overdispersion, which divides each gain.")] = None,
    min_years: Annotated[int | None, typer.Option(metavar="N", help="The fewest years in a block.")] = None,
    test: Annotated[
        int | None, typer.Option(metavar="N", help="Test the first break on N simulated data sets.")
    ] = None,
) -> None:
    """Search for blocks of years within which a rate is constant.

    Example: sealion breakpoints model.yaml --rate "survival[age=6-14]"
    """
