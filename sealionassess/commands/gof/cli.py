"""`sealion gof`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    replicates: Annotated[
        int, typer.Option(metavar="N", help="Simulated data sets to refit for c-hat; 0 for none.")
    ] = 100,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Make tests 3.SR to 2.CL within the levels of this covariate. Repeatable."),
    ] = None,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Compare observed with expected, estimate c-hat, and test the fit.

    Example: sealion gof model.yaml --replicates 200 --by sex
    """
    from sealionassess.commands.gof.api import gof
    from sealionassess.commands.gof.output import gof_output

    model, out = open_model(path, settings, out)
    result = gof(model, replicates=replicates, by=by or None, seed=seed, workers=workers, out=out)
    finish(gof_output(result), model, as_json, out)
