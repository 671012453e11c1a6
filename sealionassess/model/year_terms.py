"""Where a model's rates have covariates of years: a column of `covariates`, a trend or a step."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.engine import reached
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.model.design.matrix import Design
from sealionassess.model.model import Model
from sealionassess.model.notes import designs
from sealionassess.model.partition.context import ELAPSED, YEAR
from sealionassess.model.rates.parameter import Parameter
from sealionassess.model.rates.quantities import Quantities
from sealionassess.spec.formula_factors import Factor
from sealionassess.spec.rates import Case


@dataclass(frozen=True)
class YearTerm:
    label: str
    columns: list[int]
    """The coordinates that are all 0 if it has no effect."""
    is_of_years_alone: bool = True


class YearCase:
    """One case of a rate, with its `terms` in covariates of years."""

    def __init__(self, model: Model, rate: str, position: int, design: Design | None) -> None:
        self.model, self.rate, self._position, self.case = model, rate, position, model.spec.rates[rate][position]
        self.terms = list(self._of_formula(design) if design else self._of_expression())

    @cached_property
    def _contexts(self) -> list[dict[str, object]]:
        where = self.case.where.items()
        return [c for c in self.model.contexts(self.rate) if all(c[n] in choice for n, choice in where if n in c)]

    @cached_property
    def _values(self) -> Quantities:
        return self.model.quantities_at(self.rate, self._contexts)

    @cached_property
    def _behind(self) -> list[Parameter]:
        nodes, others = reached(entry.value for entry in self._values.entries), self.model.spec.rates[self.rate]
        rivals = {id(case) for case in others if case is not self.case}
        return [p for p in self.model.space.free if p.coordinate in nodes and id(p.case) not in rivals]

    @property
    def coefficients(self) -> list[Parameter]:
        return [p for p in self._behind if p.role is None]

    @property
    def year_effects(self) -> list[Parameter]:
        return [p for p in self._behind if p.random and p.along in ((YEAR,), (ELAPSED,))]

    @property
    def link(self) -> str:
        """That of an expression follows from its range."""
        low, high = min(e.low for e in self._values.entries), max(e.high for e in self._values.entries)
        return self.case.link if self.case.formula else "identity" if low < 0 else "logit" if high <= 1 else "log"

    def rows(self, x: Array) -> Array:
        """The design matrix: by [class and year, coordinate], the derivatives of the rate on its link scale."""
        values = self._values.values(x)
        slopes = {"logit": values * (1 - values), "log": values, "identity": np.ones_like(values)}[self.link]
        rows = self._values.jacobian(x) / slopes[:, None]
        return np.asarray(rows[np.isfinite(rows).all(axis=1)])

    def with_random_years(self) -> Model | None:
        """The model with (1 | year) added here; None if each year has a value of its own already."""
        model, case, link = self.model, self.case, self.link
        fixed = case.formula or f"~ 0 + offset({'' if link == 'identity' else link}({case.value}))"
        changes = {"formula": f"{fixed} + (1 | {YEAR})", "value": None, "link": link}
        cases: list[Case] = list(model.spec.rates[self.rate])
        cases[self._position] = case.model_copy(update=changes)
        spec = model.spec.model_copy(update={"rates": {**model.spec.rates, self.rate: tuple(cases)}})
        try:
            return Model(spec, model.data, model.bases)
        except InputError:
            return None

    def _of_formula(self, design: Design) -> Iterator[YearTerm]:
        rates, space = self.model.structure.rates, self.model.space

        def is_of_years(factor: Factor) -> bool:
            keys = set(rates.inputs_of(factor.expression))
            is_each_year = keys == {YEAR} and factor in design.coding.baselines and not factor.is_logical
            return keys - rates.names.year_covariates == {YEAR} and not is_each_year

        coefficients = [p for p in space.free if p.case is self.case and "term" in p.labels]
        for at, term in enumerate(design.coding.terms):
            columns = [space.index[p] for p in coefficients if design.kept[p.order[0]].term == at]
            if columns and any(map(is_of_years, term)):
                yield YearTerm(":".join(factor.label for factor in term), columns, all(map(is_of_years, term)))

    def _of_expression(self) -> Iterator[YearTerm]:
        """A covariate's slopes are the unbounded parameters that give it an effect, when all of those are 0."""
        model, value = self.model, self.case.value
        for name in sorted(value.names & model.structure.rates.names.year_covariates) if value else ():
            x = model.start.copy()
            unbounded = [model.space.index[p] for p in self.coefficients if (p.low, p.high) == (-math.inf, math.inf)]
            x[unbounded] = 0.0
            one, two = (model.quantities_at(self.rate, [c | {name: v} for c in self._contexts]) for v in (1, 2))
            changes = np.nan_to_num(np.abs(two.jacobian(x) - one.jacobian(x))).max(axis=0, initial=0.0)
            columns = [column for column in unbounded if changes[column] > 1e-9]
            if columns and np.allclose(one.values(x), two.values(x), equal_nan=True):
                yield YearTerm(name, columns)


def year_cases(model: Model) -> list[YearCase]:
    by_place = {(rate, position): design for rate, position, design in designs(model)}
    cases = [
        YearCase(model, rate, position, by_place.get((rate, position)))
        for rate, of_rate in model.spec.rates.items()
        for position in range(len(of_rate))
    ]
    return [case for case in cases if case.terms]
