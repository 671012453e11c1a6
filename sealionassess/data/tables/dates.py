"""Years, seasons and dates as people write them."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from sealionassess.data.tables.parsers import Numbers, is_blank, season_year
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.table import TextTable
from sealionassess.data.types.arrays import Indices, Mask
from sealionassess.errors import InputError
from sealionassess.spec.sources import MONTHS, HistorySource, month_number

NO_YEAR = -(10**12)
_LAST_YEAR = 999_999_999
_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_TIME = re.compile(r"(?i)[ T][0-9]{1,2}:[0-9]{2}(:[0-9.]+)? ?([ap]\.?m\.?)? ?(Z|UTC|[-+][0-9:]+)?$")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-([0-9]{2})")
_REMEMBERED = 30_000
"""Dates, since each model of a set reads the same ones several times."""
_CORE, _BREAK = 0.9, 14
"""A season holds this share of the live records, and goes on until there is none for this many days."""


@dataclass(frozen=True)
class Times:
    """When each row of a table was recorded."""

    year: Indices
    """The last season to start, or NO_YEAR."""
    day: Indices
    """As an ordinal; 0 if there is no date."""
    into_year: Indices
    """Rises with the days since that start."""
    is_outside: Mask
    """Of the field season."""


def read_year(text: str, numbers: Numbers) -> int:
    if is_blank(text):
        raise ValueError("is blank. Give the year")
    year = season_year(text) or numbers.read(text)
    if not isinstance(year, int) or abs(year) > _LAST_YEAR:
        raise ValueError(
            "is not a year such as 2012, or a season such as 2011/12. Correct it; dates go in a column named `date`"
        )
    return year


def row_times(cells: CellReader, source: HistorySource, years: range) -> Times:
    """From each row's date, if the model file says when a season starts. Of several tables, some may give years."""
    start, end = source.field_season or (source.season_start, None)
    columns, has_others = cells.table.columns, source.markings or source.remarkings or source.phantoms
    if start is None and "date" in columns and "year" not in columns:
        raise InputError(
            "dates need the days of the surveys, as in `field_season: 1 May - 10 July`; or the day on which a year "
            "starts, as in `season_start: 1 December`.",
            cells.table.place(),
        )
    if start is None or (has_others and "year" in columns and "date" not in columns):
        year = cells.integers("year", partial(read_year, numbers=cells.numbers), NO_YEAR)
        return Times(year, year * 0, year * 0, np.zeros(len(year), bool))
    dates, index = read_dates(cells, source, years)
    parts = [(date.year, date.toordinal(), 100 * date.month + date.day) if date else (0, 0, 0) for date in dates]
    year, day, in_year = np.array(parts, np.int64)[index].T
    first, last = (100 * month + number for month, number in (start, end or start))
    spans_new_year = last < first if end else start > (1, 1)
    year = np.where(day > 0, year - (in_year < first) + spans_new_year, NO_YEAR)
    into_year = (in_year - first) % 1300
    return Times(year, day, into_year, (day > 0) & (into_year > (last - first) % 1300) & bool(end))


def years_of(table: TextTable, source: HistorySource, years: range) -> Indices:
    """Each row's year. Faults are left for the full reading to list."""
    return row_times(CellReader(table, Findings()), source, years).year


def usual_season(days: Indices) -> str:
    """The part of the year in which these ordinals fall, apart from strays, as `field_season` takes it."""
    dates = [datetime.date.fromordinal(day).replace(year=2000) for day in days.tolist()]
    once = np.sort([date.timetuple().tm_yday - 1 for date in dates])
    around, size = np.concatenate([once - 366, once, once + 366, once + 732]), int(np.ceil(_CORE * len(once)))
    low = len(once) + int(np.argmin(around[len(once) + size - 1 :][: len(once)] - once))
    high = low + size - 1
    while high - low + 1 < len(once) and min(gaps := np.diff(around[[low - 1, low, high, high + 1]])[::2]) <= _BREAK:
        low, high = (low - 1, high) if gaps[0] < gaps[1] else (low, high + 1)
    ends = (datetime.date(2000, 1, 1) + datetime.timedelta(int(around[at]) % 366) for at in (low, high))
    return " - ".join(
        f"{min(end.day, 28) if end.month == 2 else end.day} {MONTHS[end.month - 1].title()}" for end in ends
    )


def read_dates(cells: CellReader, source: HistorySource, years: range) -> tuple[list[datetime.date | None], Indices]:
    middle = years[len(years) // 2]
    _refuse_half_converted(cells)
    return cells.parse("date", partial(_date, order=source.date_order or _order(cells, middle), near=middle), None)


def _order(cells: CellReader, near: int) -> str:
    """The order that fits the most dates. It is never chosen from two that fit as many and disagree."""
    column = cells.table.require("date")
    readings = {order: [_date_or_none(text, order, near) for text in column.values] for order in _ORDERS}
    fewest = min(dates.count(None) for dates in readings.values())
    tied = [order for order, dates in readings.items() if dates.count(None) == fewest]
    for other in tied[1:]:
        for position, (one, two) in enumerate(zip(readings[tied[0]], readings[other], strict=True)):
            if one != two:
                raise InputError(
                    f"the dates, such as '{column.values[position]}', fit both {_ORDERS[tied[0]]} and "
                    f"{_ORDERS[other]}. Set `date_order: {tied[0]}` or `date_order: {other}`.",
                    cells.table.place(int(np.argmax(column.index == position))),
                )
    return tied[0]


def _refuse_half_converted(cells: CellReader) -> None:
    """A spreadsheet set to the other order converts the dates that it can, wrongly, and leaves the rest as text."""
    column = cells.table.require("date")
    days = [int(iso[1]) for text in column.values if (iso := _ISO.match(text))]
    as_text = column.test(re.compile(r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.]").match)
    if days and max(days) <= 12 and as_text.any():
        raise InputError(
            "this date is text, while others are true dates that all fall on days 1 to 12: a spreadsheet may have "
            "swapped their days and months. Import the original again, with this column as text.",
            cells.table.place(int(as_text.argmax())),
        )


@lru_cache(_REMEMBERED)
def _date_or_none(text: str, order: str, near: int) -> datetime.date | None:
    try:
        return _date(text, order, near)
    except ValueError:
        return None


@lru_cache(_REMEMBERED)
def _date(text: str, order: str, near: int) -> datetime.date:
    """A four-digit year or the name of a month overrides `order`. A two-digit year is the one nearest to `near`."""
    if is_blank(text):
        raise ValueError("is blank. Give the date")
    text = _TIME.sub("", " ".join(text.split()))
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        raise ValueError("is a spreadsheet's day number. Format the column as dates, and save it again")
    parts = re.findall(r"[0-9]+|[^\W\d_]{3,}", re.sub(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", r"\1-\2-\3", text))
    if len(parts) != 3:
        raise ValueError("is not a date. Write it as 2011-12-31")
    if parts[0].isdigit() and len(parts[0]) == 4:
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit():
        order = "dmy"
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    try:
        if len(year) not in (2, 4):
            raise ValueError
        full_year = int(year) if len(year) == 4 else near + (int(year) - near + 50) % 100 - 50
        return datetime.date(full_year, month_number(month) or int(month), int(day))
    except (ValueError, OverflowError):
        raise ValueError(f"is not a date in the order {_ORDERS[order]}. Correct it, or set `date_order`") from None
