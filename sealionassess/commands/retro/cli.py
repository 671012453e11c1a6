"""`sealion retro`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    peels: Annotated[
        int | None, typer.Option(metavar="N", help="Remove 1 to N years; by default 5, or half of a short study.")
    ] = None,
    rates: Annotated[
        list[str] | None,
        typer.Option("--rate", metavar="NAME", help="Show only this rate, or a series: survival[age=0]. Repeatable."),
    ] = None,
    starts: Annotated[int | None, typer.Option(min=1, metavar="N", help="Make exactly N starts for each peel.")] = None,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Refit with the last years removed, and give Mohn's rho.

    Example: sealion retro model.yaml --peels 5 --rate survival
    """
    from sealionassess.commands.retro.api import retro
    from sealionassess.commands.retro.output import retro_output

    model, out = open_model(path, settings, out)
    result = retro(model, peels, rates=rates or (), starts=starts, seed=seed, workers=workers, out=out)
    finish(retro_output(result), model, as_json, out)
