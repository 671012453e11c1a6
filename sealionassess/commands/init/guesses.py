"""Guess how a user's own table is to be read. Each guess is a key, its value, and the evidence for it."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sealionassess.data.encounters.doubts import ABSENT
from sealionassess.data.encounters.m_arrays import m_array_question
from sealionassess.data.encounters.nests import is_nest_table
from sealionassess.data.encounters.unmarked import DEAD, FEW_CODES, MARKING
from sealionassess.data.encounters.wide_layout import split_codes, year_columns
from sealionassess.data.formats.delimited import read_delimited
from sealionassess.data.formats.mark import is_mark, mark_records, without_comments
from sealionassess.data.formats.mark_statements import without_statements
from sealionassess.data.formats.mark_summaries import NEST_COLUMNS, is_nests, is_summary
from sealionassess.data.formats.workbooks import is_workbook, read_workbook
from sealionassess.data.tables.dates import NO_YEAR, row_times, usual_season
from sealionassess.data.tables.furniture import without_furniture
from sealionassess.data.tables.parsers import UNKNOWN, fold, heading_key, is_blank, is_date
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.table import TextColumn, TextTable
from sealionassess.data.types.arrays import Mask, combinations
from sealionassess.errors import InputError
from sealionassess.spec.sections import validate
from sealionassess.spec.sources import HistorySource
from sealionassess.spec.text import decode, read_bytes
from sealionassess.wording import counted, some, spans

Guess = tuple[str, Any, str]

_HEADINGS = {
    "id": r"(animal|bird|individual|band|ring|tag|mark|id)([ _.]?(no\.?|nr\.?|num(ber)?|id|code|#))?",
    "date": r"(.*[ _.])?date([ _.].*)?|day",
    "year": r"year|yr|season",
    "event": r"((capture|record|encounter|event)[ _.]?)?(event|code|type|status)|encounter|fate",
    "ch": r"ch|((capture|encounter)[ _.]?)?history",
    "sex": r"sex|gender",
    "site": r"site|colony|location|area|stratum|state|island",
}
_ANY_YEAR = range(1950, 2050)
"""For two-digit years, and to tell a year from other numbers."""
_RARE = 0.02
"""A level with less than this share of the rows may be a misspelling."""


class _Headings(frozenset[str]):
    """Every heading that suggests a table of marked animals, by which its header row is found."""

    def __contains__(self, key: object) -> bool:
        return any(re.fullmatch(pattern, str(key)) for pattern in (*_HEADINGS.values(), "(19|20)[0-9]{2}"))


@dataclass
class Guessed:
    """One file, with our names for its columns, and the keys that would read it."""

    file: Path
    table: TextTable
    keys: list[Guess] = field(default_factory=list)
    years: tuple[str, str] = ("", "")
    """The model's `years`, and the evidence."""
    dead: Mask = field(default_factory=lambda: np.zeros(0, bool))
    is_nests: bool = False


def opened(file: Path) -> Guessed:
    source, data = validate(HistorySource, {"file": file}), read_bytes(file)
    if is_workbook(data):
        table = read_workbook(source, data, _Headings())
    elif is_mark(text := decode(data, file, None, ())[0], source):
        text, _ = without_statements(without_comments(text, file), source, None)
        records = list(mark_records(text, file))
        if records and is_summary(records[0]) and is_nests(records[0]):
            return _of_nests(file, sum(map(is_summary, records)), len(records[-1][0]) - len(NEST_COLUMNS) - 1)
        return _of_mark(file, [cells for cells, _ in records])
    else:
        table = read_delimited(text, file, _Headings())
    if is_nest_table(table):
        return _of_nests(file, 1, 0)
    if not len(table):
        raise InputError("there are no rows of data. Check that this is the right file.", table.place())
    table, ours = without_furniture(table, ()), dict[str, str]()
    for name, pattern in _HEADINGS.items():
        fitting = [heading for heading in table.columns if re.fullmatch(pattern, heading_key(heading))]
        fitting += [h for h, cells in table.columns.items() if name == "date" and cells.test(is_date).mean() > 0.5]
        fitting = [h for h in fitting if name != "event" or len(table.columns[h].values) <= FEW_CODES]
        ours |= dict.fromkeys(sorted(fitting, key=lambda heading: heading_key(heading) != name)[:1], name)
    spare = {len(cells.values): heading for heading, cells in table.columns.items() if heading not in ours}
    if "id" not in ours.values() and "date" in ours.values() and max(spare, default=0) > FEW_CODES:
        ours[spare[max(spare)]] = "id"  # the column with most values
    for heading, column in table.columns.items():
        name = re.sub(r"\W+", "_", re.sub(r"\s*[(\[].*", "", heading).casefold())
        if heading not in ours and name.isidentifier() and name not in ours.values() and is_measurement(column, table):
            ours[heading] = name
    guessed = Guessed(file, TextTable(file, {ours.get(h, h): cells for h, cells in table.columns.items()}, table.lines))
    if renamed := {heading: name for heading, name in ours.items() if heading_key(heading) != name}:
        examples = ", ".join(table.columns[heading].values[0] or "blank" for heading in renamed)
        guessed.keys.append(("rename", renamed, f"by their headings; the first row has {examples}"))
    return guessed


def is_measurement(column: TextColumn, table: TextTable) -> bool:
    texts = [text for text in column.values if not is_blank(text)]
    numbers = sum(bool(re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", text)) for text in texts)
    return numbers > max(FEW_CODES, 0.9 * len(texts)) and not (len(texts) == len(table) and "".join(texts).isdigit())


def _of_nests(file: Path, groups: int, covariates: int) -> Guessed:
    keys: list[Guess] = [("nests", True, "the rows give each nest's days and fate. Survival is daily")]
    if groups > 1:
        keys.append(("groups", {"group": [f"g{at + 1}" for at in range(groups)]}, "name them as you wish"))
    if covariates > 0:
        keys.append(("covariates", [f"x{at + 1}" for at in range(covariates)], "the numbers after the frequency"))
    return Guessed(file, TextTable(file, {}, np.zeros(0, np.int32)), keys, ("1+", "these are days"), is_nests=True)


def _of_mark(file: Path, records: list[list[str]]) -> Guessed:
    """Nothing in the file tells a frequency from a covariate, but every history has some animals."""
    histories, *columns = zip(*records, strict=False)
    guessed = Guessed(file, TextTable(file, {"ch": TextColumn.of(histories)}, np.zeros(len(records), np.int32)))
    whole = [all(re.fullmatch(r"-?[0-9]+(\.0*)?", text) for text in column) for column in columns]
    filled = np.cumsum([[bool(text.strip("-0.")) for text in column] for column in columns], axis=0).all(axis=-1)
    groups = int(filled.argmax()) + 1 if columns else 0
    if any(whole[groups : groups + 1]) and len(set(histories)) == len(histories):
        doubt = f"are the {len(columns)} numbers after each history all frequencies? Name any others under `covariates`"
        guessed.keys.append(("# groups", {"group": [f"g{at + 1}" for at in range(len(columns))]}, doubt))
        return guessed
    if groups > 1:
        evidence = f"it takes the first {groups} numbers to give every history an animal. Name them as you wish"
        guessed.keys.append(("groups", {"group": [f"g{at + 1}" for at in range(groups)]}, evidence))
    if others := [f"x{at + 1}" for at in range(len(columns) - groups)]:
        guessed.keys.append(("covariates", others, f"the other numbers, such as {some(records[0][groups + 1 :])}"))
    return guessed


def guess_layout(guessed: Guessed, markings: Guessed | None) -> None:
    """Add the years, and the keys that place each record in them."""
    if guessed.is_nests:
        return
    table, by_year = guessed.table, year_columns(guessed.table, range(0))
    guessed.dead = table.columns["event"].test(DEAD.fullmatch) if "event" in table.columns else table.lines < 0
    if "ch" in table.columns:
        histories = [split_codes(text, 0) for text in table.columns["ch"].values]
        length = Counter(map(len, histories)).most_common(1)[0][0]
        pairs = re.compile(r"(00)*(1[02]([01.][02])*([01.]1(00)*)?|11(00)*)")
        if len(table) > FEW_CODES and all(pairs.fullmatch("".join(codes)) for codes in histories):
            guessed.keys.append(
                ("live_dead", True, "nothing ever follows a 1 in a pair's second place. Or are they `known_fate`?")
            )
            guessed.dead, length = table.lines >= 0, length // 2
        guessed.years = f"1-{length}", f"the histories have {length} occasions. Write their true years"
    elif len(by_year) > 1 and m_array_question(table, range(min(by_year) - 1, max(by_year) + 1)):
        guessed.years = f"{min(by_year) - 1}-{max(by_year)}", "from the year before the first heading"
        guessed.keys.append(("m_array", True, "the cells count animals in the years after that of their row"))
    elif len(by_year) > 1:
        guessed.years = f"{min(by_year)}-{max(by_year)}", "the first and last heading"
        if len(by_year) <= max(by_year) - min(by_year):
            guessed.keys.append(("occasions", spans(by_year).split(", "), "the other years have no column"))
    elif table.columns.keys().isdisjoint(("year", "date")):
        headings = some(list(table.columns), 12)
        fault = f"no column holds dates, years or histories: the headings are {headings}. Head one `date` or `year`."
        raise InputError(fault, table.place())
    else:
        guessed.keys += _seasons(guessed, markings)
    if "event" in table.columns:
        codes = Counter(table.columns["event"][row] for row in range(len(table)))
        spelt = {fold(code): code for code, _ in reversed(codes.most_common()) if not is_blank(code) and code != "0"}
        kinds = (("marking", MARKING), ("dead", DEAD))
        events = {code: {key: True for key, kind in kinds if kind.fullmatch(code)} for code in reversed(spelt.values())}
        for code in (code for code in events if "marking" in events[code]):
            marked = table.require("id").take(table.columns["event"].test(code.__eq__))
            if markings or len(marked.values) < max(0.95 * codes[code], 0.5 * len(table.require("id").values)):
                events[code] = {}
        # Otherwise the reader asks what the codes mean.
        if any(events.values()) and not any(ABSENT.fullmatch(code) for code, keys in events.items() if not keys):
            rows = ", ".join(f"{code} {codes[code]:,}" for code in events)
            guessed.keys.append(("events", events, f"by their spelling; rows of {rows}. {{}} means seen alive"))


def _seasons(guessed: Guessed, markings: Guessed | None) -> Iterator[Guess]:
    tables = [part.table for part in (guessed, markings) if part]
    dead = np.concatenate([guessed.dead, *(table.lines < 0 for table in tables[1:])])

    def column(name: str, **keys: str) -> Any:
        sources = (validate(HistorySource, {"file": t.file, **(keys if "date" in t.columns else {})}) for t in tables)
        times = (row_times(CellReader(t, Findings()), keys, _ANY_YEAR) for t, keys in zip(tables, sources, strict=True))
        return np.concatenate([getattr(part, name) for part in times])

    days, keys = column("day", season_start="1 January"), {}
    if (dated := (days > 0) & ~dead).any():
        keys["field_season"] = usual_season(days[dated])
        inside = int((dated & ~column("is_outside", **keys)).sum())
        yield "field_season", keys["field_season"], f"{inside:,} of {dated.sum():,} live records fall in these days"
    years = column("year", **keys)
    if not (surveys := np.unique(years[(years != NO_YEAR) & ~dead]).tolist()):
        raise InputError("no row has a date or a year that can be read. Write them as 2011-12-31.", tables[0].place())
    guessed.years = f"{surveys[0]}+", f"the live records run from {surveys[0]} to {surveys[-1]}"
    if gaps := sorted({*range(surveys[0] + 1, surveys[-1])} - {*years[: len(tables[0])][~guessed.dead].tolist()}):
        yield "no_effort", spans(gaps).split(", "), "no animal was seen alive then. Remove this if there was a survey"
    if late := int((dead & (days > 0) & (years >= surveys[-1])).sum()):
        yield "drop", ["outside_years"], f"{counted(late, 'death')} since the last season began, in an unfinished year"


def levels_of(guessed: Guessed, name: str) -> tuple[list[str], dict[str, str | None]]:
    """A factor's levels among the live records, and what its other cells seem to mean."""
    column = guessed.table.columns[name]
    live = column.take(~guessed.dead) if "event" in guessed.table.columns else column
    rows, levels, recode = np.bincount(live.index), dict[str, str](), dict[str, str | None]()
    for at in np.argsort(-rows, kind="stable").tolist():
        text = live.values[at]
        alike = difflib.get_close_matches(fold(text), levels, 1, 0.7) if rows[at] < _RARE * rows.sum() else []
        alike += [key for key in levels if name == "sex" and key[:1] == fold(text)[:1]]
        if fold(text) in (*UNKNOWN, "u"):
            recode[text] = None
        elif alike and fold(text) not in levels:
            recode[text] = levels[alike[0]]
        elif not is_blank(text):
            levels.setdefault(fold(text), text)
    others = (text for text in column.values if fold(text) not in levels and not is_blank(text))
    return list(levels.values()), dict.fromkeys(others) | recode


def changes(table: TextTable, column: TextColumn) -> bool:
    """Whether some animal has two values."""
    given, ids = ~column.test(is_blank), table.columns.get("id")
    if ids is None:
        return False
    return len(combinations([ids.index[given], column.index[given]], int(given.sum()))[0]) > len(ids.take(given).values)
