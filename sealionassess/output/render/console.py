"""What a console can show: its width and its letters."""

from __future__ import annotations

import shutil
import textwrap
import unicodedata
from typing import TextIO

_FEWEST_COLUMNS = 30


def write(text: str, stream: TextIO) -> None:
    """A message, wrapped to the terminal. With no terminal its lines stay whole, for a log or a program to search."""
    if width := console_width():
        lines = spelt(text, stream.encoding or "utf-8").split("\n")
        text = "\n".join(wrap(line, width, len(line) - len(line.lstrip()) + 2) for line in lines)
    write_verbatim(text, stream)


def wrap(text: str, width: int, indent: int) -> str:
    """A paragraph whose lines after the first are indented. Only a word longer than a line is cut."""
    return textwrap.fill(text, width, subsequent_indent=" " * min(indent, width // 2), break_on_hyphens=False)


def console_width() -> int | None:
    """One less than the terminal's columns, as a full line wraps on Windows."""
    columns = shutil.get_terminal_size((0, 0)).columns
    return max(columns, _FEWEST_COLUMNS) - 1 if columns else None


def write_verbatim(text: str, stream: TextIO) -> None:
    """Text whose lines must not be wrapped, such as YAML."""
    print(spelt(text, stream.encoding or "utf-8"), file=stream, flush=True)


def spelt(text: str, encoding: str) -> str:
    """Text with no control codes, and with what the encoding lacks spelt as nearly as it can be."""
    if text.isascii() and text.replace("\n", "").isprintable():
        return text
    return "".join(_printable(character, encoding) for character in text)


def _printable(character: str, encoding: str) -> str:
    if character != "\n" and unicodedata.category(character) in ("Cc", "Zl", "Zp"):
        return " "
    for form in (character, unicodedata.normalize("NFKD", character)[0]):
        if form.encode(encoding, "ignore"):
            return form
    return character.encode("ascii", "backslashreplace").decode("ascii")
