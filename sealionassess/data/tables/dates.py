"""Years, seasons and dates as people write them."""

from __future__ import annotations

import datetime
import re
from functools import partial

import numpy as np

from sealionassess.data.tables.parsers import Numbers, is_blank, season_year
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.types.arrays import Indices
from sealionassess.errors import InputError
from sealionassess.spec.sources import HistorySource, month_number

NO_YEAR = -(10**12)
_LAST_YEAR = 999_999_999
_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_TIME = re.compile(r"(?i)[ T][0-9]{1,2}:[0-9]{2}(:[0-9.]+)? ?([ap]\.?m\.?)? ?(Z|UTC|[-+][0-9:]+)?$")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-([0-9]{2})")


def read_year(text: str, numbers: Numbers) -> int:
    if is_blank(text):
        raise ValueError("is blank. Give the year")
    year = season_year(text) or numbers.read(text)
    if not isinstance(year, int) or abs(year) > _LAST_YEAR:
        raise ValueError(
            "is not a year such as 2012, or a season such as 2011/12. Correct it; dates go in a column named `date`"
        )
    return year


def row_years(cells: CellReader, source: HistorySource, years: range) -> Indices:
    """Each row's year, from its date if the model file says when a year starts."""
    if source.season_start is None:
        if "date" in cells.table.columns and "year" not in cells.table.columns:
            raise InputError(
                "dates need the day on which a year starts. Set `season_start: 1 December`, or 1 January for "
                "calendar years.",
                cells.table.place(),
            )
        return cells.integers("year", partial(read_year, numbers=cells.numbers), NO_YEAR)
    start = source.season_start
    dates, index = read_dates(cells, source, years)
    named = [date.year + ((date.month, date.day) >= start > (1, 1)) if date else NO_YEAR for date in dates]
    return np.array(named, np.int64)[index]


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


def _date_or_none(text: str, order: str, near: int) -> datetime.date | None:
    try:
        return _date(text, order, near)
    except ValueError:
        return None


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
