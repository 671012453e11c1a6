"""Gather a model's open questions: those of its files, of each set, and of the model as a whole."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.processes.structure import Structure
from sealionassess.spec.questions import Question, unanswered

_OF_THE_MODEL: list[Callable[[Structure, Mapping[str, ObservationSet]], Iterable[Question]]] = []


def open_questions(structure: Structure, sets: Mapping[str, ObservationSet]) -> list[Question]:
    spec = structure.spec
    questions = list(structure.rates.names.data.questions)
    for name, observations in sets.items():
        questions += unanswered(spec.document, ("observations", name), observations.questions())
    # Any set can confirm a question about the whole model.
    confirmed = {name for keys in spec.observations.values() for name in keys.confirm}
    general = [question for ask in _OF_THE_MODEL for question in ask(structure, sets) if question.name not in confirmed]
    return [*questions, *unanswered(spec.document, ("observations", next(iter(sets))), general)] if sets else questions
