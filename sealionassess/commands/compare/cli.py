"""`sealion compare`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import IntervalKind, Json, Seed, Settings, Workers, finish, open_model


def command(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Run folders, or model files to fit.")],
    criterion: Annotated[
        str, typer.Option(metavar="NAME", help="What to rank by: aic, aicc, bic, qaic, qaicc, or loo for posteriors.")
    ] = "aic",
    c_hat: Annotated[
        float | None, typer.Option(metavar="X", help="Overdispersion: ranks by QAIC or QAICc, and inflates errors.")
    ] = None,
    tests: Annotated[bool, typer.Option("--tests", help="Add likelihood-ratio tests of the nested pairs.")] = False,
    average: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Average a rate or derived quantity over the models. Repeatable."),
    ] = None,
    intervals: IntervalKind = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the tables in this folder.")] = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Rank models fitted to the same data.

    Example: sealion compare runs/constant runs/by-year --criterion aicc --average survival
    """
    from sealionassess.analysis.comparison.ranking import LOO
    from sealionassess.commands.compare.api import compare, distinct_names
    from sealionassess.commands.fit.api import stored_fit
    from sealionassess.commands.mcmc.api import stored_posterior

    opened = [open_model(run, settings) for run in runs]
    names = distinct_names([model for model, _ in opened], runs)
    stored = stored_posterior if criterion.casefold() == LOO else stored_fit
    result = compare(
        {name: stored(model, folder) or model for name, (model, folder) in zip(names, opened, strict=True)},
        criterion=criterion,
        c_hat=c_hat,
        tests=tests,
        average=average or (),
        intervals=intervals,
        folders={name: folder for name, (_, folder) in zip(names, opened, strict=True)},
        seed=seed,
        workers=workers,
        out=out,
    )
    finish(result, None, as_json, out)
