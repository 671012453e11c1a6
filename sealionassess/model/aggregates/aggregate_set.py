"""The base of the observation sets that are tables of numbers about the population."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.data.types.records import Records
from sealionassess.engine import Node, Program, Value, reached, total
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.model.observation_set import ObservationSet
from sealionassess.model.partition.context import AGED, MOMENT, NUMBERS, YEAR
from sealionassess.model.pointwise import Pointwise
from sealionassess.model.processes.structure import Structure
from sealionassess.spec.expressions import Expression
from sealionassess.spec.observations import AggregateSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Level, span_of


@dataclass(frozen=True)
class ObservedCell:
    """One observed number, with its expected value and standardised residual."""

    row: int
    column: str
    labels: dict[str, Level | None]
    observed: float
    expected: Value
    residual: Value


def behind_errors(cells: Sequence[ObservedCell]) -> set[Node]:
    """What the residuals rest on and the expected values do not, such as the spread of an error."""
    return reached(cell.residual for cell in cells) - reached(cell.expected for cell in cells)


class AggregateSet(ObservationSet):
    """Observations in the rows of a table, such as counts or age samples.

    A subclass fills `cells` with the numbers observed, `terms` with the log-likelihood of each independent observation,
    and `term_rows` with each term's first row. It simulates with `draw_arguments` and `draw`.
    """

    def __init__(
        self, name: str, spec: AggregateSpec, data: Records, structure: Structure, expected: Expression | None = None
    ) -> None:
        """`expected` is the expression that will be evaluated in each row's `context`."""
        self.name, self.data, self.structure = name, data, structure
        self.moment = structure.timetable.moment(spec)
        self.problems: list[InputError] = []
        self.cells: list[ObservedCell] = []
        self.terms: list[Value] = []
        self.term_rows: list[int] = []
        self.blanks = 0
        self.columns = self._context_columns(spec.observed_columns)
        self._counts_by_row = NUMBERS in structure.rates.counters and NUMBERS in structure.rates.inputs_of(expected)

    @abstractmethod
    def draw_arguments(self) -> list[Value]:
        """The model's values that `draw` needs."""

    @abstractmethod
    def draw(self, arguments: Array, rng: np.random.Generator) -> Array:
        """A simulated number for each cell, as the file would hold it, given the values of `draw_arguments`."""

    def simulation_notes(self) -> Iterable[str]:
        return ()

    def observed_in(self, data: Records) -> Array:
        """Each cell's observation in a table with the same rows, on the scale of `ObservedCell.observed`."""
        return np.array([float(data.rows[cell.row][cell.column] or 0) for cell in self.cells])

    def pointwise(self, inputs: Sequence[Node]) -> Pointwise:
        size = len(self.terms)
        return Pointwise(Program(self.terms, inputs), np.array(self.term_rows, int), np.arange(size), np.ones(size))

    def impossible(self, pointwise: Pointwise, row: int, x: ArrayLike, fault: str) -> InputError:
        return InputError(f"this observation {fault}", self.data.place(row))

    def record_order(self) -> Hashable:
        return tuple(cell.observed for cell in self.cells), len(self.terms)

    @cached_property
    def nll(self) -> Value:  # type: ignore[override]
        return -total(self.terms)

    def _context_columns(self, observed: Collection[str]) -> list[str]:
        names, spec = self.structure.rates.names, self.structure.spec
        usable = {*spec.names_used, *spec.partition, YEAR} - set(observed)
        if self.data.file.resolve() == (spec.covariates and spec.covariates.file.resolve()):
            usable -= names.year_covariates  # the covariates answer for these, also when a look-up moves the year
        columns = [column for column in self.data.columns if column in usable]
        for column in columns:
            if column in names.user and column not in spec.partition and column not in names.animal_covariates:
                raise InputError(
                    f"the column '{column}' has the name of {names.user[column][0]}. Give it another with `rename`.",
                    self.data.place(0) if self.data.rows else None,
                )
        return columns

    def context(self, row: int, **changes: Any) -> dict[str, Any]:
        """The row's other columns. One that pools several levels of a dimension is left out."""
        classes, years = self.structure.classes, self.structure.spec.years
        context: dict[str, Any] = {name: self.data.rows[row][name] for name in self.columns} | changes
        if YEAR in context and (year := context[YEAR]) not in years:
            fault = "is blank" if year is None else f"{year} is outside the model's years, {years[0]}-{years[-1]}"
            raise InputError(f"the year {fault}. Correct it, or leave the row out with `select`.", self.data.place(row))
        context = {name: value for name, value in context.items() if value is not None}
        context |= {MOMENT: self.moment, AGED: self.structure.timetable.aged(self.moment)}
        for name in classes.partition.keys() & context.keys():
            if self._single(name, context[name]) is None:
                if self._counts_by_row:
                    raise InputError(
                        f"{name} is {context[name]}, which is not one level. Use a total for such a sum.",
                        self.data.place(row),
                    )
                del context[name]
        # The cohort comes first, since an age inside the plus group gives it.
        context = self.structure.rates.with_cohort(context)
        return context | {name: self._single(name, context[name]) for name in classes.dimensions if name in context}

    def _single(self, dimension: str, value: Level) -> Level | None:
        """The one level that a cell stands for, if there is one."""
        classes = self.structure.classes
        if dimension == AGE and (span := span_of(value)) and span[0] >= (classes.plus_group or 0):
            return classes.plus_group
        return value if value in classes.partition[dimension].levels else None

    def observed(self, row: int, column: str) -> float | None:
        value = self.data.rows[row][column]
        if isinstance(value, str):
            raise InputError(
                f"{column} is '{value}', which is not a number. Correct it, or leave it blank.", self.data.place(row)
            )
        self.blanks += value is None
        return None if value is None else float(value)

    @property
    def sample_size(self) -> int:
        return len(self.cells)

    def summary(self) -> dict[str, Any]:
        return {"values": len(self.cells), "blank": self.blanks}

    def digest(self, with_covariates: bool) -> str:
        if with_covariates:
            return repr(self.data.used_rows)
        return repr(sorted((str(cell.labels.get(YEAR)), cell.observed) for cell in self.cells))
