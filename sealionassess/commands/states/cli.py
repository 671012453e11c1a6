"""`sealion states`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    posterior: Annotated[
        bool | None,
        typer.Option("--posterior/--fit", help="Use posterior draws, or the fit. By default, stored draws if any."),
    ] = None,
    draws: Annotated[int, typer.Option(min=1, metavar="N", help="The posterior draws to average over.")] = 200,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Write each animal's chance of being alive and in each class, year by year.

    Example: sealion states model.yaml --posterior
    """
    from sealionassess.commands.states.api import states
    from sealionassess.commands.states.output import states_output

    model, out = open_model(path, settings, out)
    result = states(model, posterior=posterior, draws=draws, seed=seed, workers=workers, out=out)
    finish(states_output(result), model, as_json, out)
