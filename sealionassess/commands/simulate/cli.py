"""`sealion simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import Scheduler, analysis


@analysis
def command(
    values: Annotated[
        str | None,
        typer.Option(
            metavar="fit|start|FILE",
            help="Simulate at the estimates, at each `start`, or at a table's name and estimate.",
        ),
    ] = None,
    releases: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[SET=]FILE", help="Mark the animals of this table (year, count, ...) instead of the data's."
        ),
    ] = None,
    refit: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Refit N simulated data sets; report bias and coverage.")
    ] = None,
    starts: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Starts for each refit; the first is at the truth.")
    ] = None,
    keep_effects: Annotated[
        bool, typer.Option("--keep-effects", help="Keep the estimated random effects, rather than draw new ones.")
    ] = False,
    scheduler: Scheduler = None,
) -> dict[str, object]:
    """Simulate new data, with a model file that reads it.

    Example: sealion simulate model.yaml --releases plan.csv --refit 200
    """
    return {"releases": dict(map(_set_and_file, releases or []))}


def _set_and_file(text: str) -> tuple[str | None, str]:
    name, equals, file = text.partition("=")
    return (name, file) if equals and not Path(text).is_file() else (None, text)
