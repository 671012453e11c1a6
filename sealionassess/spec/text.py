"""Bytes on disk to text: the one place where users' files are decoded."""

from __future__ import annotations

import math
import re
import stat
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from charset_normalizer import from_bytes

from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec import limits

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
"""Those read without being named. Given more code pages to choose from, the library often picks a wrong one."""
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_SPACES = re.compile("[\u00a0\u2007\u2009\u202f]")
# A byte-order mark, Latin letter or punctuation mark in UTF-8, which a code page is most unlikely to produce.
_UTF8_CHARACTER = re.compile(rb"\xef\xbb\xbf|[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_REMEDY = "Save it again as UTF-8, or give the right `encoding`."


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text of a file, with every line ending as a newline."""
    return decode(read_bytes(path), path, encoding)[0]


def read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file. Give the path of one.", Place(path))
        if status.st_size > limits.DATA_FILE_BYTES:
            raise InputError(f"the file is larger than the limit of {limits.DATA_FILE_BYTES:,} bytes.", Place(path))
        return path.read_bytes()
    except FileNotFoundError:
        nearby = sorted(file.name for file in path.parent.glob(f"*{path.suffix if path.suffix[1:].isalnum() else ''}"))
        remedy = suggest(path.name, nearby) if nearby else "Check the path."
        raise InputError(f"cannot read {path}: there is no such file. {remedy}", Place(path)) from None
    except OSError as error:
        raise InputError(
            f"cannot read {path}: {error.strerror}. Check the path, and close any program that has the file open.",
            Place(path),
        ) from None


def decode(data: bytes, path: Path, encoding: str | None = None, words: Iterable[str] = ()) -> tuple[str, str | None]:
    """The text, and the code page if one had to be assumed. That is refused if it garbles one of `words`."""
    # Tables of codes are not prose, so nothing is ruled out for looking odd, and valid Unicode is always Unicode.
    readings = from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False)
    reading = min(readings, key=lambda reading: reading.encoding == "cp1252", default=None)
    assumed = None
    if reading and (reading.bom or not encoding):
        encoding = reading.encoding
        assumed = encoding if encoding == "cp1252" else None
    try:
        # Decoding a file of mixed encodings as UTF-8 finds the line at fault.
        text = data.decode("utf-8" if not encoding or (assumed and _UTF8_CHARACTER.search(data)) else encoding)
    except UnicodeError as error:
        raise InputError(
            f"this is not valid {getattr(error, 'encoding', encoding)} text: the file is damaged, mixes encodings or "
            f"is in another code page. {_REMEDY}",
            Place(path, data.count(b"\n", 0, getattr(error, "start", 0)) + 1),
        ) from None
    if "\0" in text:
        raise InputError(
            "this is not a text file, or is UTF-16 that is damaged or needs `encoding: utf-16-le`. "
            "Save it as CSV, or as an xlsx workbook.",
            Place(path),
        )
    if assumed:
        _refuse_garbled(text.lower(), words, path)
    if not text.isascii():
        text = tidy(text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a"), assumed


def tidy(text: str) -> str:
    """One spelling for letters with accents, one kind of space, and no invisible marks."""
    return unicodedata.normalize("NFC", _SPACES.sub(" ", _INVISIBLE.sub("", text)))


def _refuse_garbled(text: str, words: Iterable[str], path: Path) -> None:
    """A level in the wrong code page would match no rule of the model, and could pass for a level of its own."""
    tidied = tidy(text)
    for word in words:
        if not word.isascii() and word.lower() not in tidied:
            # A wrong code page leaves the word's ASCII letters as they were, and changes the rest.
            parts = map(re.escape, re.split(r"[^\0-\x7f]+", word.lower()))
            if garbled := re.search("(?<![a-z])" + r"[^\0-\x7f]{1,80}".join(parts), text):
                raise InputError(
                    f"this is not Unicode, and read as cp1252 it has '{garbled[0].strip()}' where the model has "
                    f"'{word}'. {_REMEDY}",
                    Place(path, text.count("\n", 0, garbled.start()) + 1),
                )
