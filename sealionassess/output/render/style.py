"""The style of figures: ours, under any matplotlib style sheet that the user gives."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from sealionassess.errors import InputError, Place, suggest
from sealionassess.output.render.lettering import font_family
from sealionassess.spec.sections import from_home
from sealionassess.spec.text import read_text

PALETTE = ("C0", "C1", "C2", "C3", "C4", "C5", "#000000", "#999999")
"""The style's colours in turn, then black and grey."""

_OURS: dict[Any, Any] = {
    # Okabe and Ito's colour-blind-safe colours, with grey for their yellow, which is faint on white.
    "axes.prop_cycle": "cycler(color=['0072B2', 'D55E00', '009E73', 'CC79A7', 'E69F00', '56B4E9', '000000', '999999'])",
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": "medium",
    "font.size": 9,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "svg.fonttype": "none",  # text that can be searched and edited
    "svg.hashsalt": "sealion",
    "text.parse_math": False,
    "text.usetex": False,
}
_COMMENT = re.compile(r'("[^"]*")|#.*')
_SHEET: ContextVar[Mapping[str, str]] = ContextVar("sheet")


def sheet() -> Mapping[str, str]:
    """The settings of the style sheet in force, as written."""
    return _SHEET.get({})


def settings() -> dict[Any, Any]:
    """For matplotlib. A font that the sheet does not name is still sought for letters that its own lack."""
    import matplotlib

    given: dict[Any, Any] = dict(matplotlib.RcParams(sheet()))
    first = given.get("font.family", ["sans-serif"] if "font.sans-serif" in given else [])
    return _OURS | given | {"font.family": [*first, *font_family(), "sans-serif"]}


@contextmanager
def style(file: str | Path | Mapping[str, str]) -> Iterator[None]:
    """Within `with style("journal.mplstyle"):`, figures are drawn by that matplotlib style sheet."""
    token = _SHEET.set(file if isinstance(file, Mapping) else _read(from_home(file)))
    try:
        yield
    finally:
        _SHEET.reset(token)


def _read(file: Path) -> dict[str, str]:
    """Matplotlib's own reader would pass over a misspelt key."""
    import matplotlib

    written = {}
    for number, line in enumerate(read_text(file).splitlines(), 1):
        key, _, value = (part.strip() for part in _COMMENT.sub(r"\1", line).partition(":"))
        if not key:
            continue
        if key not in matplotlib.rcParams:
            raise InputError(
                f"matplotlib has no setting '{key}'. {suggest(key, matplotlib.rcParams)}", Place(file, number)
            )
        written[key] = value[1:-1] if re.fullmatch(r'"[^"]*"', value) else value
        try:
            checked: Any = matplotlib.RcParams({key: written[key]})
        except ValueError as error:
            remedy = " A # starts a comment, so write a colour without it." if "#" in line else ""
            raise InputError(f"{str(error).rstrip('.')}.{remedy}", Place(file, number)) from None
        if checked.get("text.usetex"):
            raise InputError("labels are plain text, which LaTeX would misread. Remove this line.", Place(file, number))
    return written
