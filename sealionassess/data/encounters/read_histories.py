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
from sealionassess.data.encounters.identities import with_aliases, with_settled_ids
from sealionassess.data.encounters.known_fate import check_fates, followed_spells
from sealionassess.data.encounters.long_layout import read_long
from sealionassess.data.encounters.m_arrays import M_ARRAY_COLUMNS, m_array_question, read_m_array
from sealionassess.data.encounters.measurements import columns_by_year
from sealionassess.data.encounters.nests import (
    AGE_FOUND,
    AGE_ON_DAY_1,
    NEST_AGE,
    add_nest_age,
    is_nest_table,
    read_nests,
)
from sealionassess.data.encounters.phantoms import joined, read_phantoms
from sealionassess.data.encounters.secondary import OCCASION
from sealionassess.data.encounters.wide_layout import read_wide, year_columns
from sealionassess.data.formats.esurge import is_headed, read_headed
from sealionassess.data.formats.mark import is_mark, read_mark
from sealionassess.data.formats.mark_summaries import NEST_COLUMNS
from sealionassess.data.formats.open_table import open_table, whole_table
from sealionassess.data.formats.seabird import is_seabird, read_seabird
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.row_filter import selected
from sealionassess.data.tables.table import TextTable
from sealionassess.data.tables.vocabulary import Vocabulary
from sealionassess.data.types.histories import Histories
from sealionassess.errors import InputError, Place, by_kind, suggest
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.questions import Reading

_COLUMNS = ("id", "year", "date", "event", "ch", "count", "freq", "removed", BETWEEN)
_MOST_DESCRIBED = 10_000  # distinct cells: a column of remarks should not slow the reading
_DATE_KEYS = ("season_start", "date_order")
_LONG_KEYS = ("markings_only", *_DATE_KEYS, "aliases", "precedence", "tally", "sum_repeats", "seen_then_dead")


def read_histories(
    model: ModelSpec, spec: HistoriesSpec, year_covariates: Collection[str], findings: Findings
) -> Histories:
    vocabulary = Vocabulary.of(model, spec)
    names = _column_names(spec, vocabulary)
    own = replace(findings, problems=[])
    try:
        table = open_histories(model, spec, findings)
        table = with_aliases(table, spec.aliases, findings) if spec.aliases else table
        cells = selected(table, spec, own, partial(with_settled_ids, spec=spec, has_one_row_each=is_wide(table, model)))
        is_settled = spec.m_array or spec.events or "m_array" in spec.confirm
        if doubt := None if is_settled else m_array_question(cells.table, model.years):
            cells.ask(doubt)
        draft = _read_layout(cells, model, spec, bool(doubt))
        add_counts(draft)
        draft.keep_cohorts()
        check_histories(draft, model)
        if spec.known_fate:
            check_fates(draft)
        if draft.between.any():
            check_between(draft)
        for name in _covariates(cells, model, spec, vocabulary, year_covariates):
            add_covariate(draft, name, vocabulary)
        if spec.nests and NEST_AGE in vocabulary.names:
            add_nest_age(draft, vocabulary)
        if not (doubt or spec.m_array or spec.nests):
            ask_of_histories(draft, model)
        _note_unused(draft, names)
        if "faulty" in spec.drop:
            _drop_faulty(draft)
    finally:
        findings.problems.extend(sorted(own.problems, key=lambda fault: (fault.place and fault.place.line) or 1e18))
    histories = followed_spells(draft, draft.finished()) if spec.known_fate else draft.finished()
    # A column that only `missing` names has chosen the animals, and the model has no more use for it.
    used = {name: values for name, values in histories.covariates.items() if name in vocabulary.names}
    histories = replace(histories, covariates=used)
    if spec.phantoms:
        phantoms = open_table(spec.phantoms, names, vocabulary.words, findings)
        histories = joined(histories, read_phantoms(phantoms, draft, model, vocabulary))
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
    keyed = filter(None, [spec.id_within, OCCASION if spec.secondary else None])
    if spec.m_array or spec.nests:
        keyed = filter(None, M_ARRAY_COLUMNS if spec.m_array else (*NEST_COLUMNS, AGE_FOUND, AGE_ON_DAY_1))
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


def _read_layout(cells: CellReader, model: ModelSpec, spec: HistoriesSpec, may_be_m_array: bool) -> Draft:
    columns = cells.table.columns
    if spec.m_array or spec.nests:
        return (read_m_array if spec.m_array else read_nests)(cells, model, spec)
    if is_nest_table(cells.table) and "ch" not in columns:
        raise InputError("this is a table of nests. Set `nests: true`, with no `detection`.", cells.table.place())
    if may_be_m_array and not spec.occasions and {*model.years} - {*year_columns(cells.table, model.years)}:
        raise InputError("these cannot be histories, which have a column for every year.", cells.table.place())
    if is_wide(cells.table, model):
        _refuse_keys(spec, _LONG_KEYS, "tables with a row for each sighting")
        if spec.known_fate and "ch" not in columns:
            raise InputError("`known_fate` needs a column `ch` of pairs, as in 101011.", spec.place("known_fate"))
        return read_wide(cells, model, spec)
    if not columns.keys().isdisjoint(("year", "date")) or ("id" in columns and len(columns) <= len(model.years)):
        _refuse_keys(spec, ("known_fate", "live_dead", "occasions", "blank"), "tables with a row for each animal")
        return read_long(cells, model, spec)
    occasions = [name for name in columns if name != "id"][-len(model.years) :]
    example = ", ".join(f"{name}: {year}" for name, year in zip(occasions[:2], model.years, strict=False))
    raise InputError(
        f"histories need the columns id and year, or ch, or a column for each year, but these are "
        f"{', '.join(list(columns)[:20])}: no heading is a year. Add a header row, or map the file's names to ours "
        f"with `rename`, as in `rename: {{{example}, ...}}` for a column for each year.",
        cells.table.place(),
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
    cells: CellReader, model: ModelSpec, spec: HistoriesSpec, vocabulary: Vocabulary, year_covariates: Collection[str]
) -> list[str]:
    """The covariates to read. Those that leave animals out come first, so that a mean is of the animals kept."""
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
    found = wanted.intersection(spare) | {
        name for name in wanted - sourced if name in spec.select or columns_by_year(name, unnamed, model.years)
    }
    for key, rules in (("measured", spec.measured), ("missing", spec.missing)):
        for name in (name for name in rules if name not in found):
            cause = "A dimension can be left blank." if name in model.partition else suggest(name, spare)
            raise InputError(
                f"`{key}` names '{name}', which is no covariate of these animals. {cause}", spec.place(key)
            )
    return sorted(found, key=lambda name: (spec.missing.get(name) != "drop", name))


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
