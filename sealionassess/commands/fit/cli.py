"""`sealion fit`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    starts: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Make exactly N starts, rather than stopping when they agree."),
    ] = None,
    start_from: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Make the first start at another run's estimates, by name.")
    ] = None,
    c_hat: Annotated[float, typer.Option(metavar="X", help="Multiply every variance by this overdispersion.")] = 1.0,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Estimate the parameters, with standard errors and intervals.

    By maximum likelihood, or at the posterior mode if there are priors.

    Example: sealion fit model.yaml --set "rates.survival={by: year}" --out runs/by-year
    """
    from sealionassess.commands.fit.api import fit
    from sealionassess.commands.fit.output import fit_output

    model, out = open_model(path, settings, out)
    result = fit(model, starts=starts, start_from=start_from, c_hat=c_hat, seed=seed, workers=workers, out=out)
    finish(fit_output(result), model, as_json, out)
