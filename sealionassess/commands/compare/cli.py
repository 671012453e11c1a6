"""`sealion compare`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import (
    Everything,
    IntervalKind,
    Json,
    Seed,
    Settings,
    Workers,
    finish,
    given,
    notes_given,
)


def command(
    runs: Annotated[
        list[Path],
        typer.Argument(metavar="RUN...", help="Run folders, model files to fit, or the folder of a sequence."),
    ],
    criterion: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Rank by aic (the default), aicc, bic, qaic, qaicc, or loo for posteriors."),
    ] = None,
    c_hat: Annotated[
        float | None,
        typer.Option(metavar="X", help="Overdispersion: ranks by QAIC, QAICc or QBIC, and inflates errors."),
    ] = None,
    tests: Annotated[bool, typer.Option("--tests", help="Add likelihood-ratio tests of the nested pairs.")] = False,
    average: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Average a rate or derived quantity over the models. Repeatable."),
    ] = None,
    overlay: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Draw a quantity, as survival[age=0], from every run together. Repeatable."),
    ] = None,
    intervals: IntervalKind = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the tables in this folder.")] = None,
    seed: Seed = None,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
    everything: Everything = False,
) -> None:
    """Rank models fitted to the same data.

    Example: sealion compare runs/constant runs/by-year --criterion aicc --average survival
    """
    from sealionassess.commands.compare.api import compare, opened_runs

    models, folders, sequence = opened_runs(runs, settings, by_loo=(criterion or "").casefold() == "loo")
    out = out or sequence or (Path("runs", "comparison") if overlay else None)  # a figure needs a folder
    said = notes_given(out)
    options = given(criterion=criterion, c_hat=c_hat, average=average, overlay=overlay, intervals=intervals, seed=seed)
    result = compare(models, **options, tests=tests, folders=folders, workers=workers, out=out)
    finish(result, None, as_json, everything, out, said)
