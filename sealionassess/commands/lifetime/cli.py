"""`sealion lifetime`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import CHat, Draws, UsePosterior, analysis


@analysis
def command(
    start: Annotated[
        str | None, typer.Option("--from", metavar="CLASS", help="The starting class; the newborn by default.")
    ] = None,
    counts: Annotated[
        list[str] | None,
        typer.Option(
            "--count", metavar="NAME:CLASSES", help="Classes whose years to count; the mothers by default. Repeatable."
        ),
    ] = None,
    period: Annotated[
        str | None, typer.Option(metavar="YEARS", help="Hold rates at their mean over these; recent years by default.")
    ] = None,
    posterior: UsePosterior = None,
    draws: Draws = None,
    c_hat: CHat = None,
) -> dict[str, object]:
    """Life span, lifetime breeding, ages at first and last breeding, and the share that never breed.

    Example: sealion lifetime model.yaml --from age=3,status=immature --count pups:status=pupper
    """
    from sealionassess.spec.selections import parse_named

    return {"counts": parse_named(counts or [])}
