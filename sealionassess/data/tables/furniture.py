"""Tell the data from what a spreadsheet has around it: titles above the header, a row of units, and totals."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from sealionassess.data.tables.parsers import Numbers, fold, heading_key, is_blank, is_date
from sealionassess.data.tables.table import TextTable

TITLE_ROWS = 50
UNITS = r"[mµk]?g|gr|grams?|[mck]?m|lbs?|oz|ml|%|°[CF]?|deg(?:rees)?"
SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_SUMMARY = re.compile(rf"({'|'.join(SUMMARIES)})\b(?![-_]).*|σ")
_UNIT = re.compile(
    rf"(?i)[(\[].+[)\]]|(in )?({UNITS})|[dmy]{{2,4}}([-/.][dmy]{{2,4}})*|(year|yr|day|week|month|unit|count|number)s?"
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


def below_titles(table: TextTable, skipped: int, is_guess: bool) -> TextTable:
    """The table, saying how its header was found."""
    if is_guess:
        warning = (
            f"line {table.header_line} is taken as the header, but that is a guess: it could be a row of data. If the "
            "header is another line, map its names to ours with `rename`; if not, name this line's first column `id`"
        )
        table = replace(table, warnings=(*table.warnings, warning))
    return table.noting(f"lines skipped above the header on line {table.header_line}: {skipped}") if skipped else table


def without_furniture(table: TextTable, words: Collection[str]) -> TextTable:
    """Skip a first row of units and last rows of totals. One of the model's own `words` marks a row as data."""
    if table.header_line is None:
        return table
    first, end = int(len(table) > 1 and _is_units(table)), len(table)
    meant = set(map(fold, words))
    while end > first + 1 and _is_summary(table, end - 1, meant):
        end -= 1
    notes = [f"line {table.lines[0]} is skipped, as a row of units"] if first else []
    notes += [f"line {line} is skipped, as a row of totals" for line in table.lines[end:]]
    return table.take(np.arange(first, end)).noting(*notes) if notes else table


def _is_units(table: TextTable) -> bool:
    """The first row has no value in it, and has a unit above a column of numbers or dates."""
    numbers, has_unit = Numbers(replace(table, decimal=".")), False
    for column in (column for column in table.columns.values() if not is_blank(column[0])):
        is_unit = bool(_UNIT.fullmatch(column[0]))
        if (column[0][0].isdigit() and not is_unit and "=" not in column[0]) or column.index[0] in column.index[1:]:
            return False
        others = [text for text in column.values[:50] if text != column[0] and not is_blank(text)]
        has_unit |= is_unit and 2 * sum(numbers.read(text) is not None or is_date(text) for text in others) > len(
            others
        )
    return has_unit


def _is_summary(table: TextTable, row: int, meant: Collection[str]) -> bool:
    """The row starts with a word such as Total, and has no year or history of its own."""
    name, column = next((name, column) for name, column in table.columns.items() if column[row])
    text = fold(column[row])
    if not _SUMMARY.fullmatch(text) or text in meant or (column.index == column.index[row]).sum() > 1:
        return False
    if name in _LABELS:
        return text.rstrip(":") in SUMMARIES or not any(map(str.isdigit, text.partition("(")[0]))
    return not any(table.columns[label][row] for label in _LABELS if label in table.columns)
