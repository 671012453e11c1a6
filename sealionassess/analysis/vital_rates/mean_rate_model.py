"""The model's processes with every rate as an input, to be held at its value in some past years."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sealionassess.analysis.vital_rates.rate_history import RateCell, RateHistory, constant
from sealionassess.engine import Node, Value, reached
from sealionassess.errors import InputError
from sealionassess.model.partition.context import YEAR, Context
from sealionassess.spec.model_spec import mentions_time, names_in
from sealionassess.spec.processes import Catch


@dataclass(frozen=True)
class HeldRate:
    """The input that stands for one rate in one year."""

    node: Node
    cell: RateCell
    year: int
    part: str
    """The group that it is reported in."""


class MeanRateModel:
    """The model's processes, with an input for each rate.

    Rates are as they turned out, so density dependence and catch act only as they did in those years.
    """

    def __init__(
        self, record: RateHistory, years: Sequence[int] | None, part_of: Callable[[RateCell], str] = lambda cell: ""
    ) -> None:
        """A rate that is one fixed number throughout `years`, or all of the model's, needs no input."""
        self._record, self._years, self._part_of = record, years, part_of
        self._slots: dict[tuple[Any, ...], HeldRate] = {}
        self.parts: set[str] = set()
        """Those that the processes have used so far."""
        names = record.structure.rates.names
        self.structure = record.structure.variant({name: partial(self._look_up, name) for name in names.cases})
        self.dynamics = self.structure.dynamics
        covariates = {name: partial(self._look_up, name) for name in (*names.year_covariates, *names.counted)}
        self.structure.rates.counters.update(covariates)
        self.dynamics.exploitation = self._exploitation
        self._catches, stages = self.structure.timetable.of_kind(Catch), self.structure.timetable.stages
        parts: list[Any] = [stage.process for at, stage in enumerate(stages) if at not in self._catches]
        parts += [catch.selectivity for catch in self._catches.values()]
        selectors = [each.where for part in parts for each in getattr(part, "rules", [part]) if hasattr(each, "where")]
        covariate = min(names.year_covariates & set(names_in(selectors)), default=None)
        if covariate or mentions_time(parts):
            cause = f"selects on the year covariate '{covariate}'" if covariate else "depends on the year itself"
            raise InputError(
                f"a process {cause}, so it has no mean over years. Move that part into a rate.",
                self.structure.timetable.place,
            )

    def slots(self, values: Sequence[Value]) -> list[HeldRate]:
        """The held rates that the values depend on."""
        needed = reached(values)
        return [slot for slot in self._slots.values() if slot.node in needed]

    def _look_up(self, name: str, context: Context, _: object) -> Value:
        return self._input(self._record.cell(name, context), context[YEAR])

    def _exploitation(self, year: int, position: int) -> Value:
        name = f"catch[{self._catches[position].name}]" if len(self._catches) > 1 else "catch"
        return self._input(RateCell(name, (), {}, position), year)

    def _input(self, cell: RateCell, year: int) -> Value:
        values = self._record.series(cell, self._years or self._record.years)
        fixed, part = constant(values), self._part_of(cell)
        self.parts.add(part)
        if fixed is not None and (not self._years or all(value == value for value in values)):
            return fixed
        key = (values, year, part)
        if key not in self._slots:
            self._slots[key] = HeldRate(self.structure.graph.input(), cell, *key[1:])
        return self._slots[key].node
