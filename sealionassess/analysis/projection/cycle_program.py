"""Values of a cycle, evaluated for every draw at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.dependencies import names_time
from sealionassess.analysis.projection.future_rates import Feed
from sealionassess.analysis.projection.scenario_names import DrawEvaluator, LookUp, ScenarioNames
from sealionassess.engine import ArrayProgram, Value, reached
from sealionassess.engine.arrays import Array
from sealionassess.engine.codes import INPUT
from sealionassess.errors import InputError, suggest
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import YEAR, Context
from sealionassess.model.probability.constraints import Requirement
from sealionassess.spec.expressions import Expression
from sealionassess.spec.scenarios import REFERENCE_POINTS

Numbers = Callable[[int, int, Class], Any]
"""Draws of the number in a class, by year and by the position of the process that is about to act."""


class CycleProgram:
    """Some values of a cycle, compiled, with the limits that the model puts on them."""

    def __init__(self, cycle: Cycle, values: Sequence[Value], checks: Sequence[Requirement] = ()) -> None:
        self._cycle, self._count = cycle, len(values)
        self._checks = list({(each.value, each.domain): each for each in checks}.values())
        sources = cycle.future.sources
        outputs = [*values, *(each.value for each in self._checks)]
        needed = {node for node in reached(outputs) if node.op == INPUT}
        self._inputs = {key: node for key, node in cycle.inputs.items() if node in needed}
        self._own = {node: at for at, node in enumerate(sources.record.model.inputs) if node in needed}
        self._effects = sources.new_effects(needed)
        if unknown := needed - {*self._inputs.values(), *self._own, *self._effects}:
            raise InputError(
                f"in '{cycle.future.name}', a rate that is worked out afresh each year rests on "
                f"{sources.record.unreached(list(unknown))}. Move its yearly terms into a rate of their own."
            )
        feeds = [key[0] for key in self._inputs if isinstance(key[0], Feed)]
        sources.past_years.automatic.update(dict.fromkeys(feed.automatic for feed in feeds if feed.automatic))
        self.nodes = [*self._inputs.values(), *self._own, *self._effects]
        self.keys = list(self._inputs)
        """Of the first inputs: a feed and its year from now, or a year from now, a position and a class."""
        self.arrays = ArrayProgram(outputs, self.nodes)

    def inputs(self, year: int, numbers: Numbers, typical: bool = False) -> list[Any]:
        """A number or an array of draws for each input. `typical` takes each rate at its mean over the years."""
        inputs: list[Any] = []
        for key in self._inputs:
            if isinstance(key[0], Feed):
                inputs.append(key[0].typical() if typical else key[0].at(year + key[1]))
            else:
                inputs.append(numbers(year + key[0], *key[1:]))
        inputs += [*(self._coordinates if self._own else ())]
        inputs += [0.0 if typical else draws for draws in self._effects.values()]
        return [np.asarray(draws, dtype=float) for draws in inputs]

    def in_the_long_run(self, year: int, numbers: Numbers) -> list[Any]:
        """As the `typical` inputs, but the same however few years are projected."""
        inputs = self.inputs(year, numbers, typical=True)
        for at, key in enumerate(self.keys):
            if isinstance(key[0], Feed) and key[0].long_run:
                inputs[at] = key[0].long_run()
        return inputs

    def points(self, year: int, numbers: Numbers) -> Array:
        """[draw, input], at the mean rates."""
        return self._stacked(self.inputs(year, numbers, typical=True)).T

    def _stacked(self, rows: Sequence[Any]) -> Array:
        stacked = np.empty((len(rows), self._cycle.future.sources.size))
        for at, row in enumerate(rows):
            stacked[at] = row
        return stacked

    @cached_property
    def _coordinates(self) -> Array:
        record = self._cycle.future.sources.record
        record.require_separable(list(self._own), "a formula of the projection", "Simplify it, or use --posterior.")
        return record.evaluate(list(self._own))

    def __call__(self, year: int, numbers: Numbers, alive: Any = True, typical: bool = False) -> Array:
        """[value, draw]. The model's limits are checked in the draws that still have animals."""
        values = self.arrays(self.inputs(year, numbers, typical))
        for check, drawn in zip(self._checks, values[self._count :], strict=True):
            if not check.domain.low <= np.min(drawn) <= np.max(drawn) <= check.domain.high:
                (drawn,) = self._stacked([drawn])
                if (broken := ~_within(check, drawn) & alive).any():
                    self._refuse(check, drawn[broken], year)
        return self._stacked(values[: self._count])

    def is_within_limits(self, inputs: Sequence[Any]) -> Any:
        return reduce(np.logical_and, map(_within, self._checks, self.arrays(inputs)[self._count :]), np.True_)

    def _refuse(self, check: Requirement, found: Array, year: int) -> None:
        future = self._cycle.future
        when = f"in '{future.name}', in {len(found)} of {future.sources.size} draws, "
        subject = check.subject.replace(f"{YEAR}={self._cycle.year}", f"{YEAR}={year}")
        remedy = "Make the change smaller, change `odds` instead, or cap the rate with `at_most`."
        raise replace(check, subject=subject).error(float(found.max()), when, remedy)


def _within(check: Requirement, values: Any) -> Any:
    return (values >= check.domain.low) & (values <= check.domain.high)


def program_of(cycle: Cycle, expression: Expression, names: ScenarioNames, look_up: LookUp) -> CycleProgram:
    """An expression of a scenario file, in the model's names and the scenario's. `look_up` gives those, or feeds."""

    def value(name: str, context: Context, source: Expression) -> Any:
        if name in names:
            given = look_up(name, context, source)
            return cycle.fed(given if isinstance(given, Feed | float) else Feed.fixed(given))
        if name in context or name in cycle.rates.counters or name in cycle.rates.names.known:
            return cycle.rates.named(name, cycle.rates.with_cohort(dict(context)), source)
        choices = [*names.settings, *names.plan.limits, *REFERENCE_POINTS, *cycle.rates.names.user]
        remedy = "Only a catch can use a survey." if name in names.plan.surveys else suggest(name, choices)
        raise InputError(f"'{source}' needs '{name}', but nothing here has that name. {remedy}", source.place)

    cycle.dated |= names_time(expression)
    program = CycleProgram(cycle, [DrawEvaluator(names.sources, value).evaluate(expression, {YEAR: cycle.year})])
    if any(key[0] is cycle.future.catch_feed or (isinstance(key[0], Feed) and key[1] > 0) for key in program.keys):
        raise InputError(
            f"'{expression}' rests on the catch or on a later year, which is not known at the start of the year.",
            expression.place,
        )
    return program
