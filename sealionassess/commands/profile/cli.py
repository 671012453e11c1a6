"""`sealion profile`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import Json, ModelPath, Out, Seed, Settings, Workers, finish, open_model


def command(
    path: ModelPath,
    parameter: Annotated[
        str, typer.Argument(metavar="PARAMETER", help="A parameter, derived quantity or total, as `fit` names it.")
    ],
    c_hat: Annotated[float, typer.Option(metavar="X", help="Overdispersion, which widens the interval.")] = 1.0,
    out: Out = None,
    seed: Seed = 1,
    workers: Workers = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Profile the likelihood, by observation set, with the 95% interval.

    Example: sealion profile model.yaml "survival[age=15+]"
    """
    from sealionassess.commands.profile.api import profile
    from sealionassess.commands.profile.output import profile_output

    model, out = open_model(path, settings, out)
    result = profile(model, parameter, c_hat=c_hat, seed=seed, workers=workers, out=out)
    finish(profile_output(result), model, as_json, out)
