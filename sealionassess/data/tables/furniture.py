"""Tell the data from what a spreadsheet has around it: titles above the header, a row of units, and totals."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from sealionassess.data.tables.parsers import fold, heading_key, is_blank, is_date
from sealionassess.data.tables.table import TextColumn, TextTable

TITLE_ROWS = 50
UNITS = r"[mµk]?g|gr|grams?|[mck]?m|lbs?|oz|ml|%|°[CF]?|deg(?:rees)?"
SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_SUMMARY = re.compile(rf"({'|'.join(SUMMARIES)})( [a-z ]+)?:?( ?\(.*\))?:?")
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
    """Skip a first row of units and last rows of totals. `words` are the model's names and levels."""
    if table.header_line is None:
        return table
    meant = set(map(fold, words))
    first, end = int(len(table) > 1 and _is_units(table, meant)), len(table)
    while end > first + 1 and any(_is_summary(table, name, end - 1, meant) for name in table.columns):
        end -= 1
    notes = [f"line {table.lines[0]} is skipped, as a row of units"] if first else []
    notes += [f"line {line} is skipped, as a row of totals" for line in table.lines[end:]]
    return table.take(np.arange(first, end)).noting(*notes) if notes else table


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


def _is_summary(table: TextTable, name: str, row: int, meant: Collection[str]) -> bool:
    """This cell is a word such as Total, in place of an identifier or a year, or in a row that has none."""
    column = table.columns[name]
    word = _SUMMARY.fullmatch(fold(column[row]))
    if not word or word[0] in meant:
        return False
    is_total, is_once = "total" in word[1], (column.index == column.index[row]).sum() == 1
    if name in _LABELS:
        return is_total or bool(is_once)
    is_labelled = any(table.columns[label][row] for label in _LABELS if label in table.columns)
    return not is_labelled and (_holds_numbers(column) or (is_total and bool(is_once)))
