"""`sealion lifetime`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.draw_options import CHat, Draws, UsePosterior
from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    start: Annotated[
        str | None, typer.Option("--from", metavar="CLASS", help="The starting class; the newborn by default.")
    ] = None,
    count: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME:CLASSES", help="Classes whose years to count; the mothers by default. Repeatable."),
    ] = None,
    period: Annotated[
        str | None, typer.Option(metavar="YEARS", help="Hold rates at their mean over these; recent years by default.")
    ] = None,
    posterior: UsePosterior = None,
    draws: Draws = 1000,
    c_hat: CHat = 1.0,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Life span, lifetime breeding, ages at first and last breeding, and the share that never breed.

    Example: sealion lifetime model.yaml --from age=3,status=immature --count pups:status=pupper
    """
    from sealionassess.commands.lifetime.api import lifetime
    from sealionassess.commands.lifetime.output import lifetime_output
    from sealionassess.spec.selections import parse_named

    model, out = open_model(path, settings, out)
    result = lifetime(
        model,
        start,
        parse_named(count or []),
        period=period,
        posterior=posterior,
        draws=draws,
        c_hat=c_hat,
        seed=seed,
        workers=workers,
        out=out,
    )
    finish(lifetime_output(result), model, as_json, out)
