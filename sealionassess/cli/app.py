"""The Typer application, with one subcommand for each row of the registry."""

from __future__ import annotations

from typing import Annotated

import typer

from sealionassess.commands.registry import COMMANDS
from sealionassess.commands.shared.options import with_all_option
from sealionassess.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"sealion {__version__}")
        raise typer.Exit


@app.callback()
def sealion(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Demographic assessment from marked animals.

    Example: sealion fit model.yaml
    """


for name, row in COMMANDS.items():
    command = row.command_line
    app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(with_all_option(command))
