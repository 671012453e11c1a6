"""`sealion breakpoints`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    rates: Annotated[
        list[str],
        typer.Option(
            "--rate",
            metavar="NAME",
            help="A rate, or some of its cases: survival[age=6-14]. Repeat it to share breaks.",
        ),
    ],
    along: Annotated[str, typer.Option(metavar="NAME", help="What to cut: year, cohort or marked_in.")] = "year",
    criterion: Annotated[str, typer.Option(metavar="NAME", help="What must fall: aic, aicc or bic.")] = "aic",
    c_hat: Annotated[float | None, typer.Option(metavar="X", help="Overdispersion: searches by QAIC or QAICc.")] = None,
    min_years: Annotated[int, typer.Option(metavar="N", help="The fewest years in a block.")] = 1,
    test: Annotated[int, typer.Option(metavar="N", help="Test the first break on N simulated data sets.")] = 0,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Search for blocks of years within which a rate is constant.

    Example: sealion breakpoints model.yaml --rate "survival[age=6-14]" --criterion bic --test 199
    """
    from sealionassess.commands.breakpoints.api import breakpoints
    from sealionassess.commands.breakpoints.output import breakpoints_output

    model, out = open_model(path, settings, out)
    result = breakpoints(
        model,
        rates,
        along=along,
        criterion=criterion,
        c_hat=c_hat,
        min_years=min_years,
        test=test,
        seed=seed,
        workers=workers,
        out=out,
    )
    finish(breakpoints_output(result), model, as_json, out)
