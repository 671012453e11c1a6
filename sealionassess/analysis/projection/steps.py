"""One year's step for every draw at once: in expectation, or animal by animal."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.cycle_program import CycleProgram, Numbers
from sealionassess.engine import Value, divide, maximum, total
from sealionassess.engine.arrays import Array
from sealionassess.engine.binomial import draw_binomial
from sealionassess.errors import AnalysisError, InputError
from sealionassess.model.partition.classes import Class
from sealionassess.model.probability.constraints import ROUNDING, nodes_among
from sealionassess.model.processes.dynamics import Vector
from sealionassess.model.processes.population import advance
from sealionassess.spec.processes import Catch

State = dict[Class, Array]
"""Draws of the number in each class."""

_MOST_ANIMALS = 1e15


def _shortfall(cycle: Cycle, position: int) -> list[Value]:
    """Above zero where a catch passes its limit, and so is not all taken."""
    catch = cycle.structure.timetable.of_kind(Catch).get(position)
    return [cycle.dynamics.exploitation(cycle.year, position) - catch.limit] if catch else []


def run_year(cycle: Cycle, classes: Sequence[Class]) -> Vector:
    """Fill in the cycle's expected numbers before each process, and return those at the end of its year."""
    numbers = cycle.fed_numbers(classes)
    for position in range(len(cycle.stages)):
        cycle.numbers[position] = numbers
        numbers = advance(cycle.dynamics, numbers, cycle.year, position)
    return numbers


class ExpectedStep:
    """One year in expected numbers, which may be fractions of animals."""

    def __init__(self, cycle: Cycle, classes: Sequence[Class]) -> None:
        numbers = run_year(cycle, classes)
        shortfalls = [value for position in range(len(cycle.stages)) for value in _shortfall(cycle, position)]
        self._classes = list(numbers)
        self._values = CycleProgram(cycle, [*numbers.values(), *shortfalls], cycle.rates.requirements.pending)

    def __call__(self, year: int, state: State, numbers: Numbers) -> tuple[State, Any]:
        """Next year's numbers, and the draws in which a catch could not be taken."""
        alive = sum(state.values()) > 0
        values, size = self._values(year, numbers, alive), len(self._classes)
        if not np.all(alive):  # rates that depend on density may be undefined there, but animals can still arrive
            values[:size] = np.where(np.isnan(values[:size]) & ~alive, 0.0, values[:size])
        return dict(zip(self._classes, values, strict=False)), (values[size:] > 0).any(axis=0)


_Draw = Callable[[Array, Array, np.random.Generator], Array]
"""From the animals of a class and a rate, both by draw, to the number that go to one destination."""


class _RandomProcess:
    """One process, acting on whole animals.

    A class's animals are shared among their destinations by one binomial after another, each with the probability of
    that destination given none of those before it.
    """

    def __init__(self, cycle: Cycle, position: int, classes: Sequence[Class], births: str) -> None:
        self._process = process = cycle.stages[position].process
        dynamics, year, pending = cycle.dynamics, cycle.year, cycle.rates.requirements.pending
        cycle.numbers[position], checked = cycle.fed_numbers(classes, position), len(pending)
        self._adds = process.mothers is not None or process.entrants is not None
        self._draw: _Draw = draw_binomial
        if process.entrants is not None:
            self._draw = _arrive
            outcomes = {cls: {cls: number} for cls, number in dynamics.arrivals(year, position).items()}
        elif process.multiplies:
            self._draw = _multiply
            outcomes = {cls: dynamics.multiplied({cls: 1.0}, year, position) for cls in classes}
        elif process.mothers is not None:
            self._draw = _give_birth if births == "poisson" else draw_binomial
            outcomes = {cls: dynamics.young({cls: 1.0}, year, position) for cls in classes}
        else:
            outcomes = {cls: dynamics.act({cls: 1.0}, (), year, position) for cls in classes}
        self._divides = self._draw is draw_binomial
        self._births = [total([*each.values()]) for each in outcomes.values() if self._divides and self._adds]
        self._rates = {cls: self._in_turn(each) if self._divides else each for cls, each in outcomes.items()}
        self._shortfall = _shortfall(cycle, position)
        wanted = [*(rate for each in self._rates.values() for rate in each.values()), *self._births, *self._shortfall]
        self._nodes = list(dict.fromkeys(nodes_among(wanted)))
        self._values = CycleProgram(cycle, self._nodes, pending[checked:]) if self._nodes or pending[checked:] else None
        reached = (to for each in outcomes.values() for to in each)
        self.classes = list(dict.fromkeys([*(classes if self._adds else ()), *reached]))
        """Those that may have animals afterwards."""

    def _in_turn(self, chances: Vector) -> Vector:
        given: Vector = {}
        unspent: Value = 1.0
        for to, chance in chances.items():
            given[to] = divide(chance, maximum(unspent, maximum(chance, 1e-300))) if given else chance
            unspent = unspent - chance
        if given and not (self._process.lethal or self._adds):
            given[to] = 1.0
        return given

    def __call__(
        self, year: int, state: State, numbers: Numbers, alive: Any, rng: np.random.Generator
    ) -> tuple[State, Any]:
        """The numbers afterwards, and the draws in which a catch could not be taken."""
        rows = dict[Value, Any](
            zip(self._nodes, self._values(year, numbers, alive), strict=True) if self._values else ()
        )
        none = np.zeros(len(alive))
        if (most := max((np.nanmax(rows.get(rate, rate)) for rate in {*self._births}), default=0.0)) > 1 + ROUNDING:
            raise InputError(
                f"the birth rate reaches {most:.3g}, but binomial births allow one young a mother. "
                "Put `births: poisson` in the scenario file.",
                self._process.place(),
            )
        after = dict(state) if self._adds else {}
        for cls, rates in self._rates.items():
            left = state.get(cls, none)
            for turn, (to, rate) in enumerate(rates.items(), 1):
                if self._divides and rate == 1:
                    moved = left
                else:
                    moved = self._draw(left, rows[rate] if rate in rows else np.full_like(none, rate), rng)
                if self._divides and turn < len(rates):
                    left = left - moved
                after[to] = after[to] + moved if to in after else moved
        return after, bool(self._shortfall) and rows.get(self._shortfall[0], self._shortfall[0]) > 0


def _arrive(present: Array, expected: Array, rng: np.random.Generator) -> Array:
    return rng.poisson(np.where((present == 0) & np.isnan(expected), 0.0, expected)).astype(float)


def _give_birth(mothers: Array, rate: Array, rng: np.random.Generator) -> Array:
    return rng.poisson(np.where(mothers > 0, mothers * rate, 0.0)).astype(float)


def _multiply(present: Array, factor: Array, rng: np.random.Generator) -> Array:
    """Only rounded, since an estimated factor already holds the chance among animals."""
    return np.floor(np.where(present > 0, present * factor, 0.0) + rng.random(len(present)))


class RandomStep:
    """One year with demographic chance: whole animals are drawn with the probabilities that the processes give."""

    def __init__(self, cycle: Cycle, classes: Sequence[Class], births: str) -> None:
        self._cycle = cycle
        self._processes = []
        for position in range(len(cycle.stages)):
            self._processes.append(_RandomProcess(cycle, position, classes, births))
            classes = self._processes[-1].classes

    def __call__(self, year: int, state: State, numbers: Numbers) -> tuple[State, Any]:
        sources = self._cycle.future.sources
        short, size = False, sum(state.values(), np.zeros(sources.size))
        if np.max(size) > _MOST_ANIMALS:
            raise AnalysisError(f"by {year} there are too many animals to draw. Turn off `demographic_chance`.")
        for position, process in enumerate(self._processes):

            def current(at: int, moment: int, cls: Class, state: State = state) -> Any:
                return state.get(cls, 0.0) if moment else numbers(at, moment, cls)

            # Numbered from the model's first process, so that one added by a scenario shifts no random numbers.
            rng = sources.stream("chance", year, position - self._cycle.added)
            state, failed = process(year, state, current, size > 0, rng)
            short = short | failed
        return state, short
