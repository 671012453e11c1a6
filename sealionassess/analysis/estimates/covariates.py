"""The continuous covariates of a rate, with their values in the data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sealionassess.data.types.histories import Histories
from sealionassess.engine.arrays import Array
from sealionassess.model import Model
from sealionassess.model.partition.context import YEAR
from sealionassess.spec.formulas import factors_in
from sealionassess.spec.model_spec import names_in


@dataclass(frozen=True)
class Covariate:
    """A measurement of animals or of years that a rate uses as a number, not as a category."""

    name: str
    model: Model
    years: tuple[int, ...] | None
    """For a covariate of years, those in which the data needs the rate."""

    def values(self, labels: Mapping[str, Any] | None = None) -> Array:
        """The value of each year, or of each animal; only of the animals with these `labels`, if any are given."""
        if self.years is None:
            sets = [each for each in self.model.data.histories.values() if self.name in each.covariates]
            values = np.concatenate([_of_animals(each, self.name, labels or {}) for each in sets])
        else:
            rows = self.model.data.covariates.rows if self.model.data.covariates else ()
            values = np.array([row[self.name] for row in rows if row[YEAR] in self.years])
        if any(isinstance(value, str) for value in values[: None if values.dtype == object else 1]):
            return np.empty(0)
        numbers: Array = values.astype(float)
        return numbers[np.isfinite(numbers)]


def continuous_covariates(rate: str, models: Sequence[Model]) -> dict[str, Covariate]:
    """Numeric covariates with more than two values. One that any of the models takes as a category is left out."""
    categories = {name for model in models for name in _categories(rate, model)}
    found: dict[str, Covariate] = {}
    for model in models:
        rates = model.structure.rates
        years = tuple({context[YEAR] for context in model.contexts(rate) if YEAR in context} or model.spec.years)
        for name in rates.inputs[rate]:
            if name not in categories and name in rates.names.animal_covariates | rates.names.year_covariates:
                covariate = Covariate(name, model, years if name in rates.names.year_covariates else None)
                if len(np.unique(covariate.values())) > 2:
                    found.setdefault(name, covariate)
    return found


def _of_animals(histories: Histories, name: str, labels: Mapping[str, Any]) -> Any:
    count = histories.count
    for other, level in labels.items():
        if other in histories.covariates and histories.covariates[other].ndim == 1:
            count = count * (histories.covariates[other] == level)
    return np.repeat(histories.covariates[name], count, axis=0).ravel()


def _categories(rate: str, model: Model) -> Iterator[str]:
    """The names that the rate, or any rate that it looks up, selects on or takes as factors."""
    names = model.structure.rates.names
    yield from names.factors
    reached = [rate]
    for name in reached:
        reached += (set(names_in(names.cases[name])) & names.cases.keys()) - set(reached)
        for case in names.cases[name]:
            yield from case.where
            yield from case.by if case.value is None else ()
            yield from (factor.label for factor in (factors_in(case) if case.formula else ()) if factor.categorical)
