"""The letters of a figure: no control codes, which an SVG file cannot hold, and a font for every alphabet."""

from __future__ import annotations

import re
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FONT = "DejaVu Sans"
NO_FONT = "No font here has the letters shown as boxes; the SVG file keeps them."
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def clean_letters(figure: Figure) -> set[str]:
    """Replace control codes by spaces, and return the letters that the usual font lacks."""
    from matplotlib.font_manager import findfont
    from matplotlib.text import Text
    from matplotlib.ticker import FixedLocator

    letters: set[str] = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_locator(), FixedLocator):
            labels = [_CONTROL.sub(" ", label.get_text()) for label in axis.get_ticklabels()]
            axis.set_ticklabels(labels)
    for text in figure.findobj(Text):
        text.set_text(_CONTROL.sub(" ", text.get_text()))
        letters.update(text.get_text())
    return {letter for letter in letters if not letter.isascii() and ord(letter) not in _held_by(findfont(FONT))}


def fallback_fonts(letters: set[str]) -> tuple[list[str], set[str]]:
    """The installed fonts that supply some letters, and the letters that none has."""
    from matplotlib.font_manager import fontManager

    fonts = []
    for font in sorted(fontManager.ttflist, key=lambda font: font.name):
        # The Last Resort font has a placeholder for every letter.
        if not letters or font.style != "normal" or font.weight not in (400, "normal") or "Last" in font.name:
            continue
        if supplied := {letter for letter in letters if ord(letter) in _held_by(font.fname)}:
            fonts.append(font.name)
            letters = letters - supplied
    return fonts, letters


@cache
def _held_by(file: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        return frozenset(FT2Font(file).get_charmap())
    except (OSError, RuntimeError):  # a font that was removed after matplotlib listed it
        return frozenset()
