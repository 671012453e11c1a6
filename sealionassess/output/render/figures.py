"""Figures, drawn only when they are saved, in one style."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sealionassess.output.render.lettering import NO_FONT, clean_letters, font_family
from sealionassess.output.render.tables import SIMULATED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's colour-blind-safe colours, with grey for their yellow, which is faint on white."""

_LETTERS_AN_INCH = 14
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={[colour[1:] for colour in PALETTE]})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": "medium",
    "font.size": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",  # text that can be searched and edited
    "svg.hashsalt": "sealion",
    "text.parse_math": False,
    "text.usetex": False,
}


@dataclass(frozen=True)
class Chart:
    """A figure that is drawn only when it is saved."""

    name: str
    """The name of its files, without their endings."""
    title: str
    draw: Callable[[Figure], object]
    """Draws on an empty figure, whose title is added after. Log axes need a plain tick formatter."""
    caption: str = ""
    size: tuple[float, float] = (7.0, 4.2)
    """Inches."""
    leads: bool = False
    """It shows a main result, so a report may open with it."""

    def figure(self) -> Figure:
        """Drawn, with a key to whatever has a label, so that its file can stand alone."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=self.size, dpi=150, layout="constrained")
        self.draw(figure)
        entries: dict[str, Any] = {}
        for axes in figure.axes:
            handles, labels = axes.get_legend_handles_labels()
            entries |= {} if axes.get_legend() else dict(zip(labels, handles, strict=True))
        if entries and not figure.legends:
            across = int(_LETTERS_AN_INCH * self.size[0] / (max(map(len, entries)) + 7))
            rows = math.ceil(len(entries) / max(across, 1))
            figure.legend(entries.values(), entries, loc="outside lower center", ncols=math.ceil(len(entries) / rows))
        return figure

    def render(self, simulated: bool, kinds: tuple[str, ...] = ("png", "svg")) -> dict[str, bytes]:
        """The file of each kind."""
        import matplotlib

        title = f"{self.title} ({SIMULATED})" if simulated else self.title
        with matplotlib.rc_context(_STYLE | {"font.family": [*font_family(), "sans-serif"]}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            figure = self.figure()
            heading = figure.suptitle(title, wrap=True)
            note = f"\n{NO_FONT}" if clean_letters(figure) else ""
            title = heading.get_text()
            heading.set_text(title + note)
            # Laying out costs more than drawing, and saving would do it again for each kind.
            if layout := figure.get_layout_engine():
                layout.execute(figure)
            figure.set_layout_engine(None)
            files = {}
            for kind in kinds:
                heading.set_text(title if kind == "svg" else title + note)
                figure.savefig(buffer := io.BytesIO(), format=kind, metadata={"Date": None} if kind == "svg" else None)
                files[kind] = buffer.getvalue()
        return files
