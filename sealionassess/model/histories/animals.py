"""Marked animals sorted into kinds: those with the same covariates, which can share their arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.types.arrays import combinations, is_known, last_true
from sealionassess.data.types.histories import FIRST_CODE, Histories, Sighting
from sealionassess.engine.arrays import Indices
from sealionassess.model.histories.emissions import SightingModel
from sealionassess.model.partition.context import COHORT, MARKED_IN, Animal
from sealionassess.model.partition.yearly import Yearly
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import as_level

MANY_VALUES = 32
"""A numeric covariate with more values than this is continuous: its animals are evaluated in batches."""


@dataclass(frozen=True)
class Animals:
    """The covariates of each row of a histories set, and where its records begin and end."""

    kinds: list[Animal]
    """A continuous covariate has its median here, which is where rates are reported."""
    kind: Indices
    """By row."""
    continuous: dict[str, NDArray[np.float64]]
    """By row, or by row and year."""
    first: Indices
    """The column of each row's marking."""
    last: Indices
    """The column of each row's last record."""

    def with_values(self, kind: int, value: Callable[[NDArray[np.float64]], Any]) -> Animal:
        """A kind of animal, with each continuous covariate as `value` makes it from the column of all the rows."""

        def own(name: str, median: Any) -> Any:
            if not isinstance(median, Yearly):
                return value(self.continuous[name])
            years = zip(median.values, self.continuous[name].T, strict=True)
            return replace(median, values=tuple(None if known is None else value(column) for known, column in years))

        return tuple((name, own(name, trait) if name in self.continuous else trait) for name, trait in self.kinds[kind])


def describe_animals(histories: Histories, model: SightingModel) -> Animals:
    names = model.rates.names
    recorded = histories.codes >= FIRST_CODE
    first, last = recorded.argmax(axis=1), last_true(recorded)
    traits: dict[str, tuple[Sequence[Any], Indices]] = {}
    continuous = {}
    for name, column in histories.covariates.items():
        traits[name] = levels, _ = _factorised(column) if column.ndim == 1 else _by_year(column, names.spec.years)
        if column.dtype != object and len(levels) > MANY_VALUES and name not in names.selected_on:
            continuous[name] = column
            median = np.sort(column, axis=0)[len(column) // 2 :][:1]
            medians = median.tolist() if column.ndim == 1 else _by_year(median, names.spec.years)[0]
            traits[name] = medians, np.zeros(len(column), np.int64)
    wanted = {MARKED_IN, COHORT} & names.spec.names_used - names.user.keys()
    year = first + names.spec.years[0]
    if MARKED_IN in wanted:
        traits[MARKED_IN] = _factorised(year)
    if COHORT in wanted:
        marking = histories.codes[np.arange(len(first)), first]
        examples, inverse = combinations([first, marking], len(first))
        born = [_birth_year(model, int(year[row]), histories.sightings[marking[row]]) for row in examples]
        levels, index = _factorised(np.array(born, object))
        traits[COHORT] = levels, index[inverse]
    examples, kind = combinations((index for _, index in traits.values()), len(first))
    kinds = [
        tuple((name, levels[index[row]]) for name, (levels, index) in traits.items() if levels[index[row]] is not None)
        for row in examples
    ]
    return Animals(kinds, kind, continuous, first, last)


def _factorised(column: NDArray[Any]) -> tuple[list[Any], Indices]:
    if column.dtype != object:
        values, index = np.unique(column, return_inverse=True)
        return [as_level(value) for value in values.tolist()], index
    numbers: dict[Any, int] = {}
    index = np.fromiter((numbers.setdefault(value, len(numbers)) for value in column), np.int64, len(column))
    return list(numbers), index


def _by_year(values: NDArray[Any], years: range) -> tuple[list[Any], Indices]:
    """The distinct rows of a covariate that changes, and each row's index into them."""
    columns = [_factorised(column if is_known(column).any() else np.full(len(column), None)) for column in values.T]
    examples, index = combinations((index for _, index in columns), len(values))
    return [Yearly(years[0], tuple(levels[own[row]] for levels, own in columns)) for row in examples], index


def _birth_year(model: SightingModel, year: int, marking: Sighting) -> int | None:
    """The birth year, from the age as written, which is exact even inside the plus group."""
    ages = [choice.levels for name, choice in model.marking_selectors(marking) if name == AGE]
    exact = next((levels[0] for levels in ages if len(levels) == 1 and isinstance(levels[0], int)), None)
    return None if exact is None else year + model.structure.timetable.aged(model.moment) - exact
