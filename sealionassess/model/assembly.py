"""Build the structure and the observation sets of a model."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from sealionassess.data.types.dataset import Dataset
from sealionassess.engine import Graph, Value, reached
from sealionassess.errors import InputError
from sealionassess.model.captures.capture_set import capture_sets
from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.partition.classes import Classes
from sealionassess.model.partition.quadrature import Quadrature
from sealionassess.model.processes.structure import Structure
from sealionassess.model.questions import open_questions
from sealionassess.model.rates.coordinates import active_parameters
from sealionassess.model.rates.formula_data import Bases
from sealionassess.model.rates.formulas import Formulas
from sealionassess.model.rates.look_up_checks import check_look_ups
from sealionassess.model.rates.names import Names
from sealionassess.model.rates.parameters import Parameters
from sealionassess.model.rates.random_effects import RandomEffects
from sealionassess.spec import limits
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.questions import refuse


@limits.room_to_recurse
def assemble(
    spec: ModelSpec,
    data: Dataset,
    informed: Callable[[ObservationSet], list[Value]],
    bases: Bases | None,
    like: Parameters | None,
) -> tuple[Structure, dict[str, ObservationSet]]:
    """Formulas need a trial build to find their columns, unless they take those of `like`."""
    classes = Classes(spec.partition, spec.place("partition"), Quadrature.of(spec))
    names = Names(spec, data)
    names.check(classes)
    check_look_ups(names)

    def build(formulas: Formulas, random: RandomEffects) -> tuple[Structure, dict[str, ObservationSet]]:
        structure = Structure(names, classes, Parameters(Graph(), formulas, random))
        first = capture_sets(data, structure)  # as the other sets may be counts of their abundance
        sets = {
            name: first.get(name) or ObservationSet.kinds[type(keys)](name, keys, data.observations[name], structure)
            for name, keys in spec.observations.items()
        }
        if problems := [*data.problems, *(problem for built in sets.values() for problem in built.problems)]:
            refuse(sorted(problems, key=_by_place), open_questions(structure, sets))
        return structure, sets

    if like:
        return build(Formulas(like.formulas.designs), RandomEffects(like.random.origins))
    formulas, random = Formulas(), RandomEffects()
    if any(case.formula for cases in spec.rates.values() for case in cases):
        trial, sets = build(formulas, random)
        observed = evidence(trial, sets, informed)
        priors = [p.log_prior for p in active_parameters(list(trial.rates.parameters.made.values()), observed, [])]
        in_data = reached([*observed, *priors])
        formulas, random = Formulas(formulas.settle(in_data, trial.rates, bases or {})), random.settle(in_data)
    return build(formulas, random)


def evidence(
    structure: Structure, sets: Mapping[str, ObservationSet], informed: Callable[[ObservationSet], list[Value]]
) -> list[Value]:
    """The values through which the data can inform a parameter."""
    return [structure.start_penalty, *(value for each in sets.values() for value in informed(each))]


def _by_place(problem: InputError) -> tuple[str, float]:
    return (problem.place.file.name, problem.place.line or math.inf) if problem.place else ("", 0)
