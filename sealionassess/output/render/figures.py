"""Figures, drawn only when they are saved, in one style."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sealionassess.output.render.tables import SIMULATED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's colour-blind-safe colours, with grey for their yellow, which is faint on white."""

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={[colour[1:] for colour in PALETTE]})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": "medium",
    "font.size": 9,
    "legend.frameon": False,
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

    def render(self, simulated: bool, kinds: tuple[str, ...] = ("png", "svg")) -> dict[str, bytes]:
        """The file of each kind."""
        import matplotlib
        from matplotlib.figure import Figure
        from matplotlib.layout_engine import ConstrainedLayoutEngine

        files = {}
        with matplotlib.rc_context(_STYLE):
            figure = Figure(figsize=self.size, dpi=150, layout=(layout := ConstrainedLayoutEngine()))
            self.draw(figure)
            figure.suptitle(f"{self.title} ({SIMULATED})" if simulated else self.title, wrap=True)
            # Laying out costs more than drawing, and saving would do it again for each kind.
            layout.execute(figure)
            figure.set_layout_engine(None)
            for kind in kinds:
                buffer = io.BytesIO()
                figure.savefig(buffer, format=kind, metadata={"Date": None} if kind == "svg" else None)
                files[kind] = buffer.getvalue()
        return files
