"""Notes on a model that hold whatever its fit, and the reasons why AIC or a mode may not suit it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

from sealionassess.data.types.dataset import Dataset
from sealionassess.engine import Node
from sealionassess.model.design.matrix import Design
from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.processes.occasions import occasion_warnings, unscaled_moves
from sealionassess.model.processes.structure import Structure
from sealionassess.model.rates.coordinates import Coordinates
from sealionassess.model.rates.look_up_checks import idle_look_ups
from sealionassess.model.rates.quantities import Quantities
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.wording import some


class Described(Protocol):
    """The parts of a `Model` that the notes read."""

    spec: ModelSpec
    data: Dataset
    structure: Structure
    observations: dict[str, ObservationSet]
    space: Coordinates
    derived: Quantities


def notes(model: Described) -> Iterator[str]:
    yield from model.data.notes
    for observations in model.observations.values():
        yield from observations.notes()
    used = {id(parameter.case) for parameter in model.space.parameters}
    for name, cases in model.spec.rates.items():
        for case in cases:
            if case.value is None and id(case) not in used:
                yield f"No data reaches '{name}' at {case.place() or 'this case'}, so that case has no parameter."
        if any(case.searched for case in cases):
            yield (
                f"The blocks of '{name}' were found by a search of this data. Intervals, tests and AIC take them as "
                "known, so they overstate the differences between them."
            )
    if quadrature := model.structure.classes.quadrature:
        yield f"(1 | id) is integrated over {quadrature.size} values."
        yield "A rate with (1 | id) is reported as its mean over newly marked animals; its intercept is the median's."
    yield from _aliased_columns(model)
    yield from unscaled_moves(model.spec)
    yield from dict.fromkeys(idle_look_ups(model.structure.rates.names))
    absent = model.space.resting_on_others([entry.value for entry in model.derived.entries])
    if names := [name for name, missing in zip(model.derived.names, absent, strict=True) if missing]:
        yield f"No estimate for {some(names)}: each rests on a rate that no data reaches and that has no prior."


def aic_objections(model: Described) -> Iterator[str]:
    if names := [p.name for p in model.space.parameters if isinstance(p.log_prior, Node) and not p.random]:
        yield f"it has informative priors ({some(names)})"
    population = model.structure.population
    if population and isinstance(population.start_penalty, Node):
        yield "its first year's births are constrained by a penalty"
    if names := [name for name, keys in model.spec.observations.items() if keys.weight not in (0, 1)]:
        yield f"its data is reweighted ({some(names)})"
    for name, observations in model.observations.items():
        yield from observations.incomparable() if model.spec.observations[name].weight else ()


def designs(model: Described) -> Iterator[tuple[str, int, Design]]:
    """Each formula's design, with its rate and the position of its case."""
    settled = model.structure.rates.parameters.formulas.designs or {}
    for name, cases in model.spec.rates.items():
        yield from ((name, at, settled[id(case)]) for at, case in enumerate(cases) if id(case) in settled)


def warnings(model: Described) -> Iterator[str]:
    """Limits of what the model file's terms can mean."""
    yield from occasion_warnings(model.structure.rates.names)
    for name, _, design in designs(model):
        if labels := [column.label for column in design.omitted]:
            yield (
                f"As in R, the formula of '{name}' fixes {some(labels)} at 0, so the fit depends on the baseline. "
                "Add the simpler terms that its interactions contain."
            )


def _aliased_columns(model: Described) -> Iterator[str]:
    for name, _, design in designs(model):
        if labels := [column.label for column in design.aliased]:
            yield (
                f"The formula of '{name}' leaves out {some(labels)}, which its other terms already account for. "
                "Their coefficients include that effect."
            )
        present = {column.term for column in (*design.kept, *design.aliased)}
        for at, term in enumerate(design.coding.terms):
            if at not in present and any(factor.is_logical for factor in term):
                label = ":".join(factor.label for factor in term)
                yield f"The formula of '{name}' leaves out {label}, which the data never changes."
