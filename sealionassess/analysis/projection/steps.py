"""One year's step for every draw at once: in expectation, or animal by animal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.cycle_program import CycleProgram, Numbers
from sealionassess.engine import Value, divide, maximum, total
from sealionassess.engine.arrays import Array
from sealionassess.engine.binomial import draw_binomial, draw_poisson
from sealionassess.errors import InputError
from sealionassess.model.partition.classes import Class
from sealionassess.model.probability.constraints import ROUNDING, nodes_among
from sealionassess.model.processes.dynamics import Vector
from sealionassess.model.processes.population import advance
from sealionassess.spec.processes import Catch

State = dict[Class, Array]
"""Draws of the number in each class."""


@dataclass(frozen=True)
class Outcome:
    """What one year did, in each draw."""

    state: State
    """Next year's numbers."""
    caught: Any
    """The animals that all catches killed."""
    short: Any
    """Whether a catch could not be taken."""
    numbers: Numbers
    """Those before each process, for any other program of the same cycle."""


def _shortfall(cycle: Cycle, position: int) -> list[Value]:
    """Above zero where a catch passes its limit, and so is not all taken."""
    catch = cycle.structure.timetable.of_kind(Catch).get(position)
    return [cycle.dynamics.exploitation(cycle.year, position) - catch.limit] if catch else []


def caught_by(cycle: Cycle, positions: Iterable[int]) -> Value:
    return total(
        number * (1 - cycle.dynamics.survival((), cycle.year, position, cls))
        for position in positions
        for cls, number in cycle.numbers[position].items()
    )


class ExpectedStep:
    """One year in expected numbers, which may be fractions of animals."""

    def __init__(self, cycle: Cycle, classes: Sequence[Class]) -> None:
        numbers, dynamics = cycle.fed_numbers(classes), cycle.dynamics
        for position in range(len(cycle.stages)):
            cycle.numbers[position] = numbers
            numbers = advance(dynamics, numbers, cycle.year, position)
        catches = cycle.structure.timetable.of_kind(Catch)
        shortfalls = [value for position in catches for value in _shortfall(cycle, position)]
        self.classes, values = list(numbers), [*numbers.values(), caught_by(cycle, catches), *shortfalls]
        self.program = CycleProgram(cycle, values, cycle.rates.requirements.pending)

    def __call__(self, year: int, state: State, numbers: Numbers) -> Outcome:
        alive = sum(state.values()) > 0
        values, size = self.program(year, numbers, alive), len(self.classes)
        if not np.all(alive):  # rates that depend on density may be undefined there, but animals can still arrive
            values = np.where(np.isnan(values) & ~alive, 0.0, values)
        after = dict(zip(self.classes, values, strict=False))
        return Outcome(after, values[size], (values[size + 1 :] > 0).any(axis=0), numbers)


class _RandomProcess:
    """One process, acting on whole animals.

    A class's animals, or its young, are shared among their destinations by one binomial after another, each with the
    probability of that destination given none of those before it.
    """

    def __init__(self, cycle: Cycle, position: int, classes: Sequence[Class], births: str | None) -> None:
        self._process, self._births = cycle.stages[position].process, births
        dynamics, year, pending = cycle.dynamics, cycle.year, cycle.rates.requirements.pending
        cycle.numbers[position], checked = cycle.fed_numbers(classes, position), len(pending)
        self._adds = self._process.mothers is not None or self._process.entrants is not None
        if self._process.entrants is not None:
            outcomes = {cls: {cls: number} for cls, number in dynamics.arrivals(year, position).items()}
        elif self._adds:
            outcomes = {cls: young for cls in classes if (young := dynamics.young({cls: 1.0}, year, position))}
        else:
            outcomes = {cls: dynamics.act({cls: 1.0}, (), year, position) for cls in classes}
        self._added = {cls: total(shares.values()) for cls, shares in outcomes.items() if self._adds}
        self._rates = {cls: self._in_turn(shares, self._added.get(cls, 1.0)) for cls, shares in outcomes.items()}
        self._shortfall = _shortfall(cycle, position)
        rates = (rate for shares in self._rates.values() for rate in shares.values())
        self._nodes = list(dict.fromkeys(nodes_among([*rates, *self._added.values(), *self._shortfall])))
        self._values = CycleProgram(cycle, self._nodes, pending[checked:]) if self._nodes or pending[checked:] else None
        reached = (to for shares in outcomes.values() for to in shares)
        self.classes = list(dict.fromkeys([*(classes if self._adds else ()), *reached]))
        """Those that may have animals afterwards."""

    def _in_turn(self, chances: Vector, unspent: Value) -> Vector:
        given: Vector = {}
        for to, chance in chances.items():
            given[to] = chance if unspent == 1 else divide(chance, maximum(unspent, maximum(chance, 1e-300)))
            unspent = unspent - chance
        if given and not self._process.lethal:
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

        def drawn(rate: Value) -> Any:
            return rows[rate] if rate in rows else np.full_like(none, rate)

        after = dict(state) if self._adds else {}
        for cls, rates in self._rates.items():
            left = state.get(cls, none)
            if self._adds:
                left = self._newcomers(left, drawn(self._added[cls]), rng)
            for turn, (to, rate) in enumerate(rates.items(), 1):
                moved = left if rate == 1 else draw_binomial(left, drawn(rate), rng)
                if turn < len(rates):
                    left = left - moved
                after[to] = after[to] + moved if to in after else moved
        return after, bool(self._shortfall) and drawn(self._shortfall[0]) > 0

    def _newcomers(self, present: Array, rate: Array, rng: np.random.Generator) -> Array:
        """The arrivals in a class, or the young of its animals."""
        if self._process.entrants is not None:
            return draw_poisson(np.where((present == 0) & np.isnan(rate), 0.0, rate), rng)
        rate = np.where(present > 0, rate, 0.0)
        litters = (rate > 1 + ROUNDING) | (self._births == "poisson")
        if self._births == "binomial" and litters.any():
            raise InputError(
                f"the birth rate reaches {rate.max():.3g}, but binomial births allow one young a mother. "
                "Put `births: poisson` in the scenario file.",
                self._process.place(),
            )
        single = draw_binomial(present * ~litters, np.minimum(rate, 1.0), rng)
        return single + draw_poisson(present * rate * litters, rng.spawn(1)[0]) if litters.any() else single


class RandomStep:
    """One year with demographic chance: whole animals are drawn with the probabilities that the processes give."""

    def __init__(self, cycle: Cycle, classes: Sequence[Class], births: str | None) -> None:
        self._cycle, self._catches = cycle, cycle.structure.timetable.of_kind(Catch)
        self._processes = []
        for position in range(len(cycle.stages)):
            self._processes.append(_RandomProcess(cycle, position, classes, births))
            classes = self._processes[-1].classes

    def __call__(self, year: int, state: State, numbers: Numbers) -> Outcome:
        sources, states, short = self._cycle.future.sources, [state], False
        alive = sum(state.values(), np.zeros(sources.size)) > 0

        def within(at: int, position: int, cls: Class) -> Any:
            return states[position].get(cls, 0.0) if position else numbers(at, position, cls)

        for position, process in enumerate(self._processes):
            # Numbered from the model's first process, so that one added by a scenario shifts no random numbers.
            rng = sources.stream("chance", year, position - self._cycle.added)
            state, failed = process(year, state, within, alive, rng)
            states.append(state)
            short = short | failed
        caught = sum(sum(states[at].values()) - sum(states[at + 1].values()) for at in self._catches)
        return Outcome(state, caught, short, within)
