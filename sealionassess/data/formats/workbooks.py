"""Excel and OpenDocument workbooks, read into the same tables as text files."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

from python_calamine import CalamineWorkbook, CellError, MergedCellsNotSupported, SheetVisibleEnum

from sealionassess.data.formats.workbook_xml import Merge, Unshown, error_text, unshown_by_sheet
from sealionassess.data.tables.furniture import TITLE_ROWS, below_titles, data_above, header_score, likeliest_header
from sealionassess.data.tables.parsers import fold
from sealionassess.data.tables.table import TextTable, build_table
from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec.sources import TableSource
from sealionassess.spec.text import tidy

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


@dataclass(frozen=True)
class _Sheet:
    """One sheet as rows of text, with the corners of its merged ranges."""

    name: str
    rows: list[list[str]]
    merged: list[Merge]
    true_numbers: frozenset[str]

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
    rows, (start, is_guess) = sheet.rows, likeliest_header(sheet.rows, sheet.header(headings), headings)
    for (first, left), (last, right) in sheet.merged:
        for row in rows[first : last + 1] if first > start else []:
            row[left : right + 1] = rows[first][left : left + 1] * len(row[left : right + 1])
    like_data = data_above(rows, start)
    taken = like_data if source.above_header else []
    kept = [*taken, *range(start + 1, len(rows))]
    table = build_table(source.file, rows[start], start + 1, [([rows[at] for at in kept], [at + 1 for at in kept])])
    table = replace(table, delimiter="", true_numbers=sheet.true_numbers)
    if len(sheets) > 1:
        table = table.noting(f"read the sheet '{sheet.name}', the only one with the model's columns")
    titles = sum(map(any, rows[:start])) - len(taken)
    return below_titles(table, titles, like_data[len(taken) :], is_guess and not taken)


def _sheets(source: TableSource, data: bytes) -> Iterator[_Sheet]:
    """The sheet that is named, or else all that are not hidden."""
    unshown_cells = unshown_by_sheet(data, source.file)
    with CalamineWorkbook.from_filelike(BytesIO(data)) as book:
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if source.sheet is not None:
            names = [name for name in book.sheet_names if fold(name) == fold(source.sheet)]
        if not names:
            raise InputError(
                f"{source.file.name} has no sheet '{source.sheet}'. {suggest(source.sheet, book.sheet_names)}",
                source.place("sheet"),
            )
        for name in names:
            unshown = unshown_cells.get(name, Unshown())
            try:
                sheet = book.get_sheet_by_name(name, load_merged_cells=True)
                merged = sheet.merged_cell_ranges
            except MergedCellsNotSupported:
                sheet, merged = book.get_sheet_by_name(name, load_merged_cells=False), unshown.merged
            values = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            rows = _overlaid([list(map(_text, row)) for row in values], unshown.failures | unshown.padded)
            numbers = {_text(value) for value in {value for row in values for value in row if isinstance(value, float)}}
            yield _Sheet(name, rows, merged, frozenset(numbers.union(unshown.padded.values())))


def _overlaid(rows: list[list[str]], cells: dict[tuple[int, int], str]) -> list[list[str]]:
    if cells:
        height, width = (max(cell[axis] for cell in cells) + 1 for axis in (0, 1))
        width = max(width, len(rows[0]) if rows else 0)
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
        for (row, column), text in cells.items():
            rows[row][column] = text
    return rows


def _chosen(sheets: list[_Sheet], headings: Collection[str], file: Path) -> _Sheet:
    if not sheets:
        raise InputError("the sheet is empty, or hidden. Check the file, and `sheet`.", Place(file))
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
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    return error_text(value.value) if isinstance(value, CellError) else str(value).lower()
