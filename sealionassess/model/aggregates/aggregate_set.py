"""What observations of the population as a whole have in common."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from sealionassess.data.types.records import Records
from sealionassess.engine import Value, total
from sealionassess.errors import InputError
from sealionassess.model.partition.context import AGED, MOMENT, NUMBERS, YEAR
from sealionassess.model.processes.structure import Structure
from sealionassess.spec.observations import CompositionSpec, ValuesSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Level, span_of


@dataclass(frozen=True)
class Cell:
    """One observed number, and what the model makes of it."""

    row: int
    column: str
    labels: dict[str, Level | None]
    observed: float
    expected: Value
    residual: Value


class AggregateSet:
    """`terms` holds the log-likelihood of each independent observation, and `term_rows` its first row."""

    def __init__(self, name: str, spec: ValuesSpec | CompositionSpec, data: Records, structure: Structure) -> None:
        self.name, self.data, self.structure = name, data, structure
        self.moment = structure.timetable.moment(spec)
        self.problems: list[InputError] = []
        self.cells: list[Cell] = []
        self.terms: list[Value] = []
        self.term_rows: list[int] = []
        self.blanks = 0
        observed = spec.observed.values() if isinstance(spec.observed, dict) else [spec.observed]
        self.columns = self._context_columns(observed)
        self._counts_by_row = NUMBERS in structure.rates.counters and NUMBERS in structure.rates.inputs_of(
            spec.expected
        )

    @property
    def nll(self) -> Value:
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
        context = self.structure.rates.with_cohort(
            context
        )  # first, since an age inside the plus group gives the cohort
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

    def notes(self) -> list[str]:
        return []

    def digest(self, with_covariates: bool) -> str:
        if with_covariates:
            return repr(self.data.rows)
        return repr(sorted((str(cell.labels.get(YEAR)), cell.observed) for cell in self.cells))
