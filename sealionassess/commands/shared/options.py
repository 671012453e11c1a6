"""The arguments that commands share, and their first and last steps."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from sealionassess.commands.registry import COMMANDS
from sealionassess.errors import InputError
from sealionassess.result import Result

if TYPE_CHECKING:
    from sealionassess.model import Model
    from sealionassess.output.render.output import Output

_ABOUT_A_FILE = re.compile(r"[^:]+\.[A-Za-z]\w{1,4}: ")

ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file or a run folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on standard output.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The run folder; runs/<model name> by default.")]
Seed = Annotated[int | None, typer.Option("--seed", min=0, metavar="N", help="The seed of all random numbers.")]
Workers = Annotated[
    int | None, typer.Option("--workers", min=1, metavar="N", help="The most cores to use; all of them by default.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=YAML", help="Override the model file, as in rates.survival=0.9. Repeatable."),
]
UsePosterior = Annotated[
    bool | None,
    typer.Option(
        "--posterior/--fit",
        show_default=False,
        help="Use the posterior, or the fit and its covariance. By default, the posterior if one is stored.",
    ),
]
Draws = Annotated[int | None, typer.Option("--draws", metavar="N", help="How many draws to use.")]
IntervalKind = Annotated[
    str | None,
    typer.Option(
        "--intervals",
        metavar="KIND",
        help="checked: Wald's where the likelihood agrees, and profiled elsewhere. Or wald, or profile.",
    ),
]
CHat = Annotated[
    float | None,
    typer.Option("--c-hat", metavar="X", help="Multiply variances by this overdispersion, not by the fit's own c-hat."),
]
Style = Annotated[
    Path | None, typer.Option("--style", metavar="FILE", help="Draw figures by this matplotlib style sheet.")
]
Everything = Annotated[bool, typer.Option("--all", help="Print every table in full, a row for each estimate.")]


def analysis(declared: Callable[..., Mapping[str, Any] | None]) -> Callable[..., None]:
    """Make the command that analyses one model, from a function that declares its help and its own options.

    The model, --out, --seed, --workers, --set, --json and --all are added. Options go by name to the function of the
    command's `api.py`, which alone states their defaults. `declared` returns any that it had to parse.
    """

    def command(
        path: ModelPath,
        *,
        out: Out = None,
        seed: Seed = None,
        workers: Workers = None,
        settings: Settings = None,
        as_json: Json = False,
        everything: Everything = False,
        **options: Any,
    ) -> None:
        from sealionassess.commands.shared.load import explaining_extracts

        model, out = open_model(path, settings, out)
        options |= declared(**options) or {}
        function = COMMANDS[declared.__module__.split(".")[-2]].function
        said = notes_given(out)
        with explaining_extracts(model):
            result = function(model, **given(**options, seed=seed), workers=workers, out=out)
        finish(result, model, as_json, everything, out, said)

    declared_options = inspect.signature(declared, eval_str=True).parameters
    first, *shared, _ = inspect.signature(command, eval_str=True).parameters.values()
    return _declaring(command, [first, *declared_options.values(), *shared], declared.__doc__)


def with_style(plain: Callable[..., None]) -> Callable[..., None]:
    """The command with --style added."""

    def command(*, style_file: Style = None, **options: Any) -> None:
        from sealionassess.output.render.style import style

        with style(style_file or {}):
            plain(**options)

    added, _ = inspect.signature(command, eval_str=True).parameters.values()
    return _declaring(command, [*inspect.signature(plain, eval_str=True).parameters.values(), added], plain.__doc__)


def _declaring(command: Any, parameters: list[inspect.Parameter], help_text: str | None) -> Callable[..., None]:
    """Typer reads a command's options from its signature, and its help from its docstring."""
    command.__signature__, command.__doc__ = inspect.Signature(parameters), help_text
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return cast(Callable[..., None], command)


def given(**options: Any) -> dict[str, Any]:
    """The options that were typed. The others take their defaults from the function of the command's `api.py`."""
    return {name: value for name, value in options.items() if value is not None}


def open_model(path: Path, settings: list[str] | None, out: Path | None = None) -> tuple[Model, Path]:
    """Load a model, and choose its run folder: `out`, or the folder that was named, or runs/<model name>."""
    from sealionassess.commands.shared.load import load
    from sealionassess.output.storage.run_folder import RunFolder, default_folder
    from sealionassess.spec.loading import parse_settings
    from sealionassess.spec.sections import from_home

    path, out = from_home(path), out and from_home(out)
    model = load(path, parse_settings(settings or []))
    if out:
        RunFolder(out).require_usable()
        return model, out
    if not path.is_dir():
        return model, default_folder(model.name)
    # A run folder may hold the only copy of its model, so a changed model goes beside it.
    return model, Path(f"{path.resolve()}-changed") if settings else path


def notes_given(out: Path | None) -> set[str]:
    """The notes about data files that earlier commands gave, which the run folder keeps."""
    from sealionassess.output.storage.run_folder import RunFolder

    with suppress(InputError):  # a damaged result is refused where it is used
        results = RunFolder(out).results() if out else []
        return {note for result in results for note in result.output.notes if _ABOUT_A_FILE.match(note)}
    return set()


def finish(
    result: Result | Output,
    model: Model | None,
    as_json: bool,
    everything: bool,
    out: Path | None = None,
    said: Collection[str] = (),
) -> None:
    """Print a result, without the notes already `said`. Exit with 1 if it is unsound, or 130 if Ctrl-C cut it short."""
    from sealionassess.output.render.console import write
    from sealionassess.output.render.output import Output
    from sealionassess.output.render.terminal import print_output

    output = Output.of(result).about(model) if model else Output.of(result)
    if not (as_json or everything):
        output = replace(output, notes=[note for note in output.notes if note not in said])
    print_output(output, as_json, everything, str(out) if out else None)
    if out is not None:
        write(f"Results are in {out}", sys.stderr)
    if not output.ok:
        raise typer.Exit(130 if output.summary.get("partial") else 1)
