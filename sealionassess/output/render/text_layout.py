"""Paragraphs and columns of text, laid out to a width. A wide character counts as two columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from rich.cells import cell_len, chop_cells

GAP = 2
_NARROWEST_TEXT = 22
# A line may break after a space, or after the comma between two labels.
_WORDS = re.compile(r" *[^ ]+?(?:,(?=[^\W\d])|(?= )|$)")
_CELL_WORDS = re.compile(r" *[^ ]+?(?:[,\[](?=[^\W\d])|(?= )|$)")  # also before a name's first label
_HEADING_WORDS = re.compile(r" *[^ ]+?(?:[_=]|(?= )|$)")


def wrap(text: str, width: int, indent: str = "", words: re.Pattern[str] = _WORDS) -> list[str]:
    """The lines of a paragraph; `indent` starts all but the first. Only a word longer than a line is cut."""
    lines = [""]
    for word in words.findall(text):
        if cell_len(lines[-1] + word) <= width:
            lines[-1] += word
            continue
        if not lines[-1]:
            lines.pop()
        for piece in chop_cells(word.lstrip(), max(2, width - len(indent))):
            lines.append(indent * bool(lines) + piece)
    return lines


@dataclass(frozen=True)
class Column:
    """A heading, which may have several lines, and the cells under it."""

    heading: str
    cells: Sequence[str]
    right: bool = False
    """Aligned to the right and never wrapped, as suits numbers."""

    @property
    def cell_width(self) -> int:
        return max(map(cell_len, self.cells), default=0)

    @property
    def full_width(self) -> int:
        return max(self.cell_width, *map(cell_len, self.heading.split("\n")))

    @property
    def tight_width(self) -> int:
        """With the heading wrapped."""
        parts = _HEADING_WORDS.findall(self.heading.replace("\n", " "))
        return max([1, self.cell_width, *(cell_len(part.strip()) for part in parts)])

    @property
    def least_width(self) -> int:
        """With any long text wrapped too."""
        return self.tight_width if self.right else min(self.tight_width, _NARROWEST_TEXT)

    def spelt(self, spell: Callable[[str], str]) -> Column:
        return replace(self, heading=spell(self.heading), cells=[spell(cell) for cell in self.cells])


def span(widths: Sequence[int]) -> int:
    """The width of columns side by side."""
    return sum(widths) + GAP * (len(widths) - 1)


def lay_out(columns: Sequence[Column], width: int) -> list[str]:
    """A table's lines, with every cell whole.

    To fit, headings wrap first, and then long text. Columns that still do not fit continue below, beside the first.
    """
    lines: list[str] = []
    for band in _bands(columns, width):
        lines += [""] * bool(lines) + _aligned(band, _widths(band, width))
    return lines


def _bands(columns: Sequence[Column], width: int) -> Iterator[list[Column]]:
    # Enough of the leading columns to tell the rows apart.
    count = len(columns[0].cells)
    keys = next((n for n in (1, 2) if len(set(zip(*(c.cells for c in columns[:n]), strict=True))) == count), 1)
    band = list(columns[:keys])
    for column in columns[keys:]:
        if len(band) > keys and span([each.least_width for each in (*band, column)]) > width:
            yield band
            band = band[:keys]
        band.append(column)
    yield band


def _widths(columns: Sequence[Column], width: int) -> list[int]:
    """Narrow, a character at a time, whichever column has most to spare."""
    widths = [column.full_width for column in columns]
    for floors in ([c.tight_width for c in columns], [c.least_width for c in columns], [2] * len(columns)):
        while span(widths) > width and any(map(int.__gt__, widths, floors)):
            widths[max(range(len(widths)), key=lambda at: widths[at] - floors[at])] -= 1
    return widths


def _aligned(columns: Sequence[Column], widths: Sequence[int]) -> list[str]:
    def lines(cells: Sequence[list[str]], from_top: bool) -> Iterator[str]:
        height = max(map(len, cells))
        padded = [own + [""] * (height - len(own)) if from_top else [""] * (height - len(own)) + own for own in cells]
        for line in zip(*padded, strict=True):
            spaces = (" " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True))
            parts = (pad + text if c.right else text + pad for c, text, pad in zip(columns, line, spaces, strict=True))
            yield (" " * GAP).join(parts).rstrip()

    headings = [
        [line for part in column.heading.split("\n") for line in wrap(part, width, words=_HEADING_WORDS)]
        for column, width in zip(columns, widths, strict=True)
    ]
    text = [*lines(headings, from_top=False), (" " * GAP).join("-" * width for width in widths)]
    for row in zip(*(column.cells for column in columns), strict=True):
        cells = zip(row, widths, strict=True)
        text += lines([[cell] if cell_len(cell) <= w else wrap(cell, w, " ", _CELL_WORDS) for cell, w in cells], True)
    return text
