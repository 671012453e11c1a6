"""`sealion project`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.draw_options import CHat, Draws, UsePosterior
from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    years: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="How many years; 30, or as the scenario file says.")
    ] = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A scenario file. Without one, recent rates go on.")
    ] = None,
    posterior: UsePosterior = None,
    draws: Draws = 4000,
    c_hat: CHat = 1.0,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Project the population under scenarios, with risks, growth rate and elasticities.

    Example: sealion project model.yaml --scenarios scenarios.yaml --years 30
    """
    from sealionassess.commands.project.api import project
    from sealionassess.commands.project.output import projection_output

    model, out = open_model(path, settings, out)
    result = project(
        model,
        scenarios,
        years=years,
        posterior=posterior,
        draws=draws,
        c_hat=c_hat,
        seed=seed,
        workers=workers,
        out=out,
    )
    finish(projection_output(result), model, as_json, out)
