"""`sealion profile`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import CHat, analysis


@analysis
def command(
    parameter: Annotated[
        str, typer.Argument(metavar="PARAMETER", help="A parameter, derived quantity or total, as `fit` names it.")
    ],
    c_hat: CHat = None,
) -> None:
    """Profile the likelihood, by observation set, with the 95% interval.

    Example: sealion profile model.yaml "survival[age=15+]"
    """
