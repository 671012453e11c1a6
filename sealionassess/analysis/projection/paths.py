"""A scenario run through its years."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.cycle_program import CycleProgram, Numbers
from sealionassess.analysis.projection.scenario import Future
from sealionassess.analysis.projection.steps import ExpectedStep, RandomStep, State
from sealionassess.analysis.vital_rates.matrices import Matrix, population_matrix
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.model.partition.classes import Class
from sealionassess.spec.scenarios import ScenarioFile


@dataclass(frozen=True, eq=False)
class Paths:
    """One scenario's totals and growth rate in every draw."""

    totals: dict[str, Array]
    """[year, draw], from the starting year on."""
    growth: Array
    short: float
    """The share of draws in which some year's catch could not be taken."""


def matrix_of(cycle: Cycle, seeds: Sequence[Class]) -> Matrix:
    cycle.without_catch()
    return population_matrix(cycle.dynamics, cycle.year, seeds)


class ScenarioRunner:
    """Builds a scenario's yearly step once, and runs it from any start."""

    def __init__(self, future: Future, plan: ScenarioFile, seeds: Sequence[Class]) -> None:
        """`seeds` are the classes that have animals at the start."""
        self.future, self._plan, self._sources = future, plan, future.sources
        self._first = self._sources.years[0]
        self._cycle = Cycle(future, self._first)
        self.matrix = matrix_of(self._cycle, seeds)
        self.classes = self.matrix.classes
        self._steps: dict[int, ExpectedStep | RandomStep] = {}
        self._dated = self._looks_back = False
        self._past: dict[int, State] = {}
        for year in self._sources.years:
            self._build(year)
            if not self._dated:
                break
        future.require_rules_used()

    def _build(self, year: int) -> None:
        if year > self._first:
            self.classes = matrix_of(Cycle(self.future, year), self.classes).classes
        cycle, plan = Cycle(self.future, year), self._plan
        self._steps[year] = (
            RandomStep(cycle, self.classes, plan.births)
            if plan.demographic_chance
            else ExpectedStep(cycle, self.classes)
        )
        self._dated |= cycle.dated
        self._looks_back |= any(isinstance(key[0], int) and key[0] < 0 for key in cycle.inputs)

    def numbers(self, states: Mapping[int, State], year: int, position: int, cls: Class) -> Any:
        if year < self._first and year not in self._past:
            self._past[year] = self._sources.record.numbers(year, "Give the scenario file another `start`.")
        return (self._past if year < self._first else states)[year].get(cls, 0.0)

    def at_start(self, start: State) -> Numbers:
        return partial(self.numbers, {self._first: start})

    def stable_structure(self) -> State:
        shares = CycleProgram(self._cycle, self.matrix.stable()[1])(self._first, self.at_start({}), typical=True)
        if np.isnan(shares).any():
            raise AnalysisError(
                "the yearly cycle has no single stable structure, as when groups never mix. "
                "Give the model a `population` that starts from `numbers`."
            )
        return dict(zip(self.matrix.classes, shares, strict=True))

    def states(self, start: State) -> Iterator[tuple[int, State, Any]]:
        """Each year with its starting numbers, and the draws in which the catch of the year before was not taken."""
        states, state = dict[int, State](), start
        yield self._first, start, False
        for year in self._sources.years:
            states = {**states, year: state} if self._looks_back else {year: state}
            step = self._steps.get(year) or self._steps[self._first]
            state, failed = step(year, state, partial(self.numbers, states))
            yield year + 1, state, failed

    def run(self, start: State, members: Mapping[str, Sequence[Class]], growth: bool = True) -> Paths:
        years, size = self._sources.years, self._sources.size
        totals = {name: np.empty((len(years) + 1, size)) for name in members}
        short = np.zeros(size, dtype=bool)
        for year, state, failed in self.states(start):
            for name, classes in members.items():
                totals[name][year - self._first] = sum(state[cls] for cls in classes if cls in state)
            short |= failed
        if not all(np.isfinite(each).all() for each in totals.values()):
            raise AnalysisError(f"the numbers of '{self.future.name}' grow past any limit. Project fewer years.")
        return Paths(totals, self._growth(start, state) if growth else np.empty(0), float(short.mean()))

    @cached_property
    def _worth(self) -> CycleProgram:
        return CycleProgram(self._cycle, self.matrix.reproductive_values())

    def _growth(self, start: State, end: State) -> Array:
        """The yearly growth of total reproductive value, which starting ages cannot bias; or else of all animals."""
        before, after = sum(start.values()), sum(end.values())
        if self._cycle.structure.timetable.mothers and end.keys() <= set(self.matrix.classes):
            worth = dict(
                zip(self.matrix.classes, self._worth(self._first, self.at_start(start), typical=True), strict=True)
            )
            first, last = (sum(worth[cls] * each for cls, each in state.items()) for state in (start, end))
            weighed = first > 1e-9 * before  # false where the values are NaN
            before, after = np.where(weighed, first, before), np.where(weighed, last, after)
        else:
            weighed = np.zeros(1, dtype=bool)
        if not np.all(weighed) and len(self.matrix.classes) > 1:
            self._sources.record.caution(
                f"'{self.future.name}' has no single set of reproductive values, so its growth rate counts all animals "
                "alike, and depends on the starting structure."
            )
        ratio = np.divide(after, before, out=np.zeros(self._sources.size), where=before > 0)
        return np.asarray(ratio ** (1 / len(self._sources.years)))
