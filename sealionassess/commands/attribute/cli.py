"""`sealion attribute`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import CHat, Draws, UsePosterior, analysis


@analysis
def command(
    before: Annotated[str, typer.Option(metavar="YEARS", help="The earlier period, such as 1999-2004.")],
    after: Annotated[str, typer.Option(metavar="YEARS", help="The later period.")],
    total: Annotated[
        str | None, typer.Option(metavar="NAME", help="Explain this total of the population, not the growth rate.")
    ] = None,
    split: Annotated[
        str | None,
        typer.Option(metavar="HOW", help="Split each rate by its cases, by a dimension such as age, or not (rates)."),
    ] = None,
    parts: Annotated[
        list[str] | None,
        typer.Option(
            "--part", metavar="NAME:RATE", help="A part of your own, as in adults:survival[age=6+]. Repeatable."
        ),
    ] = None,
    posterior: UsePosterior = None,
    draws: Draws = None,
    c_hat: CHat = None,
) -> dict[str, object]:
    """Split a change in growth rate, or in a total such as pups, among the rates.

    Example: sealion attribute model.yaml --before 1999-2004 --after 2005-2010
    """
    from sealionassess.spec.selections import parse_named

    return {"parts": parse_named(parts or [])}
