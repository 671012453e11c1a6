"""`sealion project`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import (
    CHat,
    Draws,
    Everything,
    Json,
    Out,
    Seed,
    Settings,
    UsePosterior,
    Workers,
    finish,
    given,
    notes_given,
    open_model,
)


def command(
    paths: Annotated[
        list[Path], typer.Argument(metavar="MODEL...", help="Model files, run folders, or the folder of a sequence.")
    ],
    years: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="How many years; 30, or as the scenario file says.")
    ] = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A scenario file. Without one, rates vary as they have.")
    ] = None,
    weights: Annotated[
        str | None, typer.Option(metavar="HOW", help="Of several models: equal, a criterion, or numbers such as 3,1.")
    ] = None,
    posterior: UsePosterior = None,
    draws: Draws = None,
    c_hat: CHat = None,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
    everything: Everything = False,
) -> None:
    """Project the population under scenarios, with risks, limits and by-catch rules.

    Several models are pooled, and their results go in runs/ensemble.

    Example: sealion project model.yaml --scenarios scenarios.yaml --years 30
    """
    from sealionassess.commands.compare.api import distinct_names
    from sealionassess.commands.project.api import project
    from sealionassess.commands.shared.load import explaining_extracts
    from sealionassess.commands.shared.sequence_folder import StoredSequence
    from sealionassess.errors import InputError
    from sealionassess.output.render.output import Output
    from sealionassess.output.storage.run_folder import RunFolder, default_folder

    options = given(years=years, scenarios=scenarios, weights=weights, posterior=posterior, draws=draws, seed=seed)
    options |= {"c_hat": c_hat, "workers": workers}
    sequence = StoredSequence.at(paths)
    if not (sequence or paths[1:]):
        model, out = open_model(paths[0], settings, out)
        said = notes_given(out)
        with explaining_extracts(model):
            result = project(model, **options, out=out)
        return finish(result, model, as_json, everything, out, said)
    if sequence and settings:
        raise InputError("--set cannot change the fitted runs of a sequence. Change its files, and run it again.")
    RunFolder(out := out or (sequence.folder if sequence else default_folder("ensemble"))).require_usable()
    if sequence:
        return finish(project(sequence.folder, **options, out=out), None, as_json, everything, out)
    models, folders = zip(*(open_model(path, settings) for path in paths), strict=True)
    names = distinct_names(models, paths)
    # Models of one name have one default folder, and would overwrite each other there.
    kept = {name: folder for name, folder in zip(names, folders, strict=True) if folders.count(folder) == 1}
    result = project(dict(zip(names, models, strict=True)), **options, folders=kept, out=out)
    return finish(Output.of(result).named_as(models[0]), None, as_json, everything, out)
