"""`sealion attribute`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.draw_options import CHat, Draws, UsePosterior
from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    before: Annotated[str, typer.Option(metavar="YEARS", help="The earlier period, such as 1999-2004.")],
    after: Annotated[str, typer.Option(metavar="YEARS", help="The later period.")],
    total: Annotated[
        str | None, typer.Option(metavar="NAME", help="Explain this total of the population, not the growth rate.")
    ] = None,
    split: Annotated[
        str,
        typer.Option(metavar="HOW", help="Split each rate by its cases, by a dimension such as age, or not (rates)."),
    ] = "cases",
    part: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME:RATE", help="A part of your own, as in adults:survival[age=6+]. Repeatable."),
    ] = None,
    posterior: UsePosterior = None,
    draws: Draws = 2000,
    c_hat: CHat = 1.0,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Split a change in growth rate, or in a total such as pups, among the rates.

    Example: sealion attribute model.yaml --before 1999-2004 --after 2005-2010
    """
    from sealionassess.commands.attribute.api import attribute
    from sealionassess.commands.attribute.output import attribution_output
    from sealionassess.spec.selections import parse_named

    model, out = open_model(path, settings, out)
    result = attribute(
        model,
        before,
        after,
        total=total,
        split=split,
        parts=parse_named(part or []),
        posterior=posterior,
        draws=draws,
        c_hat=c_hat,
        seed=seed,
        workers=workers,
        out=out,
    )
    finish(attribution_output(result), model, as_json, out)
