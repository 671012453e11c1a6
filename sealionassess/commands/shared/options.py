"""The arguments that commands share, and their first and last steps."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sealionassess.model import Model
    from sealionassess.output.render.output import Output

ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file or a run folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on standard output.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The run folder; runs/<model name> by default.")]
Seed = Annotated[int, typer.Option("--seed", min=0, metavar="N", help="The seed of all random numbers.")]
Workers = Annotated[
    int | None, typer.Option("--workers", min=1, metavar="N", help="The most processes to use; every core by default.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=YAML", help="Override the model file, as in rates.survival=0.9. Repeatable."),
]


def open_model(path: Path, settings: list[str] | None, out: Path | None = None) -> tuple[Model, Path]:
    """The model, and its run folder: `out`, or the folder that was named, or runs/<model name>."""
    from sealionassess.commands.shared.load import load
    from sealionassess.output.storage.run_folder import RunFolder, default_folder
    from sealionassess.spec.loading import parse_settings

    model = load(path, parse_settings(settings or []))
    if out:
        RunFolder(out).require_usable()
        return model, out
    if not path.is_dir():
        return model, default_folder(model.name)
    # A run folder may hold the only copy of its model, so a changed model goes beside it.
    return model, Path(f"{path.resolve()}-changed") if settings else path


def finish(output: Output, model: Model | None, as_json: bool, out: Path | None = None) -> None:
    """Print a result, and exit with status 1 if it is not sound."""
    from sealionassess.output.render.terminal import print_output, write

    print_output(output.about(model) if model else output, as_json)
    if out is not None:
        write(f"Results are in {out}", sys.stderr)
    if not output.ok:
        raise typer.Exit(1)
