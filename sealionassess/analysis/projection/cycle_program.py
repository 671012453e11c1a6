"""Values of a cycle, evaluated for every draw at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.future_rates import Feed
from sealionassess.engine import Program, Value, reached
from sealionassess.engine.arrays import Array
from sealionassess.engine.codes import INPUT
from sealionassess.errors import InputError
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import YEAR
from sealionassess.model.probability.constraints import Requirement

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
        self.program = Program(outputs, self.nodes)

    def points(self, year: int, numbers: Numbers, typical: bool = False) -> Array:
        """[draw, input]. `typical` takes each rate at its mean over the years."""
        record = self._cycle.future.sources.record
        rows = np.empty((len(self.nodes), len(record.sample)))
        for row, key in zip(rows, self._inputs, strict=False):
            if isinstance(key[0], Feed):
                row[:] = key[0].typical() if typical else key[0].at(year + key[1])
            else:
                row[:] = numbers(year + key[0], *key[1:])
        if self._own:
            rows[len(self._inputs) :][: len(self._own)] = self._coordinates
        for row, draws in zip(rows[len(rows) - len(self._effects) :], self._effects.values(), strict=True):
            row[:] = 0.0 if typical else draws
        return rows.T

    @cached_property
    def _coordinates(self) -> Array:
        record = self._cycle.future.sources.record
        record.require_separable(list(self._own), "a formula of the projection", "Simplify it, or use --posterior.")
        return record.evaluate(list(self._own))

    def __call__(self, year: int, numbers: Numbers, alive: Any = True, typical: bool = False) -> Array:
        """[value, draw]. The model's limits are checked in the draws that still have animals."""
        values = np.ascontiguousarray(self.program.values_many(self.points(year, numbers, typical)).T)
        for check, found in zip(self._checks, values[self._count :], strict=True):
            if not check.domain.low <= found.min() <= found.max() <= check.domain.high:
                broken = ~((found >= check.domain.low) & (found <= check.domain.high)) & alive
                if broken.any():
                    self._refuse(check, found[broken], year)
        return values[: self._count]

    def _refuse(self, check: Requirement, found: Array, year: int) -> None:
        future = self._cycle.future
        when = f"in '{future.name}', in {len(found)} of {future.sources.size} draws, "
        subject = check.subject.replace(f"{YEAR}={self._cycle.year}", f"{YEAR}={year}")
        remedy = "Make the change smaller, change `odds` instead, or cap the rate with `at_most`."
        raise replace(check, subject=subject).error(float(found.max()), when, remedy)
