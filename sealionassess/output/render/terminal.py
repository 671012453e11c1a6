"""Print results as plain text that any console can show."""

from __future__ import annotations

import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable
from typing import TextIO

from sealionassess.output.render.json_values import to_json
from sealionassess.output.render.output import Output


def print_output(output: Output, as_json: bool = False) -> None:
    """Tables or JSON on standard output; then the warnings, last so that they stay in view, on standard error."""
    if as_json:
        write(to_json(output.document()), sys.stdout)
    else:
        blocks = [output.titled(f"{output.model}: {output.title}" if output.model else output.title)]
        for table in output.titled_tables():
            if table.shown == "everywhere" and table.rows:
                blocks.append("\n".join([table.text(), *_wrapped(table.notes)]))
        if output.notes:
            blocks.append("\n".join(_wrapped(output.notes, "Note: ")))
        write("\n\n".join(blocks), sys.stdout)
    for warning in _wrapped(output.warnings, "WARNING: "):
        write(warning, sys.stderr)


def write(text: str, stream: TextIO) -> None:
    """A line with no control codes, and with what the stream cannot encode spelt as nearly as it can be."""
    encoding = stream.encoding or "utf-8"
    if not (text.isascii() and text.replace("\n", "").isprintable()):
        text = "".join(_printable(character, encoding) for character in text)
    print(text, file=stream, flush=True)


def _printable(character: str, encoding: str) -> str:
    if character != "\n" and unicodedata.category(character) == "Cc":
        return " "
    for form in (character, unicodedata.normalize("NFKD", character)[0]):
        if form.encode(encoding, "ignore"):
            return form
    return character.encode("ascii", "backslashreplace").decode("ascii")


def _wrapped(paragraphs: Iterable[str], prefix: str = "") -> list[str]:
    width = max(40, min(shutil.get_terminal_size((120, 24)).columns - 1, 119))
    wrapper = textwrap.TextWrapper(width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
    return [wrapper.fill(prefix + paragraph) for paragraph in paragraphs]
