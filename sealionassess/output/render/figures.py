"""Figures, drawn only when they are saved, in one style."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sealionassess.output.render.lettering import NO_FONT, clean_letters, put_in_words
from sealionassess.output.render.style import PALETTE as PALETTE
from sealionassess.output.render.style import settings, sheet
from sealionassess.output.render.tables import SIMULATED
from sealionassess.spec.display import Display, capital

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LETTER_WIDTH = 0.57 / 72
"""Inches for each point of the font's size."""
_LEAST_DPI, _LEAST_PIXELS = 150, 1050
"""Even a narrow figure has 300 dots an inch across a journal's column."""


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
    display: Display = field(default_factory=Display, repr=False)

    def figure(self) -> Figure:
        """Drawn, with a key to whatever has a label, so that its file can stand alone."""
        from matplotlib import rcParams
        from matplotlib.figure import Figure

        figure = Figure(figsize=self.size, layout="constrained")
        self.draw(figure)
        if "figure.figsize" in sheet():  # several panels keep the height that they need
            width, height = rcParams["figure.figsize"]
            figure.set_size_inches(width, max(height, self.size[1]) if len(figure.axes) > 1 else height)
        width = figure.get_figwidth()
        stated = [rcParams[key] for key in ("savefig.dpi", "figure.dpi") if sheet().get(key, "figure") != "figure"]
        figure.set_dpi(next(iter(stated), max(_LEAST_DPI, _LEAST_PIXELS // width)))
        letter = _LETTER_WIDTH * rcParams["font.size"]
        put_in_words(figure, self.display, letter)
        entries: dict[str, Any] = {}
        for axes in figure.axes:
            handles, labels = axes.get_legend_handles_labels()
            entries |= {} if axes.get_legend() else dict(zip(map(self.display.label, labels), handles, strict=True))
        if entries and not figure.legends:
            across = int(width / letter / (max(map(len, entries)) + 7))
            rows = math.ceil(len(entries) / max(across, 1))
            figure.legend(entries.values(), entries, loc="outside lower center", ncols=math.ceil(len(entries) / rows))
        return figure

    def render(self, simulated: bool, kinds: tuple[str, ...] = ("png", "svg")) -> dict[str, bytes]:
        """The file of each kind."""
        import matplotlib

        title = capital(self.display(f"{self.title} ({SIMULATED})" if simulated else self.title))
        with matplotlib.rc_context(settings()), warnings.catch_warnings():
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
                metadata = {"Date": None} if kind == "svg" else None
                figure.savefig(buffer := io.BytesIO(), format=kind, dpi=figure.dpi, metadata=metadata)
                files[kind] = buffer.getvalue()
        return files
