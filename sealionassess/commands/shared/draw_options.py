"""The options of the commands that run on draws from a posterior or a fit."""

from typing import Annotated

import typer

UsePosterior = Annotated[
    bool | None,
    typer.Option(
        "--posterior/--fit",
        show_default=False,
        help="Draw from the posterior, or from the fit's covariance. By default, the posterior if one is stored.",
    ),
]
Draws = Annotated[int, typer.Option("--draws", metavar="N", help="How many draws to use.")]
CHat = Annotated[float, typer.Option("--c-hat", metavar="X", help="Multiply a fit's variances by this overdispersion.")]
