"""Gather a model's open questions: those of its files, of each set, and of the model as a whole."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from sealionassess.data.formats.extracts import settled_questions
from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.processes.checks import stale_divisors
from sealionassess.model.processes.occasions import calendar_questions
from sealionassess.model.processes.questions import balanced_start, outgrown_years, totals_by_level
from sealionassess.model.processes.structure import Structure
from sealionassess.model.rates.look_up_checks import misspelt_rates
from sealionassess.model.slips import hidden_moves, unknown_removals, unmatched_levels
from sealionassess.spec.questions import Question, unanswered

_OF_THE_MODEL: list[Callable[[Structure, Mapping[str, ObservationSet]], Iterable[Question]]] = [
    balanced_start,
    outgrown_years,
    totals_by_level,
    unmatched_levels,
    unknown_removals,
    hidden_moves,
    lambda structure, _: misspelt_rates(structure.rates.names),
    lambda structure, _: calendar_questions(structure.rates.names),
    lambda structure, _: stale_divisors(structure.rates.names, structure.timetable),
]


def open_questions(structure: Structure, sets: Mapping[str, ObservationSet]) -> list[Question]:
    spec = structure.spec
    questions = list(structure.rates.names.data.questions)
    for name, observations in sets.items():
        questions += unanswered(spec.document, ("observations", name), observations.questions())
    # Any set can confirm a question about the whole model.
    confirmed = {name for keys in spec.observations.values() for name in keys.confirm}
    general = [question for ask in _OF_THE_MODEL for question in ask(structure, sets) if question.name not in confirmed]
    for question in general if sets else ():
        under = question.under or (("observations", next(iter(sets))) if question.as_it_stands else ())
        questions += unanswered(spec.document, under, [question])
    settled = settled_questions(structure.rates.names.data.files)
    return [question for question in questions if question.name not in settled]
