"""Excel and OpenDocument workbooks, read into the same tables as text files."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

from sealionassess.data.formats.delimited import TITLE_ROWS, header_score, title_note
from sealionassess.data.tables.parsers import fold
from sealionassess.data.tables.table import TextTable, build_table
from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec import limits
from sealionassess.spec.sources import TableSource
from sealionassess.spec.text import tidy

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})([0-9]{1,12})["']""")
_FAILED = re.compile(
    rb"""<c r="([A-Z]{1,3})([0-9]{1,7})"(?:[^<>]*? t="e"[^<>]*>(?:<f[^<>]*>[^<>]*</f>|<f[^<>]*/>)?<v>([^<>]+)</v>"""
    rb"""|(?![^<>]* t="str")[^<>]*>(?:<f[^<>]*>[^<>]*</f>|<f[^<>]*/>)(?:<v ?/>|<v></v>)?</c>)"""
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


@dataclass(frozen=True)
class _Sheet:
    """One sheet as rows of text, with the corners of its merged ranges."""

    name: str
    rows: list[list[str]]
    merged: list[tuple[tuple[int, int], tuple[int, int]]]

    def header(self, headings: Collection[str]) -> int:
        return max(range(len(self.rows[: TITLE_ROWS + 1])), key=lambda row: header_score(self.rows[row], headings))


def read_workbook(source: TableSource, data: bytes, headings: Collection[str]) -> TextTable:
    """The table on the sheet that has the model's columns. Its line numbers are the sheet's row numbers."""
    try:
        sheets = [sheet for sheet in _sheets(source, data) if sheet.rows]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise InputError(
            f"cannot open the workbook ({str(error)[:100]}). Remove any password, and save it again as xlsx or CSV.",
            Place(source.file),
        ) from None
    sheet = _chosen(sheets, headings, source.file)
    rows, start = sheet.rows, sheet.header(headings)
    for (first, left), (last, right) in sheet.merged:
        for row in rows[first : last + 1] if first > start else []:
            row[left : right + 1] = rows[first][left : left + 1] * len(row[left : right + 1])
    table = build_table(source.file, rows[start], start + 1, [(rows[start + 1 :], range(start + 2, len(rows) + 1))])
    notes = [f"read the sheet '{sheet.name}', the only one with the model's columns"] * (len(sheets) > 1)
    if source.file.suffix.lower() not in (".xlsx", ".xlsm"):
        notes.append("in this kind of workbook, an error such as #REF! is read as a blank; save as xlsx to find any")
    return replace(table, delimiter="").noting(*notes, *title_note(sum(map(any, rows[:start])), start))


def _sheets(source: TableSource, data: bytes) -> Iterator[_Sheet]:
    """The sheet that is named, or else all."""
    from python_calamine import CalamineWorkbook

    failed = _inspect(data, source.file)
    with CalamineWorkbook.from_filelike(BytesIO(data)) as book:
        names = [name for name in book.sheet_names if source.sheet is None or fold(name) == fold(source.sheet)]
        if not names:
            raise InputError(
                f"{source.file.name} has no sheet '{source.sheet}'. {suggest(source.sheet, book.sheet_names)}",
                source.place("sheet"),
            )
        for name in names:
            sheet = book.get_sheet_by_name(name)
            rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            yield _Sheet(name, _with_failures(rows, failed.get(name, {})), sheet.merged_cell_ranges or [])


def _with_failures(rows: list[list[str]], failed: dict[tuple[int, int], str]) -> list[list[str]]:
    if failed:
        height, width = (max(cell[axis] for cell in failed) + 1 for axis in (0, 1))
        width = max(width, len(rows[0]) if rows else 0)
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
        for (row, column), text in failed.items():
            rows[row][column] = text
    return rows


def _chosen(sheets: list[_Sheet], headings: Collection[str], file: Path) -> _Sheet:
    if not sheets:
        raise InputError("the sheet is empty. Check the file, and `sheet`.", Place(file))
    # A sheet of remarks may name the columns one to a row; a table has several side by side.
    tables = [sheet for sheet in sheets if header_score(sheet.rows[sheet.header(headings)], headings)[0] > 1]
    if len(sheets) > 1 and len(tables) != 1:
        names = ", ".join(sheet.name for sheet in sheets[:20])
        raise InputError(f"the workbook has {len(sheets)} sheets: {names}. Choose one with `sheet`.", Place(file))
    return (tables or sheets)[0]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value if value.isascii() else tidy(value)
    if isinstance(value, float):
        if abs(value) >= 1e15:  # past the digits that a spreadsheet keeps
            return f"{value:.14E}"
        text = f"{value:.15g}"
        return f"{text}0" if text[-4:-3] == "." else text  # so that 1.259 cannot be taken for thousands
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    return str(value).lower()


def _inspect(data: bytes, file: Path) -> dict[str, dict[tuple[int, int], str]]:
    """Hold an xlsx file to the limits, and find the errors and uncalculated formulas that would be read as blanks."""
    import zipfile
    from xml.etree import ElementTree

    if not zipfile.is_zipfile(BytesIO(data)):
        return {}
    with zipfile.ZipFile(BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.DATA_FILE_BYTES:
            raise InputError(
                f"unpacked, the workbook passes the limit of {limits.DATA_FILE_BYTES:,} bytes. Save it as CSV.",
                Place(file),
            )
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
        failed = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            failed[sheet.get("name", "")] = _failed_cells(archive.read(f"xl/{targets[link]}"), file)
    return failed


def _failed_cells(sheet: bytes, file: Path) -> dict[tuple[int, int], str]:
    # Empty cells that only carry a format take no room in the reader.
    addresses = _ADDRESS.findall(re.sub(rb"<c [^<>]*/>", b"", sheet))
    height = max((int(row) for _, row in addresses), default=0)
    width = max(map(_column_number, {letters for letters, _ in addresses}), default=0)
    if height * width > limits.WORKBOOK_CELLS:
        raise InputError(
            f"a sheet spans {height:,} rows and {width:,} columns, past the limit of {limits.WORKBOOK_CELLS:,} cells. "
            "Clear any stray cell far from the data, or save the sheet as CSV.",
            Place(file),
        )
    return {
        (int(row) - 1, _column_number(letters) - 1): error.decode() or "#FORMULA!"
        for letters, row, error in _FAILED.findall(sheet)
    }


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
