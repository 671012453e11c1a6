"""Histories and records as clean CSV text, which reads back to the same data."""

from __future__ import annotations

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from sealionassess.data.encounters.between import BETWEEN
from sealionassess.data.encounters.nests import AGE_ON_DAY_1, NEST_AGE, nest_days
from sealionassess.data.encounters.sightings import NO_SURVEY_CODES
from sealionassess.data.formats.mark_summaries import NEST_COLUMNS
from sealionassess.data.tables.table import as_text
from sealionassess.data.types.arrays import Indices, first_true, is_known, last_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, REMARKED, UNSEEN, Histories, Sighting
from sealionassess.data.types.records import Records
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.ranges import as_level
from sealionassess.spec.sources import HistorySource

_KEPT = ("file", "unseen", "deaths_after_last_year", "confirm", "m_array", "nests")


def clean_source_changes(model: ModelSpec, name: str, file: Path) -> dict[str | tuple[Any, ...], Any]:
    """The edits that make an observation set read `file`, as written here, in place of its own files."""
    given = next(keys for label, keys in model.document["observations"].items() if str(label) == name)
    keys: dict[tuple[str, ...], Any] = {
        (key,): None for key in HistorySource.model_fields if key in given and key not in _KEPT
    }
    keys["file",] = file.absolute().as_posix()
    if spec := model.histories.get(name):
        if spec.known_fate:
            keys |= {("detection",): 1, ("recovery",): 1}
        if spec.likelihood and spec.groups:
            keys["abundance_by",] = list(dict.fromkeys([*spec.abundance_by, *spec.groups]))
        if spec.likelihood and (unsurveyed := sorted({*model.years} - {*model.surveyed_years(spec)})):
            keys["no_effort",] = unsurveyed
        keys |= {("events", code, "marking"): False for code, event in spec.events.items() if event.marking}
        if spec.live_dead:
            keys["deaths_after_last_year",] = True
        if (spec.live_dead or spec.recovery) and _dead_code(spec) not in spec.events:
            keys["events", _dead_code(spec)] = {"dead": True}
    return {("observations", name, *key): value for key, value in keys.items()}


def records_csv(records: Records) -> str:
    columns = [name for name in records.columns if name not in records.unused]
    return _csv(columns, ([row[name] for name in columns] for row in records.rows))


def histories_csv(histories: Histories, model: ModelSpec, name: str) -> str:
    """The long layout, with phantoms as ordinary animals and without the columns that would be blank."""
    spec = model.histories[name]
    if spec.m_array or spec.nests:
        return (_m_array_csv if spec.m_array else _nests_csv)(histories, model, spec)
    rows, columns = np.nonzero((histories.codes != UNSEEN) & (np.cumsum(histories.codes >= FIRST_CODE, axis=1) > 0))
    occasions = [np.flatnonzero(each.secondary) + 1 if each.secondary else [0] for each in histories.sightings]
    own = [occasions[code] for code in histories.codes[rows, columns].tolist()] if spec.secondary else []
    if own:  # a row for each capture
        rows, columns = (np.repeat(each, list(map(len, own))) for each in (rows, columns))
    codes, (resighted, following) = histories.codes[rows, columns], np.nonzero(histories.seen_between)
    if len(resighted):  # a row for each, with no event, in the year of the occasion before
        added = np.array([resighted, following - 1, np.full(len(resighted), UNSEEN)])
        records = np.hstack([np.array([rows, columns, codes]), added])
        rows, columns, codes = records[:, np.lexsort(records[1::-1])]
    table: dict[str, Any] = {
        "id": np.array(_distinct(histories.ids), object)[rows],
        "year": columns + model.years.start,
    }
    if own:
        table["occasion"] = np.array([number or "" for number in np.concatenate(own).tolist()], object)
    if len(resighted):
        table[BETWEEN] = np.where(codes == UNSEEN, "1", "")
    described = [_cells(code, sighting, spec) for code, sighting in enumerate(histories.sightings)]
    for heading in dict.fromkeys(["event", *model.partition, *map(REMARKED.format, model.partition), *spec.counts]):
        cells = np.array([cells.get(heading, "") for cells in described], object)[codes]
        if heading in spec.counts or (cells != "").any():
            table[heading] = cells
    table |= _covariate_columns(histories, model, rows)
    if (histories.count != 1).any():
        table["freq" if "count" in table else "count"] = histories.count[rows]
    if histories.removed.any():
        last = last_true(histories.codes >= FIRST_CODE)
        table["removed"] = np.where(histories.removed[rows] & (columns == last[rows]), "1", "")
    return _csv(list(table), zip(*(column.tolist() for column in table.values()), strict=True))


def _covariate_columns(histories: Histories, model: ModelSpec, rows: Indices) -> dict[str, Any]:
    table = {}
    for heading, values in histories.covariates.items():
        by_year = zip(model.years, values.T, strict=False) if values.ndim == 2 else [(None, values)]
        for year, column in ((year, column) for year, column in by_year if is_known(column).any()):
            levels = np.array([as_level(value) for value in column.tolist()], object)
            table[heading if year is None else f"{heading}_{year}"] = levels[rows]
    return table


def _at_marking(histories: Histories, model: ModelSpec, spec: HistoriesSpec) -> dict[str, Any]:
    """For each row, the dimensions that its marking shows, and its covariates."""
    rows = np.arange(len(histories.count))
    markings = histories.codes[rows, first_true(histories.codes >= FIRST_CODE)].tolist()
    described = [_cells(code, sighting, spec) for code, sighting in enumerate(histories.sightings)]
    shown = {name: [described[code].get(name, "") for code in markings] for name in model.partition}
    return {name: cells for name, cells in shown.items() if any(cells)} | _covariate_columns(histories, model, rows)


def _m_array_csv(histories: Histories, model: ModelSpec, spec: HistoriesSpec) -> str:
    groups, seen, years = _at_marking(histories, model, spec), histories.codes >= FIRST_CODE, model.years
    rows: dict[tuple[Any, ...], Indices] = defaultdict(lambda: np.zeros(len(years), np.int64))
    for count, first, last, *group in zip(
        histories.count, first_true(seen), last_true(seen), *groups.values(), strict=True
    ):
        # The first year has no recaptures, so its place holds the releases.
        rows[*group, years[first]][[0, last if last > first else 0]] += count
    return _csv([*groups, "year", "released", *map(str, years[1:])], ([*key, *row] for key, row in rows.items()))


def _nests_csv(nests: Histories, model: ModelSpec, spec: HistoriesSpec) -> str:
    days, covariates = nest_days(nests), dict(nests.covariates)
    if (ages := covariates.pop(NEST_AGE, None)) is not None:
        covariates[AGE_ON_DAY_1] = ages[np.arange(len(ages)), days[0]] - days[0] - model.years.start + 1
    table = dict(zip(NEST_COLUMNS, [*(day + model.years.start for day in days), 1 - nests.removed], strict=True))
    table |= {"Freq": nests.count} | _at_marking(replace(nests, covariates=covariates), model, spec)
    return _csv(list(table), zip(*table.values(), strict=True))


def _dead_code(spec: HistoriesSpec) -> str:
    spare = next(code for code in ("dead", "found_dead", "recovered") if code not in (*spec.events, *spec.unseen))
    return next((str(code) for code, event in spec.events.items() if event.dead), spare)


def _cells(code: int, sighting: Sighting, spec: HistoriesSpec) -> dict[str, str]:
    if code == NO_SURVEY:
        return {"event": next((mark for mark in NO_SURVEY_CODES if mark not in (*spec.events, *spec.unseen)), ".")}
    counts = {name: str(count) for name, count in zip(spec.counts, sighting.counts, strict=False) if count is not None}
    event = sighting.event or (_dead_code(spec) if sighting.dead else "")
    levels = [*sighting.shown, *((REMARKED.format(name), choice) for name, choice in sighting.into)]
    return {"event": event, **{name: str(choice) for name, choice in levels}, **counts}


def _distinct(ids: Iterable[object]) -> list[str]:
    """Rows that share a name would be read back as one animal."""
    names = list(map(str, ids))
    taken = set(names)
    if len(taken) == len(names):
        return names
    counts, numbers = Counter(names), Counter[str]()

    def numbered(name: str) -> Iterator[str]:
        while True:
            numbers[name] += 1
            yield f"{name}-{numbers[name]}"

    return [name if counts[name] == 1 else next(new for new in numbered(name) if new not in taken) for name in names]


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in chain([header], rows)
    )
    # Without the byte-order mark, Excel garbles macrons.
    return text.getvalue() if text.getvalue().isascii() else f"\ufeff{text.getvalue()}"
