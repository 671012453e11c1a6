"""The letters of a figure: names in words, no control codes, which an SVG file cannot hold, and fonts."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING

from sealionassess.spec.display import Display, capital

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FONTS = (
    *("DejaVu Sans", "Arial", "STIXGeneral"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),  # Windows
    *("Arial Unicode MS", "Noto Sans CJK JP"),  # macOS, Linux
)
NO_FONT = "No font here has the letters shown as boxes; the SVG file keeps them."
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TICK, _LONGEST_NOTE = 50, 32


def put_in_words(figure: Figure, display: Display, letter: float) -> None:
    """Replace names by their words, and wrap long labels. `letter` is the width of one, in inches."""
    from matplotlib.ticker import FixedLocator

    def wrapped(text: str, letters: float) -> str:
        return textwrap.fill(text, max(int(letters), 20), break_long_words=False, break_on_hyphens=False)

    for text in figure.texts:
        text.set_text(capital(display.label(text.get_text(), as_whole=True)))
    for axes in figure.axes:
        width, height = figure.get_size_inches() / letter * axes.get_position().size
        axes.title.set_text(wrapped(display.label(axes.get_title()), 1.15 * width))
        for axis, room in ((axes.xaxis, width), (axes.yaxis, height)):
            axis.label.set_text(wrapped(capital(display.label(axis.label.get_text(), as_whole=True)), room))
            if isinstance(axis.get_major_locator(), FixedLocator):
                axis.set_ticklabels(
                    [wrapped(display.label(t.get_text()), _LONGEST_TICK) for t in axis.get_ticklabels()]
                )
        for text in axes.texts:
            text.set_text(wrapped(display.label(text.get_text()), _LONGEST_NOTE))


def font_family() -> list[str]:
    """The fonts in which a letter is sought, in turn. Matplotlib complains of any that is not installed."""
    from matplotlib.font_manager import get_font_names

    installed = get_font_names()
    return [font for font in _FONTS if font in installed]


def clean_letters(figure: Figure) -> set[str]:
    """Replace control codes by spaces, and return the letters that no font of the family has."""
    from matplotlib.font_manager import findfont, get_font
    from matplotlib.text import Text
    from matplotlib.ticker import FixedLocator

    absent: set[str] = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_locator(), FixedLocator):
            labels = [_CONTROL.sub(" ", label.get_text()) for label in axis.get_ticklabels()]
            axis.set_ticklabels(labels)
    for text in figure.findobj(Text):
        text.set_text(_CONTROL.sub(" ", text.get_text()))
        absent.update(letter for letter in text.get_text() if not letter.isascii())
    for font in font_family():
        absent = {letter for letter in absent if not get_font(findfont(font)).get_char_index(ord(letter))}
    return absent
