"""`sealion simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sealionassess.commands.shared.options import (
    Json,
    ModelPath,
    Out,
    Scheduler,
    Seed,
    Settings,
    Workers,
    finish,
    open_model,
)


def command(
    path: ModelPath,
    values: Annotated[
        str,
        typer.Option(
            metavar="fit|start|FILE",
            help="Simulate at the estimates, at each `start`, or at a table's name and estimate.",
        ),
    ] = "fit",
    releases: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[SET=]FILE", help="Mark the animals of this table (year, count, ...) instead of the data's."
        ),
    ] = None,
    refit: Annotated[
        int, typer.Option(min=0, metavar="N", help="Refit N simulated data sets; report bias and coverage.")
    ] = 0,
    starts: Annotated[
        int, typer.Option(min=1, metavar="N", help="Starts for each refit; the first is at the truth.")
    ] = 1,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Simulate new data, with a model file that reads it.

    Example: sealion simulate model.yaml --releases plan.csv --refit 200
    """
    from sealionassess.commands.simulate.api import simulate
    from sealionassess.commands.simulate.output import simulation_output

    model, out = open_model(path, settings, out)
    tables: Any = dict(_named(text) for text in releases or [])
    result = simulate(
        model,
        values=values,
        releases=tables,
        refit=refit,
        starts=starts,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        out=out,
    )
    finish(simulation_output(result, out), model, as_json, out)


def _named(text: str) -> tuple[str | None, str]:
    name, equals, file = text.partition("=")
    return (name, file) if equals and not Path(text).is_file() else (None, text)
