"""`sealion predict`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import (
    CHat,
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
from sealionassess.errors import InputError


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="MODEL...", help="A model file or run folder. Several, or a sequence's, are averaged."),
    ],
    rate: Annotated[str, typer.Argument(metavar="RATE", help="A rate or a derived quantity.")],
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="Values of a covariate or factor, as in mass=800,950. Repeatable."),
    ] = None,
    over: Annotated[
        str | None, typer.Option(metavar="NAME", help="Predict across the data's range of this covariate.")
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Draw the levels of this factor in one panel.")] = None,
    mean_over: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Give the mean over the study's years, or any other factor. Repeatable."),
    ] = None,
    posterior: UsePosterior = None,
    criterion: Annotated[
        str | None, typer.Option(metavar="NAME", help="What weighs the models of an average, as in `compare`.")
    ] = None,
    c_hat: CHat = None,
    out: Out = None,
    seed: Seed = None,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
    everything: Everything = False,
) -> None:
    """Estimate a rate at chosen covariate values, with a figure.

    A continuous covariate that is not given is held at its median. Every level of the other factors is listed.

    With random years, --at year=median has their effects at 0, and --at year=new is a year not yet seen.

    Example: sealion predict model.yaml survival --over mass --by sex --mean-over year
    """
    from sealionassess.commands.compare.api import opened_runs
    from sealionassess.commands.predict.api import predict
    from sealionassess.commands.shared.sequence_folder import StoredSequence

    values = _values_by_name(at or [])
    model = folders = None
    if len(paths) == 1 and not StoredSequence.at(paths[0]):
        model, out = open_model(paths[0], settings, out)
    else:
        runs, folders, sequence = opened_runs(paths, settings, by_loo=False)
        out = out or sequence
    said = notes_given(out)
    options = given(at=values, over=over, by=by, mean_over=mean_over, posterior=posterior, criterion=criterion)
    options |= given(c_hat=c_hat, folders=folders, seed=seed, workers=workers)
    result = predict(model or runs, rate, **options, out=out)
    finish(result, model, as_json, everything, out, said)


def _values_by_name(texts: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, _, listed = (part.strip() for part in text.partition("="))
        if not name or not listed:
            raise InputError(f"--at needs a name and its values, as in mass=800,950, not '{text}'.")
        values[name] = f"{values[name]},{listed}" if name in values else listed
    return values
