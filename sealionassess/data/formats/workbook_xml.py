"""What a workbook's XML holds and its reader does not show: uncalculated formulas, zeros, and ods's errors."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from sealionassess.errors import InputError, Place
from sealionassess.spec import limits

Merge = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of a merged range's first cell, and of its last."""

_UNCALCULATED = "#FORMULA!"
_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office"))


@dataclass
class Unshown:
    """Of one sheet: the text of each failed cell by row and column, and the merged ranges."""

    failures: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Merge] = field(default_factory=list)
    padded: dict[tuple[int, int], str] = field(default_factory=dict)
    """Numbers whose format adds zeros, as in 0042 or 1.10. Those tell ids and levels apart."""


@lru_cache(1)  # each model of a set reads the same workbook
def unshown_by_sheet(data: bytes, file: Path) -> dict[str, Unshown]:
    """Empty for a format without XML. Also refuses a workbook that would fill the memory."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.DATA_FILE_BYTES:
            raise InputError(
                f"unpacked, the workbook passes the limit of {limits.DATA_FILE_BYTES:,} bytes. Save it as CSV.",
                Place(file),
            )
        if "content.xml" in archive.namelist():
            sheets = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table")
            return {sheet.get(f"{_TABLE}name", ""): _in_ods_sheet(sheet, file) for sheet in sheets}
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
        unshown, zeros = {}, _zero_formats(archive)
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            unshown[sheet.get("name", "")] = _in_xlsx_sheet(archive.open(f"xl/{targets[link]}"), zeros, file)
    return unshown


def _zero_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """By style number, Python's format for each of a workbook's that is only zeros, such as 0000 or 0.00."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"2": "0.00"} | {one.get("numFmtId"): one.get("formatCode", "") for one in styles.iterfind(".//{*}numFmt")}
    used = (codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    zeros = {str(number): code for number, code in enumerate(used) if re.fullmatch(r"0{1,20}\.?0{1,20}", code)}
    return {number: f"0{len(code)}.{len(code.partition('.')[2])}f" for number, code in zeros.items()}


def error_text(text: str) -> str:
    """An error in a form that the parsers refuse, as a spreadsheet may give it in its own language."""
    return text if re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", text) else "#ERROR!"


def _in_ods_sheet(sheet: ElementTree.Element, file: Path) -> Unshown:
    unshown, rows, width = Unshown(), range(0), 0
    visible: dict[tuple[int, int], ElementTree.Element] = {}
    for row in sheet.iter(f"{_TABLE}table-row"):
        rows, columns = range(rows.stop, rows.stop + _count(row, "rows-repeated")), range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            failure = _ods_failure(cell)
            if cell.tag == f"{_TABLE}table-cell" and (failure or f"{_OFFICE}value-type" in cell.attrib):
                _require_span(rows.stop, width := max(width, columns.stop), file)
                visible |= dict.fromkeys(product(rows, columns), cell)
                if failure:
                    unshown.failures |= dict.fromkeys(product(rows, columns), failure)
                shown, value = cell.findtext("{*}p", ""), cell.get(f"{_OFFICE}value")
                if value and re.fullmatch(r"0[0-9]+|[0-9]+\.[0-9]*0", shown) and float(shown) == float(value):
                    unshown.padded |= dict.fromkeys(product(rows, columns), shown)
    for (top, left), cell in visible.items():
        # pandas overstates its spans, so a range also ends before the next cell that has a value of its own.
        below = range(top + 1, min(top + _count(cell, "rows-spanned"), rows.stop))
        beside = range(left + 1, min(left + _count(cell, "columns-spanned"), width))
        if below or beside:
            bottom = next((down for down in below if (down, left) in visible), below.stop) - 1
            right = next((across for across in beside if (top, across) in visible), beside.stop) - 1
            unshown.merged.append(((top, left), (bottom, right)))
    return unshown


def _count(element: ElementTree.Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _ods_failure(cell: ElementTree.Element) -> str | None:
    text = "".join(part for line in cell.iterfind("{*}p") for part in line.itertext())
    is_formula = f"{_TABLE}formula" in cell.attrib
    is_error = any(key.endswith("}value-type") and value == "error" for key, value in cell.items())
    if is_error or (is_formula and re.fullmatch(r"#\S+[!?]|#N/A|Err:[0-9]+", text)):
        return error_text(text)
    return _UNCALCULATED if is_formula and not len(cell) and f"{_OFFICE}value-type" not in cell.attrib else None


def _in_xlsx_sheet(sheet: IO[bytes], zeros: dict[str, str], file: Path) -> Unshown:
    unshown, row, height, width = Unshown(), 0, 0, 0
    for _, element in ElementTree.iterparse(sheet):
        if element.tag.rpartition("}")[2] != "row":
            continue
        # A row or cell without an address follows the one before.
        row, column, space = int(element.get("r", row + 1)), 0, element.tag.removesuffix("row")
        for cell in element:
            if address := cell.get("r"):
                letters = address.rstrip("0123456789")
                row, column = int(address[len(letters) :]), _column_number(letters)
            else:
                column += 1
            if len(cell):  # a cell that only carries a format takes no room in the reader
                height, width = max(height, row), max(width, column)
            has_result = cell.findtext(f"{space}v") or cell.get("t") in ("str", "inlineStr")  # text may be empty
            if not has_result and cell.find(f"{space}f") is not None:
                unshown.failures[row - 1, column - 1] = _UNCALCULATED
            form, value = zeros.get(cell.get("s", "")), cell.findtext(f"{space}v")
            if form and value and cell.get("t", "n") == "n" and float(format(float(value), form)) == float(value):
                unshown.padded[row - 1, column - 1] = format(float(value), form)
        element.clear()
    _require_span(height, width, file)
    return unshown


def _require_span(height: int, width: int, file: Path) -> None:
    if height * width > limits.WORKBOOK_CELLS:
        raise InputError(
            f"a sheet spans {height:,} rows and {width:,} columns, past the limit of {limits.WORKBOOK_CELLS:,} cells. "
            "Clear any stray cell far from the data, or save the sheet as CSV.",
            Place(file),
        )


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))
