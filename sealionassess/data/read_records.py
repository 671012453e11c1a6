"""Year covariates, values and compositions: tables whose rows are kept as they are."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np

from sealionassess.data.encounters.sightings import read_age
from sealionassess.data.formats.open_table import open_table
from sealionassess.data.tables.dates import read_year
from sealionassess.data.tables.parsers import Spellings, is_blank, refuse_damage
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.traps import Suspect
from sealionassess.data.tables.values import as_written, read_covariate
from sealionassess.data.tables.vocabulary import Vocabulary
from sealionassess.data.types.arrays import Indices, as_array
from sealionassess.data.types.records import Records
from sealionassess.data.types.summaries import CovariateSummary
from sealionassess.errors import Place
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import AggregateSpec, CompositionSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.ranges import Choice, Level
from sealionassess.spec.sources import TableSource
from sealionassess.wording import counted


def read_year_covariates(model: ModelSpec, source: TableSource, findings: Findings) -> Records:
    vocabulary = Vocabulary.of(model, model.observations)
    cells = open_table(source, {"year", *vocabulary.names}, vocabulary.words, findings)
    cells.refuse(cells.table.require("year").test(is_blank), "the year is blank. Give it, or remove the row")
    records = _records(cells, model, vocabulary, {"year", *vocabulary.names})
    years = np.zeros(len(cells.table), np.int64)
    years[~cells.faulty] = np.array([row["year"] for row in records.rows], np.int64)
    distinct, rows = np.unique(years[~cells.faulty], return_counts=True)
    repeated = np.isin(years, distinct[rows > 1]) & ~cells.faulty
    cells.refuse_groups(repeated, years, "the year {} has more than one row. Keep one".format)
    for name in (name for name in records.columns if name != "year"):
        values, ones = as_array([row[name] for row in records.rows]), np.ones(len(records.rows), np.int64)
        findings.summaries.append(
            CovariateSummary.of(source.file.name, name, values, ones, used=name in vocabulary.names)
        )
    return records


def read_observed(model: ModelSpec, spec: AggregateSpec, findings: Findings) -> Records:
    vocabulary = Vocabulary.of(model, spec)
    needed = [*spec.observed_columns, *spec.label_columns]
    names = {"year", *vocabulary.names, *needed}
    cells = open_table(spec, names, vocabulary.words, findings)
    for name in needed:
        cells.table.require(name)
    records = _records(cells, model, vocabulary, names)
    return _with_absent_rows(records, spec, cells) if isinstance(spec, CompositionSpec) else records


def _with_absent_rows(records: Records, spec: CompositionSpec, cells: CellReader) -> Records:
    """Zeros for the levels that a sample lacks and others have, if `absent_rows` says so; or else a question."""
    rows, lines = [dict(row) for row in records.rows], list(records.lines)
    samples: dict[tuple[Level | None, ...], list[int]] = {}
    for at, row in enumerate(rows):
        if any(row[name] is not None for name in spec.observed_columns):
            samples.setdefault(tuple(row[name] for name in spec.per), []).append(at)
    levels = [] if isinstance(spec.observed, dict) else dict.fromkeys(row[spec.over] for row in rows)
    gaps = []
    for key, members in samples.items():
        blanks = [at for at, row in enumerate(rows) if levels and tuple(row[name] for name in spec.per) == key]
        for level in (level for level in levels if level is not None):
            if not any(_overlap(level, rows[at][spec.over]) for at in blanks):
                blanks.append(len(rows))
                rows.append(rows[members[0]] | {spec.over: level} | dict.fromkeys(spec.observed_columns))
                lines.append(lines[members[0]])
        gaps += [(at, name) for at in blanks or members for name in spec.observed_columns if rows[at][name] is None]
    if spec.absent_rows:
        for at, name in gaps:
            rows[at][name] = 0
        return replace(records, rows=tuple(rows), lines=tuple(lines))
    if gaps:
        at, name = gaps[0]
        sample = ", ".join(f"{label} {rows[at][label]}" for label in spec.per)
        example = f"{spec.over} {rows[at][spec.over]}" if levels else name
        evidence = f"samples lack {counted(len(gaps), 'count')} that others have, such as {example} in {sample}."
        readings = [Reading("If none were found", {"absent_rows": "zero"})]
        cells.ask(
            Question("absent_rows", Place(records.file, lines[at]), evidence, readings, "If they were not counted")
        )
    return records


def _overlap(one: Level, other: Level | None) -> bool:
    first, second = Choice.from_label(one), Choice.from_label(one if other is None else other)
    spans = (low <= top and bottom <= high for low, high in first.spans for bottom, top in second.spans)
    return any(spans) or not set(first.levels).isdisjoint(second.levels)


def _records(cells: CellReader, model: ModelSpec, vocabulary: Vocabulary, names: Collection[str]) -> Records:
    columns = {}
    for name in cells.table.columns:
        # A column that the model does not name is kept, but cannot be at fault.
        values, index = _column(cells, name, model, vocabulary) if name in names else as_written(cells, name)
        columns[name] = np.array(values, object)[index]
    keep = ~cells.faulty
    kept = zip(*(values[keep].tolist() for values in columns.values()), strict=True)
    rows = tuple(dict(zip(columns, row, strict=True)) for row in kept)
    unused = tuple(name for name in columns if name not in names and name not in model.names_used)
    cells.used.difference_update(unused)
    return Records(cells.table.file, tuple(columns), rows, tuple(cells.table.lines[keep].tolist()), unused)


def _column(
    cells: CellReader, name: str, model: ModelSpec, vocabulary: Vocabulary
) -> tuple[list[Level | None], Indices]:
    parse: Callable[[str], Level]
    known = vocabulary.levels.get(name, [])
    if name == "year":
        parse = partial(read_year, numbers=cells.numbers)
    elif name == AGE and name in model.partition:
        parse = partial(read_age, numbers=cells.numbers)
    elif name in model.partition:
        parse = partial(_levels, name, Spellings(known, cells.numbers))
    else:
        values, index = read_covariate(cells, name, known, name in vocabulary.factors)
        is_observed = isinstance(cells.source, AggregateSpec) and name in cells.source.observed_columns
        blank = Reading("If it means missing", advice="" if is_observed else "give a value, as the model needs one")
        Suspect(cells, name, [name], values, index, known, lambda _: blank).ask(name in vocabulary.factors, False)
        return values, index
    return cells.parse(name, lambda text: None if is_blank(text) and text not in known else parse(text), None)


def _levels(name: str, spellings: Spellings, text: str) -> Level:
    refuse_damage(text)
    levels = [spellings.require(part.strip(), f"a level of {name}") for part in text.split("|")]
    return levels[0] if len(levels) == 1 else "|".join(map(str, levels))
