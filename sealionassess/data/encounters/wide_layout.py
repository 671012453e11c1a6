"""Read histories from a wide table: a row for each animal, with a column for each year or a string of codes."""

from __future__ import annotations

import re
import struct
from dataclasses import replace

import numpy as np

from sealionassess.data.encounters.builder import Draft, empty_codes
from sealionassess.data.encounters.drops import note_drop
from sealionassess.data.encounters.identities import read_ids, row_names
from sealionassess.data.encounters.secondary import CodesByYear, by_primary_period
from sealionassess.data.encounters.sightings import Catalogue, read_dimensions
from sealionassess.data.tables.parsers import SCIENTIFIC, flag, heading_key
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.tables.table import TextTable
from sealionassess.data.types.arrays import Mask, combinations, first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, UNSEEN, Sighting
from sealionassess.errors import InputError
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.questions import Question, Reading
from sealionassess.wording import counted

_BLANK, _RESIGHTED = -1, -2


def year_columns(table: TextTable, years: range) -> dict[int, str]:
    """The columns that are headed by a year or a season."""
    columns: dict[int, str] = {}
    for name in table.columns:
        key = heading_key(table.repeated.get(name, name))
        year = int(key) if re.fullmatch("[0-9]{1,9}", key) else None
        if year is not None and (year in years or 1000 <= year <= 2999 or key == str(years.stop)):
            if year in columns:
                raise InputError(f"there are two columns for {year}. Remove or rename one.", table.place())
            columns[year] = name
    return dict(sorted(columns.items()))


def read_wide(cells: CellReader, model: ModelSpec, spec: HistoriesSpec) -> Draft:
    if spec.counts:
        raise InputError(
            "`counts` need a row for each animal and year, with the columns id and year. Reshape the table.",
            cells.table.place(),
        )
    draft = draft_of_rows(cells, model, spec)
    occasions = set(_occasions(draft))
    draft.unsurveyed = [column for column, year in enumerate(model.years) if year not in occasions]
    draft.codes[:, draft.unsurveyed] = NO_SURVEY
    by_year = _from_strings(draft) if "ch" in cells.table.columns else _from_columns(draft)
    if spec.secondary:
        by_year = by_primary_period(draft, model, by_year)
    draft.seen_later = _place(draft, by_year)
    if "removed" in cells.table.columns:
        draft.removed = cells.integers("removed", flag, False).astype(bool)
    _fill_blanks(draft)
    describe_markings(draft, model)
    return draft


def draft_of_rows(cells: CellReader, model: ModelSpec, spec: HistoriesSpec) -> Draft:
    """An empty history for each row of the table."""
    rows, catalogue = len(cells.table), Catalogue(spec, cells.numbers)
    codes = empty_codes(cells, rows, model.years, spec)
    return Draft(cells, catalogue, model.years, _ids(cells), np.arange(rows), codes, cells.table.lines)


def _ids(cells: CellReader) -> list[str]:
    if "id" not in cells.table.columns:
        return row_names(cells.table)
    ids = read_ids(cells)
    repeated = np.flatnonzero(np.bincount(ids.index[~cells.faulty], minlength=1) > 1)
    message = "animal {} has more than one row. Merge them, or give each animal its own identifier"
    cells.refuse_groups(np.isin(ids.index, repeated), ids.index, lambda which: message.format(ids.values[which]))
    return [ids.values[position] for position in ids.index.tolist()]


def _occasions(draft: Draft) -> list[int]:
    spec = draft.catalogue.spec
    if spec.occasions is None:
        return [year for at, year in enumerate(draft.years) if not spec.secondary or spec.occasions_in(at)]
    try:
        years = spec.occasions.expand(draft.years[-1])
    except ValueError as error:
        raise InputError(f"{error}.", spec.place("occasions")) from None
    whole = [year for year in years if isinstance(year, int)]
    if not years or years != sorted(set(whole)):
        raise InputError("`occasions` takes years in order, as in [1990-1995, 1998].", spec.place("occasions"))
    if spec.live_dead and whole != list(range(whole[0], whole[-1] + 1)):
        raise InputError(
            "with `live_dead`, a gap in `occasions` would hide the year of a death. Use `intervals` instead.",
            spec.place("occasions"),
        )
    return whole


def _from_columns(draft: Draft) -> CodesByYear:
    cells, catalogue = draft.cells, draft.catalogue
    columns = year_columns(cells.table, draft.years)
    missing = [year for year in _occasions(draft) if year not in columns]
    if missing:
        raise InputError(
            f"there is no column for {', '.join(map(str, missing[:20]))}. Correct `years`, or, if there was no survey "
            "then, list the years that had one under `occasions`.",
            cells.table.place(),
        )
    by_year = []
    for year, name in columns.items():
        codes, index = cells.parse(
            name, lambda text: _BLANK if catalogue.is_blank(text) else catalogue.read(text), UNSEEN
        )
        by_year.append((year, np.array(codes, np.int32), index))
        if year - draft.years.start in draft.unsurveyed:
            alive = (np.array(codes) >= FIRST_CODE) & ~catalogue.dead[codes]
            cells.refuse(alive[index], f"there are sightings in {year}, which `occasions` leaves out. Add it there")
    return by_year


def _from_strings(draft: Draft) -> CodesByYear:
    cells, catalogue = draft.cells, draft.catalogue
    years, pairs = _occasions(draft), catalogue.spec.live_dead
    if catalogue.spec.secondary:
        years = [year for year in years for _ in range(catalogue.spec.occasions_in(year - draft.years.start))]
    width = len(years) * (1 + pairs)
    longest = max(len(split_codes(text, width)) for text in cells.table.columns["ch"].values)
    meanings: dict[str, int] = {}
    pack = struct.Struct(f"={width}i").pack

    def read(text: str) -> bytes:
        codes = split_codes(text, width)
        _check_length(text, len(codes), width, longest)
        for code in set(codes[:: 1 + pairs]).difference(meanings):
            try:
                meanings[code] = _BLANK if catalogue.is_blank(code) else catalogue.read(code)
            except ValueError as error:
                raise ValueError(f"has '{code}', which {error}") from None
        numbers = list(map(meanings.__getitem__, codes[:: 1 + pairs]))
        return pack(*(_with_deaths(numbers, codes[1::2], catalogue) if pairs else numbers))

    histories, index = cells.parse("ch", read, bytes(4 * width))
    codes = np.frombuffer(b"".join(histories), np.int32).reshape(-1, width)
    columns = years + [year + 1 for year in years] * pairs
    return [(year, codes[:, position], index) for position, year in enumerate(columns)]


def split_codes(text: str, width: int) -> str | list[str]:
    if "," in text:
        return [code.strip() for code in text.split(",")]
    if " " in text or width == 1:
        return text.split()
    return text.removeprefix("'")


def _check_length(text: str, length: int, width: int, longest: int) -> None:
    remedy = "Import the original again with this column as text"
    if SCIENTIFIC.fullmatch(text) or (length != width and re.fullmatch(r"[1-9][0-9]*\.0", text)):
        raise ValueError(f"is a history that a spreadsheet has turned into a number. {remedy}")
    if length == width:
        return
    if length < width == longest and re.fullmatch("[1-9][0-9]*", text):
        raise ValueError(f"has {length} codes, not {width}: a spreadsheet may have dropped its leading zeros. {remedy}")
    if length == 2 * width:
        raise ValueError(
            f"has {length} codes for {width} occasions. If they are live-dead pairs, set `live_dead: true`"
        )
    raise ValueError(f"has {length} codes, but the model's years need {width}. Correct it, `years` or `occasions`")


def _with_deaths(live: list[int], deaths: str | list[str], catalogue: Catalogue) -> list[int]:
    others = {"0": UNSEEN, ".": UNSEEN}
    if not (catalogue.spec.known_fate or catalogue.spec.likelihood):
        others["2"] = _RESIGHTED
    if odd := set(deaths) - {"1", *others}:
        allowed = "0, 1 or Barker's 2" if "2" in others else "0 or 1 in this model"
        raise ValueError(f"has '{min(odd)}' in the dead half of a pair, which takes only {allowed}. Correct it")
    event = next((str(code) for code, event in catalogue.spec.events.items() if event.dead), None)
    return live + [catalogue.number(Sighting(event, dead=True)) if code == "1" else others[code] for code in deaths]


def _place(draft: Draft, by_year: CodesByYear) -> Mask:
    """Fill the histories, and return the animals that lost a sighting after the last year."""
    cells, years, spec = draft.cells, draft.years, draft.catalogue.spec
    dead = draft.catalogue.dead
    early, late, outside = np.zeros(len(draft.ids), bool), np.zeros(len(draft.ids), bool), set()
    filled = {years.start + column for column in draft.unsurveyed}
    for year, codes, index in by_year:
        code, column = codes[index], year - years.start
        recorded = code >= FIRST_CODE
        if 0 <= column < draft.codes.shape[1]:
            draft.between[:, column] |= code == _RESIGHTED
            fits = np.ones(len(code), bool) if year in years else dead[code] & recorded
            if year in filled:
                fits &= recorded
                draft.refuse(
                    fits & (draft.codes[:, column] >= FIRST_CODE),
                    lambda _, year=year: (None, f"is seen alive in {year}, after its death. Correct the history."),  # type: ignore[misc]
                )
            np.copyto(draft.codes[:, column], code, where=fits)
            filled.add(year)
            recorded &= ~fits
        else:
            recorded |= code == _RESIGHTED
        if recorded.any():
            outside.add(year)
            (early if column < 0 else late)[recorded] = True
    if "outside_years" in spec.drop:
        draft.dropped |= early | (late & ~(draft.codes >= FIRST_CODE).any(axis=1))
        rows, others = int(draft.dropped.sum()), (late & ~draft.dropped).sum()
        action = f"`drop` leaves out {rows:,} rows marked outside the years, and the later sightings of {others:,}"
        note_drop(draft, f"{action} others", rows, len(draft.ids), "years")
    else:
        cells.refuse(
            early | late,
            f"there are sightings in {', '.join(map(str, sorted(outside)))}, outside the model's years, "
            f"{years[0]}-{years[-1]}. Widen `years`, or set `drop: outside_years`",
        )
    return late


def _fill_blanks(draft: Draft) -> None:
    """A blank is harmless before the marking and after the end. In between it could mean two things."""
    blank = draft.codes == _BLANK
    if not blank.any():
        return
    meaning = draft.catalogue.spec.blank
    draft.codes[blank] = NO_SURVEY if meaning == "no_survey" else UNSEEN
    if meaning is None:
        seen, column = draft.codes >= FIRST_CODE, np.arange(blank.shape[1])
        last = last_true(seen)
        dead = draft.catalogue.dead[draft.codes[draft.animal, last]]
        end = np.where(dead | draft.removed, last, len(column))
        rows = (blank & (column > first_true(seen)[:, None]) & (column < end[:, None])).any(axis=1) & ~draft.dropped
        if rows.any():
            evidence = f"a year after the marking is blank, in {counted(int(rows.sum()), 'row')}."
            readings = [
                Reading("If the animal was not seen", {"blank": "unseen"}),
                Reading("If it was not looked for", {"blank": "no_survey"}),
            ]
            draft.cells.ask(Question("blank", draft.cells.table.place(int(rows.argmax())), evidence, readings))


def describe_markings(draft: Draft, model: ModelSpec) -> None:
    shown = read_dimensions(draft.cells, model)
    if not shown:
        return
    catalogue, column = draft.catalogue, (draft.codes >= FIRST_CODE).argmax(axis=1)
    marking = draft.codes[draft.animal, column]
    examples, combination = combinations([marking, *(index for _, index in shown.values())], len(marking))
    codes = []
    for row in examples.tolist():
        code = int(marking[row])
        levels = tuple((name, choice) for name, (choices, index) in shown.items() if (choice := choices[index[row]]))
        codes.append(catalogue.number(replace(catalogue.sightings[code], shown=levels)) if code >= FIRST_CODE else code)
    draft.codes[draft.animal, column] = np.array(codes)[combination]
