"""One future year of the model's own processes, as a circuit whose inputs are the numbers and the year's rates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from sealionassess.analysis.projection.cycle_rates import CycleRates, Touch
from sealionassess.analysis.projection.future_rates import Feed
from sealionassess.analysis.projection.scenario import Future
from sealionassess.engine import Value, if_positive
from sealionassess.errors import InputError, Place
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import NUMBERS, Context
from sealionassess.model.partition.timetable import Moment, TimedProcess
from sealionassess.model.processes.dynamics import Dynamics, Vector
from sealionassess.model.processes.population import Population
from sealionassess.spec.expressions import Expression, Reference
from sealionassess.spec.model_spec import mentions_time
from sealionassess.spec.processes import Catch, Survive
from sealionassess.spec.ranges import matches
from sealionassess.spec.scenarios import ALL, MassMortality

_ADDED = "scenario"


class Cycle(CycleRates):
    """The model's processes on the rates of one future year, with a scenario's catch and mass mortality added."""

    def __init__(self, future: Future, year: int, touch: Touch | None = None) -> None:
        super().__init__(future, year, touch)
        self.stages = self.structure.timetable.stages
        self.numbers: dict[int, Vector] = {}
        """This year's, by position. Whoever builds the year fills them in."""
        self.added = self._add_processes()
        self.dynamics = Dynamics(self.rates, self.structure.timetable)
        processes = [stage.process for stage in self.stages]
        self.dated |= mentions_time(processes)
        self.population = _FedPopulation(self) if self.structure.population else None
        if future.is_unimpacted:
            self.without_catch()

    def fed_numbers(self, classes: Iterable[Class], position: int = 0, offset: int = 0) -> Vector:
        return {cls: self.input((offset, position, cls)) for cls in classes}

    def expression(self, text: str, value: Callable[[Context], Value], place: Place | None = None) -> Expression:
        """An expression that calls `value`, under a name that no model can have."""
        name = f"@{len(self.rates.counters)}"
        self.rates.counters[name] = lambda context, _: value(context)
        return Expression(text, Reference(name), place)

    def without_catch(self) -> None:
        self.dynamics.exploitation = lambda year, position: 0.0
        catches = [catch.name for catch in self.structure.timetable.of_kind(Catch).values()]
        self.rates.counters.update(dict.fromkeys(catches, lambda context, source: 0.0))

    def _add_processes(self) -> int:
        """Put the scenario's new catch and mass mortality at the start of the year, and return how many were added."""
        added: list[Catch | Survive] = []
        if catch := self.future.catch:
            at = self.future.replaced_catch()
            number = self.expression("number", lambda _: self.fed(self.future.catch_feed), catch.place())
            own = self.structure.timetable.of_kind(Catch)
            process = Catch.model_construct(catch=number, name="@caught") if at is None else own[at]
            exposure = catch.selectivity or process.selectivity

            def selectivity(context: Context) -> Value:
                chosen = matches(catch.where, context)
                return self.rates.evaluate(exposure, context) if chosen and exposure else float(chosen)

            shown = self.expression(str(exposure or 1), selectivity, catch.place())
            process = process.model_copy(update={"catch": number, "selectivity": shown})
            if at is None:
                added.append(process)
            else:
                self.stages[at] = replace(self.stages[at], process=process)
        for event, feed in zip(self.future.scenario.mass_mortality, self.future.events, strict=True):
            added.append(Survive(survive=self.expression("mass mortality", partial(self._spared, event, feed))))
        self.stages[:0] = [TimedProcess(process, _ADDED, False, 0) for process in added]
        return len(added)

    def _spared(self, event: MassMortality, feed: Feed, context: Context) -> Value:
        share = next((toll.share for toll in event.kills if matches(toll.where, context)), 0.0)
        return 1 - share * self.fed(feed)


class _FedPopulation(Population):
    """A population whose totals and catches are worked out from the numbers that a cycle is given."""

    def __init__(self, cycle: Cycle) -> None:
        assert cycle.structure.population
        super().__init__(cycle.structure.population.spec, cycle.dynamics, (cycle.year, {}))
        self._cycle = cycle
        cycle.dynamics.exploitation = self._exploitation
        self.members.setdefault(ALL, list(self.classes))
        for name in (ALL, NUMBERS):  # for a scenario file, though the model may not use them
            cycle.rates.counters.setdefault(name, partial(self._count, name))

    def _exploitation(self, year: int, position: int) -> Value:
        harvest = self.harvest(year, position)
        return if_positive(harvest.wanted, harvest.exploitation, 0.0)  # no catch from no animals is 0, not 0/0

    def numbers(self, year: int, moment: Moment = Moment(), place: Place | None = None) -> Vector:  # noqa: B008
        cycle = self._cycle
        if year == cycle.year and moment.position in cycle.numbers:
            return self._part_way(cycle.numbers[moment.position], year, moment)
        if year > cycle.year or moment.position:
            raise InputError("in a projection, rates can use only the totals at the start of a year so far.", place)
        return cycle.fed_numbers(self.classes, 0, year - cycle.year)
