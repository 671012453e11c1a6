"""The letters of a figure: no control codes, which an SVG file cannot hold, and a font for most alphabets."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FONTS = (
    *("DejaVu Sans", "Arial", "STIXGeneral"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),  # Windows
    *("Arial Unicode MS", "Noto Sans CJK JP"),  # macOS, Linux
)
NO_FONT = "No font here has the letters shown as boxes; the SVG file keeps them."
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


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
