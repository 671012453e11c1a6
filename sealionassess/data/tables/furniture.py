"""Tell the data from what a spreadsheet has around it: titles above the header, a row of units, and totals."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from sealionassess.data.tables.parsers import fold, heading_key, is_blank, is_date
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.spec.questions import Question, Reading
from sealionassess.wording import counted, some

TITLE_ROWS = 50
UNITS = r"[mµk]?g|gr|grams?|[mck]?m|lbs?|oz|ml|%|°[CF]?|deg(?:rees)?"
SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_SUMMARY = re.compile(rf"(?:.* )?(sub-? ?totals?|count|{'|'.join(SUMMARIES)})(?:[ :(].*)?")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,/ ]*")
_DASHES = ("-", "--", "–", "—")
_UNIT = re.compile(
    rf"(?i)[(\[](0/1|[^0-9].*)[)\]]|(in )?({UNITS})|[dmy]{{2,4}}([-/.][dmy]{{2,4}})*|"
    r"(year|yr|day|week|month|unit|count|number)s?"
    r"|n|no\.?|#|0/1|1/0|animals|individuals"
)
_LABELS = ("id", "ch", "year", "date")
_CALENDAR = 1000


def header_score(cells: Sequence[str], headings: Collection[str]) -> tuple[float, bool]:
    """How much a row looks like the header: the number of expected names in it, and whether it has any text."""
    names, years = _expected(cells, headings)
    return names + (1.5 if len(set(years)) > 1 else 0), any(map(str.strip, cells))


def _expected(cells: Sequence[str], headings: Collection[str]) -> tuple[int, list[int]]:
    """How many of the model's column names a row holds, and which of its years."""
    keys = [key for key in map(heading_key, cells) if key in headings]
    years = [int(key) for key in keys if key.isdecimal()]
    return len({key for key in keys if not key.isdecimal()}), years


def likeliest_header(rows: Sequence[Sequence[str]], best: int, headings: Collection[str]) -> tuple[int, bool]:
    """The header's row, and whether that is a guess. The best score may be that of data, if occasions are 1, 2, 3."""
    names, years = _expected(rows[best], headings)
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows[: best + 1]]
    as_wide = [number for number in range(best) if len(filled[number]) >= len(filled[best])]
    has_data_above = any(cell.isdecimal() for number in as_wide for cell in filled[number])
    if names or not years or min(years) >= _CALENDAR:
        return best, has_data_above and names + (len(years) > 1) == 1
    in_order = years == sorted(set(years))
    if as_wide and (has_data_above or not in_order):
        return as_wide[0], False
    return best, bool(as_wide) or not in_order


def data_above(rows: Sequence[Sequence[str]], header: int) -> list[int]:
    """The rows above the header, from the first that has numbers and text where rows below it do."""

    def shape(row: Sequence[str]) -> str:
        kinds = (
            "9" if _NUMBER.fullmatch(cell) else "x" if re.search("[0-9]", cell) else cell and "a"
            for cell in map(str.strip, row)
        )
        return ",".join(kinds).rstrip(",")

    below = {kinds for kinds in map(shape, rows[header + 1 : header + TITLE_ROWS]) if kinds.strip("a,")}
    first = next((number for number in range(header) if shape(rows[number]) in below), header)
    return [number for number in range(first, header) if any(map(str.strip, rows[number]))]


def below_titles(table: TextTable, skipped: int, like_data: Sequence[int], is_guess: bool) -> TextTable:
    """The table, saying how its header was found. `like_data` are those of the skipped rows that may be data."""
    if like_data or is_guess:
        doubt, reading = (
            "it could be a row of data",
            Reading("If the header is another line", advice="map its names to ours with `rename`"),
        )
        if like_data:
            doubt = f"what is above it looks like data ({counted(len(like_data), 'row')})"
        readings = [Reading("If those rows are data", {"above_header": "data"}), reading] if like_data else [reading]
        evidence = f"this line is taken as the header, but {doubt}."
        table = table.asking(Question("header", table.place(), evidence, readings, "If the data starts below it"))
    return table.noting(f"lines skipped above the header on line {table.header_line}: {skipped}") if skipped else table


def without_furniture(table: TextTable, words: Collection[str]) -> TextTable:
    """Skip a first row of units, and rows of totals. `words` are the model's names and levels."""
    if table.header_line is None:
        return table
    meant = set(map(fold, words))
    totals = {row for name in table.columns for row in _summaries(table, name, meant)}
    units = {0} if len(table) > 1 and _is_units(table, meant) else set()
    if not 0 < len(totals | units) < len(table):
        return table
    kinds = (("units", units), ("totals", totals - units))
    notes = [_skipped(table.lines[sorted(rows)].tolist(), kind) for kind, rows in kinds if rows]
    return table.take(~np.isin(np.arange(len(table)), list(totals | units))).noting(*notes)


def _skipped(lines: list[int], kind: str) -> str:
    if len(lines) == 1:
        return f"line {lines[0]} is skipped, as a row of {kind}"
    return f"lines {some(list(map(str, lines)), 10)} are skipped, as rows of {kind}"


def _is_units(table: TextTable, meant: Collection[str]) -> bool:
    """The first row has a unit above a column of numbers, and no value in any column that the model reads."""
    given = {name: column for name, column in table.columns.items() if not is_blank(column[0])}
    units = [column for column in given.values() if _UNIT.fullmatch(column[0])]
    others = [name for name, column in given.items() if column[0] not in _DASHES and not _UNIT.fullmatch(column[0])]
    for name in (name for name in others if fold(name) in meant or heading_key(name).isdecimal()):
        text, index = given[name][0], given[name].index
        if ("=" not in text and any(map(str.isdigit, text))) or index[0] in index[1:]:
            return False
    return any(map(_holds_numbers, units if others else given.values()))


def _holds_numbers(column: TextColumn) -> bool:
    """Most of its first cells are numbers or dates, which is all that text such as a unit could be a slip among."""
    cells = [text for text in column.values[:50] if not is_blank(text)]
    return 2 * sum(bool(_NUMBER.fullmatch(text)) or is_date(text) for text in cells) >= max(len(cells), 1)


def _summaries(table: TextTable, name: str, meant: Collection[str]) -> Iterator[int]:
    """The rows with a word such as Total in this column, in place of an identifier or a year, or that have none."""
    column = table.columns[name]
    if not re.search("total|count|sum|mean|average", "\n".join(column.values).casefold()):
        return
    rows = column.test(lambda text: _SUMMARY.fullmatch(fold(text)) and (name in _LABELS or fold(text) not in meant))
    labels = [table.columns[label] for label in _LABELS if label in table.columns]
    by_year = [cells for heading, cells in table.columns.items() if heading_key(heading).isdecimal()]
    usual = [{"", "0", "1", *cells.take(~rows).values} for cells in by_year]
    for row in np.flatnonzero(rows).tolist():
        is_total, is_once = "total" in fold(column[row]), (column.index == column.index[row]).sum() == 1
        # An animal may be called Count, but would have a year, and the codes that the others have.
        has_sums = any(cells[row] not in codes for cells, codes in zip(by_year, usual, strict=True))
        if name == "id":
            is_last = is_once and rows[row:].all() and fold(column[row]).startswith(SUMMARIES)
            is_summary = is_total or has_sums or is_last or not all(cells[row] for cells in labels)
        elif labels:
            is_summary = name in _LABELS or not any(cells[row] for cells in labels)
        else:
            is_summary = has_sums or _holds_numbers(column) or (is_total and is_once)
        if is_summary:
            yield row
