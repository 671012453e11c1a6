"""What a console can show: its width and its letters."""

from __future__ import annotations

import os
import sys
import unicodedata
from contextlib import suppress
from typing import TextIO

from sealionassess.output.render.text_layout import wrap

_FEWEST_COLUMNS = 30


def write(text: str, stream: TextIO) -> None:
    """A message, wrapped to the terminal. With no terminal its lines stay whole, for a log or a program to search."""
    text = spelt(text, stream.encoding or "utf-8")
    if width := console_width():
        indents = ((line, " " * (len(line) - len(line.lstrip()) + 2)) for line in text.split("\n"))
        text = "\n".join(part for line, indent in indents for part in wrap(line, width, indent[: width // 2]))
    print(text, file=stream, flush=True)


def console_width() -> int | None:
    """One less than the terminal's columns, as a full line wraps on Windows. In a pipe, stderr may still know them."""
    columns = int(text) if (text := os.environ.get("COLUMNS", "")).isdecimal() else 0
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            columns = columns or os.get_terminal_size(stream.fileno()).columns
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
