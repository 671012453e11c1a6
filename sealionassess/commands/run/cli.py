"""`sealion run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import Everything, Json, Scheduler, Seed, Workers, finish, given


def command(
    path: Annotated[Path, typer.Argument(metavar="SEQUENCE", help="A sequence file.")],
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this run or stage, or those that match, as in run-04*. Repeatable."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of the run folders; runs/<sequence name> by default.")
    ] = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    everything: Everything = False,
) -> None:
    """Fit, rank and analyse a series of models.

    Results whose inputs have not changed are kept, so the same command resumes a sequence that was stopped.

    Example: sealion run configs/roberts-2014/sequence.yaml --only run-08
    """
    from sealionassess.commands.run.api import run
    from sealionassess.commands.run.unchanged import inputs_mark, unchanged_output
    from sealionassess.output.render.console import write
    from sealionassess.output.storage.atomic_folders import safe_name
    from sealionassess.spec.sections import from_home

    name = path.resolve().parent.name if path.stem == "sequence" else path.stem
    out = out or Path("runs") / safe_name(name)
    options = given(only=only, seed=seed)
    result = unchanged_output(inputs_mark(from_home(path), **options), from_home(out)) or run(
        path,
        **options,
        workers=workers,
        scheduler=scheduler,
        out=out,
        log=lambda line: write(line, sys.stderr),
    )
    finish(result, None, as_json, everything, out)
