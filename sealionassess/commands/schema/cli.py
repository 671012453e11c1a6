"""`sealion schema`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import Json, given


def command(
    kind: Annotated[str | None, typer.Argument(metavar="[KIND]", help="model, sequence or scenarios.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it to this file.")] = None,
    as_json: Json = False,
) -> None:
    """Print the JSON Schema that gives an editor completion.

    Point to it from the first line of a YAML file: # yaml-language-server: $schema=sealion.schema.json

    Example: sealion schema --out sealion.schema.json
    """
    from sealionassess.commands.schema.api import schema
    from sealionassess.output.render.json_values import to_json
    from sealionassess.output.storage.atomic_folders import write_atomically

    text = to_json(schema(**given(kind=kind)))
    if out:
        write_atomically(out, text + "\n")
    if as_json or not out:
        typer.echo(text)
