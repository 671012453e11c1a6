"""The Typer application, with one subcommand for each row of the registry."""

from __future__ import annotations

import inspect
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from sealionassess.commands.registry import COMMANDS
from sealionassess.commands.shared.options import with_style
from sealionassess.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


class _Subcommand(TyperCommand):
    """Its help shows the defaults of its Python function, which is imported only then."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        arguments = inspect.signature(COMMANDS[str(self.name)].function).parameters
        for option in self.params:
            default = arguments[option.name].default if option.name in arguments else None
            if type(default) in (int, float, str):
                option.default = default
        super().format_help(ctx, formatter)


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
    command = with_style(row.command_line) if row.draws else row.command_line
    app.command(name, cls=_Subcommand, short_help=(command.__doc__ or "").partition("\n")[0])(command)
