"""`sealion gof`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import analysis


@analysis
def command(
    replicates: Annotated[
        int | None,
        typer.Option(metavar="N", help="Simulated data sets to refit for c-hat; 0 for none. By default, 30 to 100."),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Make tests 3.SR to 2.CL within the levels of this covariate. Repeatable."),
    ] = None,
) -> None:
    """Compare observed with expected, estimate c-hat, and test the fit.

    Example: sealion gof model.yaml --replicates 200 --by sex
    """
