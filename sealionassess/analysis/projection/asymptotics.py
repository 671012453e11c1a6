"""What a scenario's mean rates imply in the long run: growth, structure, generation time and elasticities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.cycle_program import CycleProgram
from sealionassess.analysis.projection.future_rates import Feed
from sealionassess.analysis.projection.paths import ScenarioRunner, matrix_of
from sealionassess.analysis.projection.steps import State
from sealionassess.analysis.vital_rates.matrices import breeding_part
from sealionassess.engine import Node, Value
from sealionassess.engine.arrays import Array
from sealionassess.inference.draws.parameter_draws import DrawSummary
from sealionassess.model.partition.context import Context
from sealionassess.spec.model_spec import names_in

BIRTHS = "all births"
_MOST_DRAWS = 1000
_ROUNDING = 1e-13


@dataclass(frozen=True, kw_only=True)
class LifeCycle:
    """The long-run properties of a scenario's mean rates, with no catch, and density held at its start."""

    scenario: str
    growth_rate: DrawSummary
    """That of the breeding population."""
    generation_time: DrawSummary
    """The mean age of mothers at the stable structure."""
    stable_structure: dict[str, DrawSummary]
    reproductive_values: dict[str, DrawSummary]
    """Relative to the mean animal of the stable structure."""
    elasticities: dict[str, DrawSummary]
    """By rate and case."""


def life_cycle(runner: ScenarioRunner, start: State) -> LifeCycle | None:
    """Analyse the mean yearly matrix. None if nothing is born, or there is no single stable structure."""
    future, sources = runner.future, runner.future.sources
    record, sample, year = sources.record, sources.record.sample, sources.years[0]
    births = [stage.process for stage in future.structure.timetable.stages if stage.process.mothers is not None]
    handles: dict[str, Node] = {}

    def handle(label: str) -> Node:
        """A factor of 1, so that the slope of growth along it is growth times the elasticity."""
        if label not in handles:
            handles[label] = cycle.input((Feed.fixed(1.0), 0))
        return handles[label]

    def touch(name: str, context: Context, value: Value) -> Value:
        certain = value == 0 or (value == 1 and name not in names_in(births))  # part of the cycle's shape
        return value if certain else value * handle(record.label(record.cell(name, context)))

    cycle = Cycle(future, year, touch)
    cycle.dynamics.birth_factor = handle(BIRTHS)
    classes = runner.matrix.classes
    breeding = breeding_part(matrix_of(cycle, classes), cycle.dynamics, year)
    root, worths = breeding.stable()[0], dict(zip(breeding.classes, breeding.reproductive_values(), strict=True))
    slope, vectors = CycleProgram(cycle, [root]), CycleProgram(cycle, [root, *(worths.get(c, 0.0) for c in classes)])
    thinned = slice(None, None, -(-len(sample) // _MOST_DRAWS))
    values = vectors.arrays.program.values_many(vectors.points(year, runner.at_start(start))[thinned]).T
    if np.isnan(values).any() or handles[BIRTHS] not in slope.nodes:
        return None
    growth, worth, stable = values[0], values[1:], np.array([*runner.stable_structure(start).values()])[:, thinned]
    points = slope.points(year, runner.at_start(start))[thinned]
    relative = np.array([slope.arrays.program.jacobian(x)[0] for x in points]).T / growth
    slopes = dict(zip(slope.nodes, np.where(np.abs(relative) < _ROUNDING, 0.0, relative), strict=True))
    labels = [cycle.structure.classes.label(cls) for cls in classes]
    with np.errstate(divide="ignore", invalid="ignore"):
        generation, worth = 1 / slopes[handles[BIRTHS]], worth / (worth * stable).sum(axis=0)
    labels, stable, worth = _without_nodes(labels, stable, worth)
    return LifeCycle(
        scenario=future.name,
        growth_rate=sample.summary(growth),
        generation_time=sample.summary(generation),
        stable_structure=dict(zip(labels, map(sample.summary, stable), strict=True)),
        reproductive_values=dict(zip(labels, map(sample.summary, worth), strict=True)),
        elasticities={
            label: sample.summary(slopes[handles[label]])
            for label in record.ordered(handles)
            if handles[label] in slopes
        },
    )


def _without_nodes(labels: list[str], stable: Array, worth: Array) -> tuple[list[str], Array, Array]:
    """Pool the classes that differ only in animals' own effects, and so have one label."""
    distinct = list(dict.fromkeys(labels))
    if len(distinct) == len(labels):
        return labels, stable, worth
    pools = np.equal.outer(distinct, labels)
    with np.errstate(invalid="ignore"):
        return distinct, pools @ stable, pools @ (stable * worth) / (pools @ stable)
