"""CSV and its relatives: the delimiter and the header are found by looking for the columns that the model names."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from sealionassess.data.tables.furniture import TITLE_ROWS, below_titles, data_above, header_score, likeliest_header
from sealionassess.data.tables.parsers import heading_key
from sealionassess.data.tables.table import Batch, TextTable, build_table
from sealionassess.errors import InputError, Place, of_one_kind, raise_all

_DELIMITERS = ",;\t| "
_BATCH = 500  # small enough to be freed before the garbage collector has looked at it twice
_BLOCK = 1 << 20


def read_delimited(text: str, file: Path, headings: Collection[str], reads_above: bool = False) -> TextTable:
    """The table in a text file. `headings` are the keys of the column names that may be expected."""
    top = list(islice(_lines(text, 1 << 14), TITLE_ROWS + 1))
    if not text or text.isspace():
        raise InputError("the file is empty. It needs a row of column names, and then the data.", Place(file))
    stated = re.fullmatch(r'"?sep=([,;\t|])"?\s*', top[0], re.IGNORECASE)
    delimiter, start = _layout(top, stated[1] if stated else _DELIMITERS, headings)
    start, is_guess = likeliest_header([_cells(line, delimiter) for line in top[: start + 1]], start, headings)
    lines = islice(_lines(text, _BLOCK), start, None)
    rows = _Rows(map(str.strip, lines) if delimiter == " " else lines, delimiter, file, start)
    header = rows.header()
    first_rows = [_cells(line, delimiter) for line in islice(_lines(text, 1 << 14), 2 * TITLE_ROWS if start else 0)]
    like_data = data_above(first_rows, start)
    taken = like_data if reads_above else []
    above = [rows.fitted(first_rows[at], at + 1, len(header)) for at in taken], [at + 1 for at in taken]
    table = build_table(file, header, start + 1, chain([above], rows.batches(len(header))))
    raise_all(of_one_kind(rows.problems))
    titles = sum(bool(line.strip(f"{delimiter} \n")) for line in top[bool(stated) : start])
    table = below_titles(
        replace(table, delimiter=delimiter), titles - len(taken), like_data[len(taken) :], is_guess and not taken
    )
    note = f"short rows, read as ending in blanks: {len(rows.short):,}, from line {min(rows.short, default=0)}"
    return table.noting(note) if rows.short else table


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _layout(top: list[str], delimiters: str, headings: Collection[str]) -> tuple[str, int]:
    """The delimiter, and the number of lines above the header."""
    best, layout = (-1.0, False), (delimiters[0], 0)
    for delimiter in delimiters:
        # A title can be a sentence that holds column names, so spaces divide cells only if nothing else does.
        if delimiter == " " and (best[0] > 0 or any(mark in top[-1] for mark in ",;\t")):
            break
        for number, line in enumerate(top):
            if best[0] > 0 and delimiter not in line:
                continue
            if (score := header_score(_cells(line, delimiter), headings)) > best:
                best, layout = score, (delimiter, number)
    if best[0] <= 0:
        return max(delimiters.rstrip(" "), key=top[layout[1]].count), layout[1]
    # A lone column of histories may have commas between its codes.
    return ("\t", layout[1]) if heading_key(top[layout[1]]) == "ch" else layout


def _lines(text: str, block: int) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + block) + 1 or len(text)
        yield from re.findall(r".*\n|.+", text[start:end])
        start = end


class _Rows:
    """Parses rows in batches, keeping count of their lines."""

    def __init__(self, lines: Iterator[str], delimiter: str, file: Path, skipped: int) -> None:
        self.reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        self.delimiter, self.file, self.skipped = delimiter, file, skipped
        self.problems: list[InputError] = []
        self.short: list[int] = []

    def header(self) -> list[str]:
        return next(iter(self._read(1)), [])

    def batches(self, width: int) -> Iterator[Batch]:
        while True:
            first = self.skipped + self.reader.line_num + 1
            if not (rows := self._read(_BATCH)):
                return
            lines = np.arange(first, first + len(rows))
            if self.skipped + self.reader.line_num != lines[-1] or any("\n" in cell for cell in rows[-1]):
                lines = first + np.cumsum([0, *(1 + "".join(row).count("\n") for row in rows[:-1])])
                self._check_quotes(rows, lines.tolist(), width)
            if set(map(len, rows)) != {width}:
                rows = [self.fitted(row, line, width) for row, line in zip(rows, lines.tolist(), strict=True)]
            yield rows, lines

    def _read(self, count: int) -> list[list[str]]:
        first = self.skipped + self.reader.line_num + 1
        rows: list[list[str]] = []
        try:
            rows.extend(islice(self.reader, count))
        except csv.Error:
            raise InputError(
                f"a cell is longer than the limit of {csv.field_size_limit():,} characters. "
                'Look for a quote (") that is never closed.',
                Place(self.file, first + sum(1 + "".join(row).count("\n") for row in rows)),
            ) from None
        return rows

    def _check_quotes(self, rows: list[list[str]], lines: list[int], width: int) -> None:
        """A remark may run over lines, but a stray quote swallows the rows below it."""
        for row, line in zip(rows, lines, strict=True):
            for position, cell in enumerate(row):
                later = cell.split("\n")[1:]
                ends_in_a_row = later and later[-1].count(self.delimiter) == position > 0
                if ends_in_a_row or any(part.count(self.delimiter) == width - 1 for part in later):
                    fault = 'a cell opens with a quote (") and runs on into the rows below. Close or remove the quote.'
                    raise InputError(fault, Place(self.file, line))

    def fitted(self, row: list[str], line: int, width: int) -> list[str]:
        if any(map(str.strip, row[width:])):
            self.problems.append(
                InputError(
                    f"this row has {len(row)} cells, but the header has {width}. "
                    f"Put quotes round any cell that holds {self.delimiter!r}, or name the extra column.",
                    Place(self.file, line),
                )
            )
        if len(row) < width and any(map(str.strip, row)):
            self.short.append(line)
        return row[:width] + [""] * (width - len(row))
