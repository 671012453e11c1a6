"""One year's step for every draw at once: in expectation, or animal by animal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.cycle_program import CycleProgram, Numbers
from sealionassess.engine import Value
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError
from sealionassess.model.partition.classes import Class
from sealionassess.model.processes.dynamics import Vector
from sealionassess.model.processes.population import advance
from sealionassess.spec.processes import Catch, Process

State = dict[Class, Array]
"""Draws of the number in each class."""

_MOST_ANIMALS = 1e15


def _shortfall(cycle: Cycle, position: int) -> list[Value]:
    """Above zero where a catch passes its limit, and so is not all taken."""
    catch = cycle.structure.timetable.of_kind(Catch).get(position)
    return [cycle.dynamics.exploitation(cycle.year, position) - catch.limit] if catch else []


def _adds(process: Process) -> bool:
    return process.mothers is not None or process.entrants is not None


class ExpectedStep:
    """One year in expected numbers, which may be fractions of animals."""

    def __init__(self, cycle: Cycle, classes: Sequence[Class]) -> None:
        numbers, shortfalls = cycle.fed_numbers(classes), []
        for position in range(len(cycle.stages)):
            cycle.numbers[position] = numbers
            numbers = advance(cycle.dynamics, numbers, cycle.year, position)
            shortfalls += _shortfall(cycle, position)
        self._classes = list(numbers)
        self._values = CycleProgram(cycle, [*numbers.values(), *shortfalls], cycle.rates.requirements.pending)

    def __call__(self, year: int, state: State, numbers: Numbers) -> tuple[State, Any]:
        """Next year's numbers, and the draws in which a catch could not be taken."""
        alive = sum(state.values()) > 0
        values, size = self._values(year, numbers, alive), len(self._classes)
        if not np.all(alive):  # rates that depend on density may be undefined there, but animals can still arrive
            values[:size] = np.where(np.isnan(values[:size]) & ~alive, 0.0, values[:size])
        return dict(zip(self._classes, values, strict=False)), (values[size:] > 0).any(axis=0)


@dataclass(frozen=True)
class _Fates:
    """What one process can do to one animal of each class."""

    outcomes: dict[Class, Vector]
    values: CycleProgram


class RandomStep:
    """One year with demographic chance: whole animals are drawn with the probabilities that the processes give."""

    def __init__(self, cycle: Cycle, classes: Sequence[Class], births: str) -> None:
        self._cycle, self._births = cycle, births
        self._fates = []
        dynamics, pending = cycle.dynamics, cycle.rates.requirements.pending
        for position, stage in enumerate(cycle.stages):
            cycle.numbers[position], checked = cycle.fed_numbers(classes, position), len(pending)
            process = stage.process
            if process.mothers is not None:
                outcomes = {cls: dynamics.young({cls: 1.0}, cycle.year, position) for cls in classes}
            elif process.entrants is not None:
                outcomes = {cls: {cls: number} for cls, number in dynamics.arrivals(cycle.year, position).items()}
            elif process.multiplies:
                outcomes = {cls: dynamics.multiplied({cls: 1.0}, cycle.year, position) for cls in classes}
            else:
                outcomes = {cls: dynamics.act({cls: 1.0}, (), cycle.year, position) for cls in classes}
            chances = [chance for each in outcomes.values() for chance in each.values()]
            values = [*chances, *_shortfall(cycle, position)]
            self._fates.append(_Fates(outcomes, CycleProgram(cycle, values, pending[checked:])))
            kept = classes if _adds(process) else ()
            classes = list(dict.fromkeys([*kept, *(to for each in outcomes.values() for to in each)]))

    def __call__(self, year: int, state: State, numbers: Numbers) -> tuple[State, Any]:
        short, size = False, sum(state.values())
        if np.max(size) > _MOST_ANIMALS:
            raise AnalysisError(f"by {year} there are too many animals to draw. Turn off `demographic_chance`.")
        for position, fates in enumerate(self._fates):

            def current(at: int, moment: int, cls: Class, state: State = state) -> Any:
                return state.get(cls, 0.0) if moment else numbers(at, moment, cls)

            rows = iter(fates.values(year, current, size > 0))
            state = self._act(year, position, state, rows)
            short = short | (next(rows, 0.0) > 0)
        return state, short

    def _act(self, year: int, position: int, state: State, chances: Iterator[Array]) -> State:
        cycle = self._cycle
        process = cycle.stages[position].process
        # Numbered from the model's first process, so that one added by a scenario does not shift the random numbers.
        rng = cycle.future.sources.stream("chance", year, position - cycle.added)
        after = dict(state) if _adds(process) else {}
        for cls, outcomes in self._fates[position].outcomes.items():
            unspent = np.ones(cycle.future.sources.size)
            left = (state.get(cls, 0) * unspent).astype(np.int64)
            for at, to in enumerate(outcomes):
                value = next(chances)
                chance = np.where(left > 0, value, 0.0)
                if process.entrants is not None:
                    moved = rng.poisson(np.nan_to_num(value))
                elif process.multiplies:  # an estimated factor already holds the chance among animals
                    moved = np.floor(left * chance + rng.random(len(left)))
                elif process.mothers is not None:
                    moved = self._born(left, chance, rng, process)
                elif at == len(outcomes) - 1 and not process.lethal:
                    moved = left
                else:
                    moved = rng.binomial(left, chance / np.maximum(unspent, np.maximum(chance, 1e-300)))
                    left, unspent = left - moved, unspent - chance
                after[to] = after.get(to, 0.0) + moved
        return after

    def _born(self, mothers: Any, rate: Array, rng: np.random.Generator, process: Process) -> Any:
        if self._births == "poisson":
            return rng.poisson(mothers * rate)
        if rate.max() > 1:
            raise InputError(
                f"the birth rate reaches {rate.max():.3g}, but binomial births allow one young a mother. "
                "Put `births: poisson` in the scenario file.",
                process.place(),
            )
        return rng.binomial(mothers, rate)
