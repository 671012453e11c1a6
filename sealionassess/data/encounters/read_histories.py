"""One set of histories: find its layout, read it, and check it."""

from __future__ import annotations

import difflib
from collections.abc import Collection
from dataclasses import replace
from functools import partial

from sealionassess.data.encounters.between import BETWEEN, check_between
from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.checks import check_histories
from sealionassess.data.encounters.covariates import add_counts, add_covariate, describe_unused
from sealionassess.data.encounters.doubts import ask_of_histories
from sealionassess.data.encounters.drops import account_for, ask_of_drop
from sealionassess.data.encounters.identities import with_settled_ids
from sealionassess.data.encounters.known_fate import check_fates, followed_spells
from sealionassess.data.encounters.long_layout import read_long
from sealionassess.data.encounters.m_arrays import M_ARRAY_COLUMNS, m_array_question, read_m_array
from sealionassess.data.encounters.markings import open_tables
from sealionassess.data.encounters.measurements import columns_by_year
from sealionassess.data.encounters.nests import (
    AGE_FOUND,
    AGE_ON_DAY_1,
    NEST_AGE,
    add_nest_age,
    is_nest_table,
    read_nests,
)
from sealionassess.data.encounters.phantoms import with_phantoms
from sealionassess.data.encounters.secondary import OCCASION
from sealionassess.data.encounters.wide_layout import read_wide, year_columns
from sealionassess.data.formats.esurge import is_headed, read_headed
from sealionassess.data.formats.mark import is_mark, read_mark
from sealionassess.data.formats.mark_summaries import NEST_COLUMNS
from sealionassess.data.formats.open_table import whole_table
from sealionassess.data.formats.seabird import is_seabird, read_seabird
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.row_filter import selected
from sealionassess.data.tables.table import TextTable
from sealionassess.data.tables.vocabulary import Vocabulary
from sealionassess.data.types.histories import REMARKED, Histories
from sealionassess.errors import InputError, Place, by_kind, suggest
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.questions import Reading

_COLUMNS = ("id", "year", "date", "event", "ch", "count", "freq", "removed", BETWEEN)
_MOST_DESCRIBED = 10_000  # distinct cells: a column of remarks should not slow the reading
_DATE_KEYS = ("season_start", "field_season", "date_order")
_TABLE_KEYS = ("markings", "remarkings", "aliases")
_LONG_KEYS = ("markings_only", *_DATE_KEYS, *_TABLE_KEYS, "precedence", "tally", "sum_repeats", "seen_then_dead")


def read_histories(
    model: ModelSpec, spec: HistoriesSpec, year_covariates: Collection[str], findings: Findings
) -> Histories:
    vocabulary = Vocabulary.of(model, spec)
    names = _column_names(spec, vocabulary)
    own = replace(findings, problems=[])
    try:
        draft, may_be_m_array = _read_layout(open_histories(model, spec, findings), model, spec, vocabulary, own)
        add_counts(draft)
        draft.keep_cohorts()
        check_histories(draft, model)
        if spec.known_fate:
            check_fates(draft)
        if draft.between.any():
            check_between(draft)
        for name, table in _covariates(draft, model, vocabulary, year_covariates):
            add_covariate(table, name, vocabulary)
        if spec.nests and NEST_AGE in vocabulary.names:
            add_nest_age(draft, vocabulary)
        if not (may_be_m_array or spec.m_array or spec.nests):
            ask_of_histories(draft, model)
        for table in filter(None, [draft.markings, draft]):
            _note_unused(table, names)
        if "faulty" in spec.drop:
            _drop_faulty(draft)
    finally:
        findings.problems.extend(sorted(own.problems, key=lambda fault: (fault.place and fault.place.line) or 1e18))
    histories = followed_spells(draft, draft.finished()) if spec.known_fate else draft.finished()
    # A column that only `missing` names has chosen the animals, and the model has no more use for it.
    used = {name: values for name, values in histories.covariates.items() if name in vocabulary.names}
    histories = replace(histories, covariates=used)
    if spec.phantoms:
        histories = with_phantoms(histories, draft, model, vocabulary, names, findings)
    if not len(histories.count) and not findings.problems:
        raise InputError("no animals are left to fit. Check `select`, `drop` and the counts.", Place(spec.file))
    return histories


def open_histories(model: ModelSpec, spec: HistoriesSpec, findings: Findings) -> TextTable:
    """The set's file as a table, with all its rows."""
    vocabulary = Vocabulary.of(model, spec)
    names = {*_column_names(spec, vocabulary), *map(str, model.years)}
    special = partial(_read_other_program, model, spec, findings)
    return whole_table(spec, findings, names, [*vocabulary.words, *spec.events], special)


def _column_names(spec: HistoriesSpec, vocabulary: Vocabulary) -> set[str]:
    keyed = list(filter(None, [spec.id_within, OCCASION if spec.secondary else None]))
    keyed += [*((spec.markings and spec.markings.marks) or ()), *map(REMARKED.format, vocabulary.levels)]
    if spec.m_array or spec.nests:
        keyed = list(filter(None, M_ARRAY_COLUMNS if spec.m_array else (*NEST_COLUMNS, AGE_FOUND, AGE_ON_DAY_1)))
    return {*_COLUMNS, "marked_in", *vocabulary.names, *spec.counts, *spec.measured, *spec.missing, *keyed}


def _read_other_program(model: ModelSpec, spec: HistoriesSpec, findings: Findings, text: str) -> TextTable | None:
    """The table of another program's file, or None for an ordinary one."""
    if is_seabird(text):
        return read_seabird(text, model, spec, findings)
    _refuse_keys(spec, ("block", "class_file", "classes"), "SeaBird files")
    if is_headed(text):
        return read_headed(text, spec)
    return read_mark(text, spec, model) if is_mark(text, spec) else None


def _refuse_keys(spec: HistoriesSpec, keys: Collection[str], purpose: str) -> None:
    for key in keys:
        if getattr(spec, key):
            raise InputError(f"`{key}` is for {purpose}, and {spec.file.name} is not one. Remove it.", spec.place(key))


def is_wide(table: TextTable, model: ModelSpec) -> bool:
    """Whether each row is a whole history."""
    columns, by_year = table.columns, year_columns(table, model.years)
    return "ch" in columns or len(by_year) > ("year" in columns or ("id" not in columns and len(model.years) > 1))


def _read_layout(
    table: TextTable, model: ModelSpec, spec: HistoriesSpec, vocabulary: Vocabulary, findings: Findings
) -> tuple[Draft, bool]:
    """The histories, and whether the table may really be an m-array."""
    columns = table.columns
    has_times = not columns.keys().isdisjoint(("year", "date")) or (
        "id" in columns and len(columns) <= len(model.years)
    )
    if has_times and not (spec.m_array or spec.nests or is_wide(table, model) or is_nest_table(table)):
        _refuse_keys(spec, ("known_fate", "live_dead", "occasions", "blank"), "tables with a row for each animal")
        tables = open_tables(table, model, spec, _column_names(spec, vocabulary), vocabulary.words, findings)
        return read_long(tables, model, spec), False
    cells = selected(table, spec, findings, partial(with_settled_ids, spec=spec, has_one_row_each=True))
    if spec.m_array or spec.nests or is_wide(table, model):
        _refuse_keys(spec, _LONG_KEYS, "tables with a row for each sighting")
    if any(event.marking for event in spec.events.values()):
        raise InputError("`marking` is for tables with a row for each sighting. Remove it.", spec.place("events"))
    if spec.m_array or spec.nests:
        return (read_m_array if spec.m_array else read_nests)(cells, model, spec), False
    if is_nest_table(table) and "ch" not in columns:
        raise InputError("this is a table of nests. Set `nests: true`, with no `detection`.", table.place())
    if doubt := None if spec.events or "m_array" in spec.confirm else m_array_question(cells.table, model.years):
        cells.ask(doubt)
        if not spec.occasions and {*model.years} - {*year_columns(table, model.years)}:
            raise InputError("these cannot be histories, which have a column for every year.", table.place())
    if is_wide(table, model):
        if spec.known_fate and "ch" not in columns:
            raise InputError("`known_fate` needs a column `ch` of pairs, as in 101011.", spec.place("known_fate"))
        return read_wide(cells, model, spec), bool(doubt)
    occasions = [name for name in columns if name != "id"][-len(model.years) :]
    example = ", ".join(f"{name}: {year}" for name, year in zip(occasions[:2], model.years, strict=False))
    raise InputError(
        f"histories need the columns id and year, or ch, or a column for each year, but these are "
        f"{', '.join(list(columns)[:20])}: no heading is a year. Add a header row, or map the file's names to ours "
        f"with `rename`, as in `rename: {{{example}, ...}}` for a column for each year.",
        table.place(),
    )


def _drop_faulty(draft: Draft) -> None:
    problems, faulty = draft.cells.findings.problems, ~draft.sound & ~draft.dropped
    action = f"`drop` leaves out {draft.count[faulty].sum():,} animals with faults"
    action += "; without it, `sealion check` lists them"
    usual = max(by_kind(problems), key=len, default=[None])[0]
    account_for(draft, faulty, draft.sound, action, f"The commonest fault: {str(usual).rstrip('.')}", many=0.05)
    reading = Reading("If the records can be put right", advice="remove `drop: faulty`, and correct them")
    ask_of_drop(
        draft, faulty, draft.sound, f"`drop` leaves out {draft.count[faulty].sum():,} animals with faults", reading
    )
    problems.clear()


def _covariates(
    draft: Draft, model: ModelSpec, vocabulary: Vocabulary, year_covariates: Collection[str]
) -> list[tuple[str, Draft]]:
    """The covariates to read, each with its table: that of the markings, if both have it.

    Those that leave animals out come first, so that a mean is of the animals kept.
    """
    spec, tables = draft.catalogue.spec, dict[str, Draft]()
    for table in filter(None, [draft, draft.markings]):
        for name in _covariates_in(table.cells, model, spec, vocabulary, year_covariates):
            if name in tables and spec.measured.get(name, "at_marking") != "at_marking":
                fault = f"the markings and the sightings both give {name}, and `measured` reads only one."
                raise InputError(f"{fault} Give the other another name with `rename`.", spec.place("measured"))
            tables[name] = table
    for key, rules in (("measured", spec.measured), ("missing", spec.missing)):
        for name in (name for name in rules if name not in tables):
            spare = [name for name in draft.cells.table.columns if name not in {*draft.cells.used, *_COLUMNS}]
            cause = "A dimension can be left blank." if name in model.partition else suggest(name, spare)
            raise InputError(
                f"`{key}` names '{name}', which is no covariate of these animals. {cause}", spec.place(key)
            )
    return sorted(tables.items(), key=lambda pair: (spec.missing.get(pair[0]) != "drop", pair[0]))


def _covariates_in(
    cells: CellReader, model: ModelSpec, spec: HistoriesSpec, vocabulary: Vocabulary, year_covariates: Collection[str]
) -> set[str]:
    spare = [name for name in cells.table.columns if name not in cells.used and name not in _COLUMNS]
    for name in spare:
        if name in vocabulary.rates or (name in vocabulary.names and name in year_covariates):
            other = (
                "a covariate of the year" if name in year_covariates else "a rate" if name in model.rates else "a total"
            )
            raise InputError(
                f"the column '{name}' has the name of {other}. Give it another with `rename`.", cells.table.place()
            )
    # A column of `select` is a covariate too, unless the name has another source.
    sourced = {*_COLUMNS, *model.partition, *year_covariates, "marked_in", *["cohort"] * (AGE in model.partition)}
    wanted = {*vocabulary.names, *spec.measured, *spec.missing}
    unnamed = [name for name in spare if name not in wanted]
    chosen = cells.source.select if cells.source else ()
    return wanted.intersection(spare) | {
        name for name in wanted - sourced if name in chosen or columns_by_year(name, unnamed, model.years)
    }


def _note_unused(draft: Draft, names: Collection[str]) -> None:
    """Notes are stored and sent on, so they name an unused column only if it may be a misspelt one."""
    cells, spec = draft.cells, draft.catalogue.spec
    absent = sorted(name for name in names if name not in cells.table.columns)
    unused, suspects = 0, list[str]()
    for name, column in cells.table.columns.items():
        if name not in cells.used and unused < 20 and len(column.values) <= _MOST_DESCRIBED:
            describe_unused(draft, name)
        if name not in cells.used and name not in (*spec.groups, *spec.covariates, spec.id_within):
            close = difflib.get_close_matches(name.casefold(), absent, n=1, cutoff=0.75)
            unused, suspects = unused + 1, suspects + [f"{name} (did you mean '{word}'?)" for word in close]
    if unused:
        among = f", among them {', '.join(suspects[:20])}" if suspects else ""
        cells.note(f"columns not used: {unused:,}{among}. `sealion check` describes them")
