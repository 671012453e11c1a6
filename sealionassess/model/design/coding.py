"""From the values of a formula's variables to one row of its design matrix."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

from sealionassess.engine import Value
from sealionassess.model.design.bases import Basis
from sealionassess.model.probability.constraints import is_zero
from sealionassess.spec.formula_factors import Factor
from sealionassess.spec.formulas import Term

INTERCEPT = "(Intercept)"


@dataclass(frozen=True, order=True)
class Category:
    """A level of a factor. The least is the baseline."""

    order: tuple[float, str]
    text: str


FALSE, TRUE = Category((0, ""), "FALSE"), Category((1, ""), "TRUE")
Reading = Category | Value
"""The value of one variable in one context."""


@dataclass(frozen=True, order=True)
class DesignColumn:
    """A column of a design matrix: a term, at one level of each of its factors and one column of each basis."""

    term: int
    levels: tuple[Category, ...]
    basis_columns: tuple[int, ...]
    label: str
    continuous: bool
    is_reference: bool = field(compare=False)
    """R's treatment contrasts have no such column."""


Row = dict[DesignColumn, Value]


@dataclass(frozen=True)
class Coding:
    """A formula's terms, with the baselines and bases that its data gave."""

    terms: list[Term]
    baselines: Mapping[Factor, Category]
    bases: Mapping[Factor, Basis]

    def row(self, readings: Mapping[Factor, Reading]) -> Row:
        """Every level has a column here, the baseline too. Zeros are left out."""
        parts = {factor: self._parts(factor, reading) for factor, reading in readings.items()}
        row: Row = {}
        for at, term in enumerate(self.terms):
            for chosen in product(*(parts[factor] for factor in term)) if not (term and term[0].is_offset) else ():
                labels, keys, values = zip(*chosen, strict=True) if chosen else ((INTERCEPT,), (), ())
                if not is_zero(value := math.prod(values, start=1.0)):
                    levels = {factor: key for factor, key in zip(term, keys, strict=True) if isinstance(key, Category)}
                    is_reference = any(levels[factor] == self.baselines[factor] for factor in self._contrasted[at])
                    indices = tuple(key for key in keys if isinstance(key, int))
                    column = DesignColumn(
                        at, (*levels.values(),), indices, ":".join(labels), bool(indices), is_reference
                    )
                    row[column] = value
        return row

    def _parts(self, factor: Factor, reading: Reading) -> list[tuple[str, Category | int, Value]]:
        if isinstance(reading, Category):
            return [(f"{factor.label}={reading.text}", reading, 1.0)]
        if factor.is_logical:
            return [(f"{factor.label}={level.text}", level, x) for level, x in ((FALSE, 1 - reading), (TRUE, reading))]
        columns = self.bases[factor].columns(reading) if factor in self.bases else [reading]
        return [(f"{factor.label}{at if columns[1:] else ''}", at, x) for at, x in enumerate(columns, 1)]

    @cached_property
    def _contrasted(self) -> list[list[Factor]]:
        """By term, the factors that lose their baseline: those without which the term is part of an earlier one."""
        contrasted = []
        earlier: list[set[Factor]] = [set()]
        needs_intercept = () not in self.terms
        for term in self.terms:
            factors = sorted((factor for factor in term if factor in self.baselines), key=lambda f: f.position)
            if needs_intercept and factors:
                factors, needs_intercept = factors[1:], False
            contrasted.append([factor for factor in factors if any(set(term) - {factor} <= e for e in earlier)])
            earlier.append(set(term))
        return contrasted
