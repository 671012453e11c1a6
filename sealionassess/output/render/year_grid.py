"""Estimates by year as a compact grid: a row for each year, and a column for each series."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from sealionassess.output.render.columns import Column, span
from sealionassess.output.render.json_values import plain
from sealionassess.output.render.tables import Table
from sealionassess.spec.quantity_names import QuantityName, parse_labels

Row = Mapping[str, Any]
_FEWEST_YEARS, _LONGEST_UNFOLDED, _MOST_LINES, _MOST_BANDS = 3, 12, 36, 3
_DITTO = '"'
_MOST_ERRORS = 3.5
"""A limit that is more standard errors than this from the estimate, not 2, makes the standard error misleading."""
_WORDS = {"confounded": "conf.", "unbounded": "unbounded"}
_MARKS = {"boundary": "*", "outside_data": "!"}
_KEY = {
    "conf.": "conf. = confounded",
    "..": "a..b = 95% interval (SE misleads)",
    "*": "* = at a limit",
    "!": "! = outside the data",
    _DITTO: '" = one estimate with the year above',
}


@dataclass(frozen=True)
class _Series:
    name: QuantityName
    """Without its time."""
    along: str
    rows: dict[int, Row]
    """By year. The years of a block share one row."""


@dataclass(frozen=True)
class YearGrid:
    """The columns of each band of a grid, what its cells mean, and the rows of the table that it does not take."""

    bands: list[list[Column]]
    key: str
    rest: Table
    left_out: int
    """Series for which there was no room."""


def year_grid(table: Table, width: int, spell: Callable[[str], str] = str, compact: bool = False) -> YearGrid | None:
    """The grid of any table of named estimates with intervals; None if nothing in it runs through the years.

    Cells hold intervals if there is room, and otherwise, or if `compact`, standard errors.
    """
    centre, error = ("median", "sd") if "median" in table.columns else ("estimate", "se")
    if not {"name", centre, error, "lower", "upper"} <= set(table.columns):
        return None
    rows = [dict(zip(table.columns, plain(row), strict=True)) for row in table.rows]
    if not (series := list(_series(rows))):
        return None
    for style in ("interval", "error", "short error")[compact:]:
        cells = _Cells(centre, error, style, spell)
        bands = [cells.columns(band) for band in _bands(series, cells, width)]
        if len(bands) == 1 or sum(len(band[0].cells) + 4 for band in bands) <= _MOST_LINES:
            break
    left_out = sum(len(band) - 1 for band in bands[_MOST_BANDS:])
    bands = [_folded(band, width) for band in bands[:_MOST_BANDS]]
    texts = [cell for band in bands for column in band for cell in column.cells]
    beside = "95% interval" if style == "interval" else error.upper()
    key = [f"Cells are {centre} ({beside})", *(text for mark, text in _KEY.items() if any(mark in t for t in texts))]
    taken = {id(row) for each in series for row in each.rows.values()}
    rest = [cells for cells, row in zip(table.rows, rows, strict=True) if id(row) not in taken]
    return YearGrid(bands, "; ".join(key) + ".", replace(table, rows=rest), left_out)


def _series(rows: Sequence[Row]) -> Iterator[_Series]:
    found: dict[tuple[str, str], _Series] = {}
    clashes = set()
    for row in rows:
        quantity, _, text = str(row["name"]).partition("[")
        name = QuantityName(quantity, parse_labels(text.removesuffix("]")) or {})
        if along := name.along:
            key = str(name.without(along)), along
            series = found.setdefault(key, _Series(name.without(along), along, {}))
            for year in _years(str(name.labels[along])):
                if series.rows.setdefault(year, row) is not row:
                    clashes.add(key)
    for key, series in found.items():
        if key not in clashes and len({id(row) for row in series.rows.values()}) >= _FEWEST_YEARS:
            yield series


def _years(label: str) -> list[int]:
    """Those of `2003`, `1990-1998` or `2001|2005`. An open block such as `2005+` has no place in a grid."""
    ends = [part.split("-") for part in label.split("|")]
    if not all(len(pair) <= 2 and all(map(str.isdecimal, pair)) for pair in ends):
        return []
    return [year for pair in ends for year in range(int(pair[0]), int(pair[-1]) + 1)]


@dataclass(frozen=True)
class _Cells:
    """One way of writing an estimate with its uncertainty."""

    centre: str
    error: str
    style: str
    spell: Callable[[str], str]

    def columns(self, band: Sequence[_Series]) -> list[Column]:
        """The years, then each series. Years in which nothing changes share a row."""
        texts = [self._texts(series) for series in band]
        periods: list[list[int]] = []
        rows: list[list[str]] = []
        for year in sorted({year for series in band for year in series.rows}):
            row = [own.get(year, "") for own in texts]
            shared = [year in each.rows and each.rows[year] is each.rows.get(year - 1) for each in band]
            same = [
                shared[at] or (text in ("", *_WORDS.values()) and text == texts[at].get(year - 1, ""))
                for at, text in enumerate(row)
            ]
            if periods and periods[-1][-1] == year - 1 and all(same):
                periods[-1].append(year)
                continue
            periods.append([year])
            rows.append([_DITTO if shared[at] and text[:1] not in "cu" else text for at, text in enumerate(row)])
        columns = [Column(band[0].along, [_period(years[0], years[-1]) for years in periods])]
        for series, cells in zip(band, zip(*rows, strict=True), strict=True):
            labels = (str(v) if str(v)[0].isalpha() else f"{k}={v}" for k, v in series.name.labels.items())
            columns.append(Column("\n".join([series.name.quantity, *labels]), cells).spelt(self.spell))
        return columns

    def _texts(self, series: _Series) -> dict[int, str]:
        # Enough decimals for the typical error to have two significant digits, or one if room is short.
        errors = [row[self.error] for row in series.rows.values() if row[self.error]]
        typical = median(errors) if errors else 0.01
        digits = min(8, max(0, (self.style != "short error") - math.floor(math.log10(typical))))
        digits = max(digits, 2) if typical < 1 else digits
        return {year: self._text(row, digits) for year, row in series.rows.items()}

    def _text(self, row: Row, digits: int) -> str:
        flag = row.get("flag") or ""
        if flag in _WORDS or row[self.centre] is None:
            return _WORDS.get(flag, "")
        value, error, lower, upper = (
            "?" if row[key] is None else f"{row[key]:z.{digits}f}"
            for key in (self.centre, self.error, "lower", "upper")
        )
        if self.style == "interval":
            beside = "" if lower == upper == "?" else f" ({lower}, {upper})"
        elif self._misleads(row):
            return f"{lower}..{upper}"
        else:
            beside = "" if error == "?" else f" ({error.removeprefix('0') if digits else error})"
        return value + _MARKS.get(flag, "") + beside

    def _misleads(self, row: Row) -> bool:
        """Whether the likelihood allows far more than the standard error, or the lack of one, would suggest."""
        if row.get("interval") != "profile" or row.get("flag") == "outside_data":
            return False
        reach = max(math.inf if row[end] is None else abs(row[end] - row[self.centre]) for end in ("lower", "upper"))
        return bool(reach > _MOST_ERRORS * (row[self.error] or 0.0))


def _period(first: int, last: int) -> str:
    short = first >= 1000 and first // 100 == last // 100
    return str(first) if first == last else f"{first}-{str(last)[2 * short :]}"


def _bands(series: Sequence[_Series], cells: _Cells, width: int) -> list[list[_Series]]:
    """Each quantity goes in the first band with room for all its series, or else starts a new one."""

    def fits(band: Sequence[_Series]) -> bool:
        return len({each.along for each in band}) == 1 and span([c.tight_width for c in cells.columns(band)]) <= width

    quantities: dict[str, list[_Series]] = {}
    for each in series:
        quantities.setdefault(each.name.quantity, []).append(each)
    bands: list[list[_Series]] = []
    for own in quantities.values():
        if home := next((band for band in bands if fits([*band, *own])), None):
            home += own
            continue
        bands.append(own[:1])
        for each in own[1:]:
            if fits([*bands[-1], each]):
                bands[-1].append(each)
            else:
                bands.append([each])
    return bands


def _folded(band: list[Column], width: int) -> list[Column]:
    """A long, narrow band continues beside itself, as in a newspaper."""
    count, widths = len(band[0].cells), [column.full_width for column in band]
    folds = next((n for n in (3, 2) if span(widths * n) <= width), 1) if count > _LONGEST_UNFOLDED else 1
    height = math.ceil(count / folds)
    return [
        replace(column, cells=[*column.cells, *[""] * folds][fold * height :][:height])
        for fold in range(folds)
        for column in band
    ]
