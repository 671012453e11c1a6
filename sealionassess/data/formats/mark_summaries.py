"""MARK's summaries by group: recovery matrices and known fates as the histories that they stand for, and nests."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import prod

from sealionassess.errors import InputError, Place
from sealionassess.spec.sources import HistorySource

Record = tuple[list[str], int]
"""The words up to a semicolon, and the line on which they start."""

NEST_COLUMNS = ("FirstFound", "LastPresent", "LastChecked", "Fate")
"""As RMark names them."""
_HEADING = re.compile(r"(?i)(recovery matrix|known fate|nest survival)(?: group ?= ?([0-9]{1,9}))?")
_Numbers = tuple[list[int], Place]
_History = tuple[str, int, Place]


def is_summary(record: Record) -> bool:
    return bool(_HEADING.fullmatch(" ".join(record[0])))


def is_nests(heading: Record) -> bool:
    return heading[0][0].casefold() == "nest"


def as_histories(records: list[Record], source: HistorySource) -> Iterator[Record]:
    """A record for each history: its string, or a nest's days and fate, and a frequency for each group."""
    groups = prod(map(len, source.groups.values()))
    starts = [number for number, record in enumerate(records) if is_summary(record)]
    if starts[0] or (source.covariates and not is_nests(records[0])):
        fault = "a summary cannot go with histories or `covariates`. Give a history for each animal."
        raise InputError(fault, Place(source.file, records[starts[0]][1]))
    given: set[int] = set()
    for start, end in zip(starts, [*starts[1:], len(records)], strict=True):
        heading, place = _HEADING.fullmatch(" ".join(records[start][0])), Place(source.file, records[start][1])
        assert heading
        kind, group = heading[1].lower(), int(heading[2] or 1)
        _require_keys(kind, source, place)
        if group in given or not 1 <= group <= groups:
            fault = (
                "is given twice. Keep one" if group in given else "needs a level, as in `groups: {age: [adult, young]}`"
            )
            raise InputError(f"group {group} {fault}.", place)
        given.add(group)
        if kind == "nest survival":
            yield from (_nest(record, group, groups, source) for record in records[start + 1 : end])
            continue
        rows = [_numbers(words, Place(source.file, line)) for words, line in records[start + 1 : end]]
        for history, count, own in _recoveries(rows, place) if kind == "recovery matrix" else _fates(rows):
            yield [history, *(str(count * (each == group)) for each in range(1, groups + 1))], own.line or 0


def _nest(record: Record, group: int, groups: int, source: HistorySource) -> Record:
    (words, line), at = record, len(NEST_COLUMNS)
    if len(words) != at + 1 + len(source.covariates):
        raise InputError(
            f"a nest needs three days, its fate, its frequency and the {len(source.covariates)} `covariates`, but this "
            f"has {len(words)} values. Name each covariate, as in `covariates: [AgeDay1, cover]`, or correct it.",
            Place(source.file, line),
        )
    return [*words[:at], *(words[at] if n == group else "0" for n in range(1, groups + 1)), *words[at + 1 :]], line


def _require_keys(kind: str, source: HistorySource, place: Place) -> None:
    if kind == "known fate" and not source.known_fate:
        raise InputError("this is a known fate summary. Set `known_fate: true`.", place)
    if kind == "recovery matrix" and (source.known_fate or not source.live_dead):
        raise InputError("this is a recovery matrix. Set `live_dead: true`, `detection: 0` and `recovery`.", place)


def _numbers(words: list[str], place: Place) -> _Numbers:
    if odd := [word for word in words if not re.fullmatch("[0-9]{1,10}", word)]:
        raise InputError(f"'{odd[0][:40]}' is not a number of animals. Correct it.", place)
    return list(map(int, words)), place


def _recoveries(rows: list[_Numbers], heading: Place) -> Iterator[_History]:
    """A row of recoveries for each year of marking, from that year on, and then the numbers marked."""
    if len(rows) < 2 or len(rows[-1][0]) != len(rows) - 1 or len(rows[0][0]) < len(rows) - 1:
        raise InputError(
            "a recovery matrix needs a row for each year of marking, and then the number marked in each of those "
            "years. Look for a missing row or semicolon.",
            heading,
        )
    years = len(rows[0][0])
    for year, ((row, place), marked) in enumerate(zip(rows, rows[-1][0], strict=False)):
        recovered = row[year:] if len(row) == years and not any(row[:year]) else row
        if len(recovered) != years - year:
            raise InputError(f"this row has {len(row)} years of recovery, not {years - year}. Correct it.", place)
        if sum(recovered) > marked:
            raise InputError(f"{sum(recovered):,} are recovered, but only {marked:,} were marked. Correct one.", place)
        never = "00" * year + "10" + "00" * (years - year - 1)
        yield never, marked - sum(recovered), place
        for death, count in enumerate(recovered, year):
            yield f"{never[: 2 * death + 1]}1{never[2 * death + 2 :]}", count, place


def _fates(rows: list[_Numbers]) -> Iterator[_History]:
    """For each interval, the number at risk and the number that died."""
    for interval, (row, place) in enumerate(rows):
        if len(row) != 2 or row[1] > row[0]:
            raise InputError("each interval needs the number at risk, and then how many of them died.", place)
        for pair, count in (("10", row[0] - row[1]), ("11", row[1])):
            yield "00" * interval + pair + "00" * (len(rows) - interval - 1), count, place
