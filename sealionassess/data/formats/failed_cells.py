"""Find a workbook's errors and uncalculated formulas, which its reader would give as blanks or zeros."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from sealionassess.errors import InputError, Place
from sealionassess.spec import limits

Failures = dict[tuple[int, int], str]
"""The text of each failed cell of a sheet, by row and column."""

_UNCALCULATED = "#FORMULA!"
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})([0-9]{1,12})["']""")
_FAILED = re.compile(
    rb"""<c r="([A-Z]{1,3})([0-9]{1,7})"(?:[^<>]*? t="e"[^<>]*>(?:<f[^<>]*>[^<>]*</f>|<f[^<>]*/>)?<v>([^<>]+)</v>"""
    rb"""|(?![^<>]* t="str")[^<>]*>(?:<f[^<>]*>[^<>]*</f>|<f[^<>]*/>)(?:<v ?/>|<v></v>)?</c>)"""
)
_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office"))


def failed_cells(data: bytes, file: Path) -> dict[str, Failures] | None:
    """The failures by sheet, or None for a format that cannot be inspected. Also holds the file to the limits."""
    if not data.startswith(b"PK"):
        return _in_xls(data)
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
            return None
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
        failed = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            failed[sheet.get("name", "")] = _in_xlsx_sheet(archive.read(f"xl/{targets[link]}"), file)
    return failed


def _in_xls(data: bytes) -> dict[str, Failures]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True, encoding_override="cp1252")
    return {
        sheet.name: {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR!")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        for sheet in book.sheets()
    }


def _in_ods_sheet(sheet: ElementTree.Element, file: Path) -> Failures:
    failed: Failures = {}
    rows = range(0)
    for row in sheet.iter(f"{_TABLE}table-row"):
        rows, columns = range(rows.stop, rows.stop + int(row.get(f"{_TABLE}number-rows-repeated", 1))), range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
            if text := _ods_failure(cell):
                _require_span(rows.stop, columns.stop, file)
                failed |= {(down, across): text for down in rows for across in columns}
    return failed


def _ods_failure(cell: ElementTree.Element) -> str | None:
    text = "".join(part for line in cell.iterfind("{*}p") for part in line.itertext())
    is_formula = f"{_TABLE}formula" in cell.attrib
    is_error = any(key.endswith("}value-type") and value == "error" for key, value in cell.items())
    if is_error or (is_formula and re.fullmatch(r"#\S+[!?]|#N/A|Err:[0-9]+", text)):
        # The text is in the language of the spreadsheet.
        return text if re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", text) else "#ERROR!"
    return _UNCALCULATED if is_formula and not len(cell) and f"{_OFFICE}value-type" not in cell.attrib else None


def _in_xlsx_sheet(sheet: bytes, file: Path) -> Failures:
    # Empty cells that only carry a format take no room in the reader.
    addresses = _ADDRESS.findall(re.sub(rb"<c [^<>]*/>", b"", sheet))
    height = max((int(row) for _, row in addresses), default=0)
    _require_span(height, max(map(_column_number, {letters for letters, _ in addresses}), default=0), file)
    return {
        (int(row) - 1, _column_number(letters) - 1): error.decode() or _UNCALCULATED
        for letters, row, error in _FAILED.findall(sheet)
    }


def _require_span(height: int, width: int, file: Path) -> None:
    if height * width > limits.WORKBOOK_CELLS:
        raise InputError(
            f"a sheet spans {height:,} rows and {width:,} columns, past the limit of {limits.WORKBOOK_CELLS:,} cells. "
            "Clear any stray cell far from the data, or save the sheet as CSV.",
            Place(file),
        )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
