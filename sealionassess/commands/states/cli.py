"""`sealion states`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import UsePosterior, analysis


@analysis
def command(
    posterior: UsePosterior = None,
    draws: Annotated[int | None, typer.Option(min=1, metavar="N", help="The posterior draws to average over.")] = None,
) -> None:
    """Write each animal's chance of being alive and in each class, year by year.

    Example: sealion states model.yaml --posterior
    """
