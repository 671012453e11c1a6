"""`sealion report`."""

from pathlib import Path
from typing import Annotated

import typer

from sealionassess.commands.shared.options import Everything, Json, Workers, finish


def command(
    path: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder, a model file, or a sequence's folder.")],
    full: Annotated[bool, typer.Option("--full", help="Give figures for every run of a sequence.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR|FILE.html", help="Put the report folder here rather than in RUN, or the page alone."),
    ] = None,
    workers: Workers = None,
    as_json: Json = False,
    everything: Everything = False,
) -> None:
    """Write one HTML file of every stored result.

    It opens offline and prints. Its figures are also saved as PNG and SVG.

    Example: sealion report runs/model
    """
    from sealionassess.commands.report.api import report
    from sealionassess.output.render.output import Output

    result = report(path, full=full, workers=workers, out=out)
    output = Output("report", result.title, {"file": result.file}, warnings=result.warnings, simulated=result.simulated)
    finish(output, None, as_json, everything, result.file)
