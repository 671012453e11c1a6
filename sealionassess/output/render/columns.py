"""Columns of text as rich's tables, fitted to a width with no line broken inside a number."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from rich.cells import cell_len

_GAP = 2
_NARROWEST_TEXT = 22
"""Text that is wrapped more tightly is hard to read."""
_RULE_UNDER_HEADINGS = "    \n    \n -- \n" + "    \n" * 5


@dataclass(frozen=True)
class Column:
    """A heading, which may have several lines, and the cells under it."""

    heading: str
    cells: Sequence[str]
    right: bool = False
    """Aligned to the right and never wrapped, as suits numbers."""

    @property
    def full_width(self) -> int:
        return max(map(cell_len, [*self.heading.split("\n"), *self.cells]))

    @property
    def tight_width(self) -> int:
        """With the heading wrapped."""
        return max(map(cell_len, [" ", *self.heading.split(), *self.cells]))

    @property
    def least_width(self) -> int:
        """With any long text wrapped too, between its words."""
        words = " ".join([self.heading, *self.cells]).split()
        return self.tight_width if self.right else max([min(self.tight_width, _NARROWEST_TEXT), *map(cell_len, words)])

    def spelt(self, spell: Callable[[str], str]) -> Column:
        return replace(self, heading=spell(self.heading), cells=[spell(cell) for cell in self.cells])


def span(widths: Sequence[int]) -> int:
    """The width of columns side by side."""
    return sum(widths) + _GAP * (len(widths) - 1)


def lay_out(columns: Sequence[Column], width: int) -> list[str]:
    """A table's lines, with every cell whole.

    To fit, headings wrap first, and then long text. Columns that still do not fit continue below, beside the first.
    """
    from rich.box import Box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    printed = io.StringIO()
    for band in _bands(columns, width):
        table = Table(box=Box(_RULE_UNDER_HEADINGS), show_edge=False, pad_edge=False, padding=(0, _GAP - 1, 0, 0))
        widths = _widths(band, width)
        # As Text, a label such as [bold] is not taken for markup.
        for column, size in zip(band, widths, strict=True):
            table.add_column(
                Text(column.heading), justify="right" if column.right else "left", width=size, overflow="fold"
            )
        for row in zip(*(column.cells for column in band), strict=True):
            table.add_row(*map(Text, row))
        # Rich would cut cells to fit a narrower console.
        console = Console(
            file=printed,
            width=span(widths) + _GAP,
            height=1,
            color_system=None,
            force_jupyter=False,
            legacy_windows=False,
        )
        console.print(table, "")
    return [line.rstrip() for line in printed.getvalue().rstrip().split("\n")]


def _bands(columns: Sequence[Column], width: int) -> Iterator[list[Column]]:
    # Enough of the leading columns to tell the rows apart.
    count = len(columns[0].cells)
    keys = next((n for n in (1, 2) if len(set(zip(*(c.cells for c in columns[:n]), strict=True))) == count), 1)
    band = list(columns[:keys])
    for column in columns[keys:]:
        if len(band) > keys and span([member.least_width for member in (*band, column)]) > width:
            yield band
            band = band[:keys]
        band.append(column)
    yield band


def _widths(columns: Sequence[Column], width: int) -> list[int]:
    """Narrow whichever column has most to spare. Left to itself, rich narrows the widest, even if it holds numbers."""
    widths = [column.full_width for column in columns]
    tight, least = [c.tight_width for c in columns], [c.least_width for c in columns]
    for floors in (tight, least, [c.tight_width if c.right else min(c.tight_width, _NARROWEST_TEXT) for c in columns]):
        while span(widths) > width and any(map(int.__gt__, widths, floors)):
            widths[max(range(len(widths)), key=lambda at: widths[at] - floors[at])] -= 1
    return widths
