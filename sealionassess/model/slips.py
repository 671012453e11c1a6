"""Questions about a model file that names what its data does not have, or estimates what its data cannot show."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sealionassess.data.tables.parsers import fold
from sealionassess.engine import reached
from sealionassess.errors import Place, suggest
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.partition.context import COHORT, MARKED_IN, YEAR
from sealionassess.model.processes.structure import Structure
from sealionassess.model.rates.functions import FUNCTIONS
from sealionassess.model.rates.names import Names
from sealionassess.spec.expressions import Expression, Operation, Reference, walk
from sealionassess.spec.formulas import removed_factors
from sealionassess.spec.processes import Move
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.ranges import Choice, Level, as_level, span_of
from sealionassess.spec.rates import Blocks
from sealionassess.wording import some

_FAR_YEARS = 50
"""A case may be for a cohort born before the study, or for a projection after it, but seldom by more than this."""


def unmatched_levels(structure: Structure, _: object) -> Iterator[Question]:
    """A misspelt level would send its animals to a later case, unnoticed."""
    names = structure.rates.names
    for name, level, place in dict.fromkeys(_levels_named(names)):
        if name in (YEAR, COHORT, MARKED_IN) and name not in names.user:
            years, span = names.spec.years, span_of(level)
            if span and (span[1] < years[0] - _FAR_YEARS or span[0] > years[-1] + _FAR_YEARS):
                yield _unmatched(name, level, place, f"{years[0]}-{years[-1]}")
            continue
        present = _values_of(names, name)
        # The file may have it in rows that were left out.
        left_out = names.data.columns.get(name, set()) - {fold(str(value)) for value in present}
        if present and fold(str(level)) not in left_out and not any(map(Choice.parse(level).__contains__, present)):
            levels = sorted(present, key=lambda value: (isinstance(value, str), value))
            yield _unmatched(name, level, place, some(list(map(str, levels)), 12))


def _unmatched(name: str, level: Level, place: Place | None, levels: str) -> Question:
    readings = [Reading("If it is a slip", advice=f"write one of those in place of {level}")]
    evidence = f"no data has {name} {level}, only {levels}."
    return Question("unmatched_level", place, evidence, readings, "If there are none in this data")


def _levels_named(names: Names) -> Iterator[tuple[str, Level, Place | None]]:
    for key, part, place in names.parts:
        if isinstance(part, Expression):
            for tree in walk(part.tree):
                match tree:
                    case Operation("==" | "!=", Reference(name), str(text)):
                        yield name, as_level(text), place
        elif key not in names.spec.partition:
            for choice in part.blocks if isinstance(part, Blocks) else [part]:
                # An empty block of numbers has no parameter, and a curve may be reported between the data's values.
                levels = [level for level in choice.levels if not (isinstance(part, Blocks) and span_of(level))]
                yield from ((key, level, choice.place or place) for level in levels)
    for source, _, name, value in names.bindings:
        word = value.name if isinstance(value, Reference) else value
        if not isinstance(word, str) or word in names.known or "|" in word or name in names.spec.partition:
            continue
        if any(isinstance(level, str) for level in _values_of(names, name)):
            yield name, word, source.place


def _values_of(names: Names, name: str) -> set[Level]:
    if name in names.spec.partition:
        return set(names.spec.partition[name].levels)
    if names.data.covariates and name in names.year_covariates:
        return {value for row in names.data.covariates.rows if (value := row[name]) is not None}
    sets = [data for data in names.data.histories.values() if name in data.covariates]
    values = {as_level(value) for data in sets for value in set(data.values_of(name).tolist())}
    if not sets and (name in names.factors or any(key == name for _, _, key, _ in names.bindings)):
        return set()  # the model gives it values of its own
    tables = [table for table in names.data.records.values() if name in table.columns]
    return values | {value for table in tables for row in table.rows if (value := row[name]) is not None}


def unknown_removals(structure: Structure, _: object) -> Iterator[Question]:
    """In `~ sex * mass - sex:masss`, the term that was meant would stay."""
    names = structure.rates.names
    columns = set(map(fold, names.data.columns))
    for case in (case for cases in names.cases.values() for case in cases if case.formula):
        for name in sorted({name for factor in removed_factors(case) for name in factor.expression.names}):
            if name not in names.known and fold(name) not in columns and name not in FUNCTIONS:
                evidence = f"'{case.formula}' removes '{name}', which is unknown. {suggest(name, sorted(names.known))}"
                readings = [Reading("As it removes nothing", advice="correct its spelling, or take it out")]
                yield Question("unknown_term", case.place("formula"), evidence, readings)


def hidden_moves(structure: Structure, sets: Mapping[str, ObservationSet]) -> Iterator[Question]:
    """An estimated move between levels that look alike in every sighting."""
    estimated = {one.coordinate for one in structure.rates.parameters.made.values() if one.prior is None}
    moves = structure.timetable.of_kind(Move)
    for position, move in moves.items():
        blind = {name: one for name, one in sets.items() if isinstance(one, HistorySet) and one.is_blind_to(move.move)}
        # A hidden state shows through another move that it steers, as in a memory model.
        steered = [other.move for at, other in moves.items() if _steers(structure, move.move, at) and at != position]
        if not blind or any(not one.is_blind_to(name) for name in steered for one in blind.values()):
            continue
        changes = structure.dynamics.changes_at(position)
        moving = reached(chance for _, chances in changes for chance in chances.values()) & estimated
        moving -= reached(one.nll for name, one in sets.items() if name not in blind)
        if moving & reached(one.nll for one in blind.values()):
            name, first = next(iter(blind.items()))
            advice = f"give it a column '{move.move}', or codes under `events`"
            readings = first.renamings(move.move) or [Reading("If it was recorded", advice=advice)]
            evidence = f"changes of {move.move} are estimated, but no resighting shows an animal's {move.move}."
            stands, under = f"If {move.move} is meant to be hidden", ("observations", name)
            yield Question("hidden_move", Place(first.spec.file), evidence, readings, stands, under)


def _steers(structure: Structure, dimension: str, position: int) -> bool:
    return any(dimension in context for context, _ in structure.dynamics.changes_at(position))
