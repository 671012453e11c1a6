"""`sealion mcmc`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import analysis


@analysis
def command(
    sampler: Annotated[str | None, typer.Option(metavar="NAME", help="nuts, blocked or metropolis.")] = None,
    chains: Annotated[int | None, typer.Option(metavar="N", help="The number of chains.")] = None,
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draws kept from each chain. By default 1000, and more if they fall short."),
    ] = None,
    length: Annotated[
        int | None, typer.Option(metavar="N", help="Iterations of each chain after warm-up: draws times thin.")
    ] = None,
    thin: Annotated[int | None, typer.Option(metavar="N", help="Keep every Nth iteration.")] = None,
    warmup: Annotated[
        int | None, typer.Option(metavar="N", help="Iterations that tune each chain and are then dropped (burn-in).")
    ] = None,
    target_accept: Annotated[
        float | None, typer.Option(metavar="X", help="The acceptance rate to tune for; raise it against divergences.")
    ] = None,
    checks: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="Predictive checks: none, counts (the default), or deviance too (slower)."),
    ] = None,
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="Data sets drawn for the predictive checks.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Finish an interrupted run, with its own options.")] = False,
    c_hat: Annotated[
        float | None, typer.Option(metavar="1", help="1 samples data that has a c-hat, without it.")
    ] = None,
) -> None:
    """Sample the posterior, and say whether to trust it.

    Example: sealion mcmc model.yaml --chains 4 --draws 2000
    """
