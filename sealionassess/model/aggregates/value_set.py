"""Observed values with an error distribution: counts, indices, by-catch, parameters, covariates."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sealionassess.data.types.records import Records
from sealionassess.engine import Value
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.model.aggregates.aggregate_set import AggregateSet, ObservedCell
from sealionassess.model.partition.context import EXPECTED
from sealionassess.model.probability.constraints import ANY, POSITIVE, is_zero
from sealionassess.model.probability.distributions import Distribution, RobustLogNormal
from sealionassess.model.processes.structure import Structure
from sealionassess.model.rates import families
from sealionassess.model.rates.rates import Rates
from sealionassess.spec.observations import ValuesSpec


class ValueSet(AggregateSet, keys=ValuesSpec):
    """One independent observation in each row, with an error distribution about its expected value."""

    def __init__(self, name: str, spec: ValuesSpec, data: Records, structure: Structure) -> None:
        super().__init__(name, spec, data, structure, spec.expected)
        self.spec = spec
        self.errors: list[Distribution] = []
        """One for each cell."""
        for row in range(len(data.rows)):
            try:
                self._add(row)
            except InputError as error:
                if error.place != data.place(row):
                    raise InputError(f"{error.message} (It is needed for {data.place(row)}.)", error.place) from None
                self.problems.append(error)

    def draw_arguments(self) -> list[Value]:
        return [value for error in self.errors for value in error.arguments]

    def draw(self, arguments: Array, rng: np.random.Generator) -> Array:
        return np.asarray(type(self.errors[0])(*arguments.reshape(len(self.errors), -1).T).draw(rng))

    def simulation_notes(self) -> Iterator[str]:
        if any(self.incomparable()):
            yield f"'{self.name}' is simulated as lognormal, since robust_lognormal is not a true density."

    def incomparable(self) -> Iterator[str]:
        constants = {error.r for error in self.errors if isinstance(error, RobustLogNormal)}
        for r in sorted({f"{r:g}" if isinstance(r, float) else "estimated" for r in constants}):
            yield f"'{self.name}' has a robust_lognormal error, which is not a true density (r is {r})"

    def error_at(self, row: int, rates: Rates) -> Distribution:
        """The distribution of a row's value under other rates than the model's, such as those of a forecast."""
        context = self.context(row)
        expected = rates.within(ANY, "the expected value", self.spec.expected, context)
        return families.distribution(rates, self.spec.error, families.ERRORS, {EXPECTED: expected} | context, expected)

    def _add(self, row: int) -> None:
        spec, rates, place = self.spec, self.structure.rates, self.data.place(row)
        observed = self.observed(row, spec.observed)
        if observed is None:
            return
        context, labels = self.context(row), {name: self.data.rows[row][name] for name in self.columns}
        expected = rates.within(ANY, "the expected value", spec.expected, context)
        if is_zero(expected) and observed and families.as_call(spec.error).name != "normal":
            raise InputError(
                f"{spec.observed} is {observed:g}, but '{spec.expected}' is always 0 then. Correct one of them.", place
            )
        error = families.distribution(rates, spec.error, families.ERRORS, {EXPECTED: expected} | context, expected)
        if not error.support.low <= observed <= error.support.high:
            remedy = "Use a normal or poisson error" if error.support is POSITIVE and observed == 0 else "Correct it"
            raise InputError(
                f"{spec.observed} is {observed:g}, but '{spec.error}' needs {error.support.words}. {remedy}.", place
            )
        self.errors.append(error)
        self.cells.append(ObservedCell(row, spec.observed, labels, observed, expected, error.residual(observed)))
        self.terms.append(error.log_density(observed))
        self.term_rows.append(row)
