"""Covariates of years, judged against the variation among years, and not against the chance in single animals.

A study of ten years has ten points for a slope on sea temperature, however many animals it marks. If a formula has no
random term for years, the model is fitted again with one, and that fit's mixture widens what rests on the formula.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.effects.given_spreads import GivenSpreads
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.effects.mixed_intervals import mixed
from sealionassess.inference.likelihood.effects.mixture import Mixture, mixture_of
from sealionassess.inference.likelihood.floors import sound_optimum
from sealionassess.inference.likelihood.link_coordinates import formula_designs
from sealionassess.inference.likelihood.problem import Problem, resting_on
from sealionassess.inference.likelihood.uncertainty import Estimate, Uncertainty
from sealionassess.model import Model, Quantities
from sealionassess.model.design.matrix import Design
from sealionassess.model.notes import designs
from sealionassess.model.partition.context import ELAPSED, YEAR
from sealionassess.model.rates.parameter import Parameter
from sealionassess.spec.formula_factors import Factor
from sealionassess.spec.random_terms import split_formula
from sealionassess.spec.ranges import Level

_SMALL_SPREADS = (0.01, 0.3)
"""In standard errors of a coefficient. If the second is the likelier, the years show some variation."""


@dataclass(frozen=True, kw_only=True)
class CovariateTest:
    """Whether a covariate of years does more to a rate than the years' own variation could."""

    rate: str
    labels: dict[str, Level]
    """Those of the case, if the rate has several."""
    term: str
    p_value: float | None
    """None if the formula leaves no variation among years to judge by."""
    share_explained: float | None
    """Of the real variance among years that the other terms leave. None for a term that also differs among animals."""


@dataclass(frozen=True)
class _WithYears:
    """The mixture of the model with random years, on the coordinates of the model without."""

    mixture: Mixture
    spreads: Array
    """Of the years, in each slice."""
    is_needed: bool
    """False if the years show no variation at all beyond the formula, by REML."""


class YearFormula:
    """One formula that has covariates of years, in a fit at the point `x`."""

    def __init__(self, problem: Problem, x: Array, rate: str, position: int, design: Design) -> None:
        self._problem, self._x, self.rate, self._position = problem, x, rate, position
        model, self._case = problem.model, problem.model.spec.rates[rate][position]
        of_case = [p for p in model.space.free if p.case is self._case]
        self._coefficients = [p for p in of_case if "term" in p.labels]
        self._terms: dict[tuple[Factor, ...], list[int]] = {}
        for column, coefficient in zip(design.kept, self._coefficients, strict=False):
            if any(self._is_of_years(factor, design) for factor in design.coding.terms[column.term]):
                self._terms.setdefault(design.coding.terms[column.term], []).append(model.space.index[coefficient])
        self._mixed_terms = {term for term in self._terms if not all(self._is_of_years(f, design) for f in term)}
        self.spread = next((p for p in of_case if p.role == "spread" and p.along in ((YEAR,), (ELAPSED,))), None)
        """That of its own random term for years, if it has one."""

    @classmethod
    def all_in(cls, problem: Problem, x: Array) -> list[YearFormula]:
        formulas = (cls(problem, x, *placed) for placed in designs(problem.model))
        return [formula for formula in formulas if formula._terms]

    def _is_of_years(self, factor: Factor, design: Design) -> bool:
        """Whether it is a covariate, a trend or a step. The years themselves, as levels, are none of those."""
        rates = self._problem.model.structure.rates
        keys = set(rates.inputs_of(factor.expression))
        is_levels = keys == {YEAR} and factor in design.coding.baselines and not factor.is_logical
        return keys - rates.names.year_covariates == {YEAR} and not is_levels

    @cached_property
    def _random_years(self) -> Model | None:
        """None if the formula has a random term for years, or gives each year a value of its own."""
        if self.spread:
            return None
        model = self._problem.model
        cases = list(model.spec.rates[self.rate])
        cases[self._position] = self._case.model_copy(update={"formula": f"{self._case.formula} + (1 | {YEAR})"})
        spec = model.spec.model_copy(update={"rates": {**model.spec.rates, self.rate: tuple(cases)}})
        try:
            return Model(spec, model.data, model.bases)
        except InputError:
            return None

    @cached_property
    @np.errstate(all="ignore")
    def with_years(self) -> _WithYears | None:
        if (larger := self._random_years) is None:
            return None
        columns = [larger.coordinates.index(name) for name in self._problem.model.coordinates]
        start = larger.start.copy()
        start[columns] = self._x
        problem = problem_of(larger).variant(floors=self._problem.floors)
        problem, optimum = sound_optimum(problem, problem.reduce(start))
        uncertainty = Uncertainty.at(problem.surface, optimum)
        if not optimum.converged or not (mixture := mixture_of(problem, uncertainty)):
            return None
        (added,) = (p for p in mixture.shapes if p.name not in self._problem.names)
        spreads = np.exp([given.x[larger.space.index[added]] / 2 for given in mixture.slices])
        is_needed = _shows_variation(problem, uncertainty, added, self._coefficients[0])
        return _WithYears(replace(mixture, slices=[s.on(columns) for s in mixture.slices]), spreads, is_needed)

    @property
    def leaves_variation(self) -> bool:
        return bool(self.with_years and self.with_years.is_needed)

    def widened(
        self, quantities: Quantities, checked: Sequence[Estimate], wald: Sequence[Estimate], smooth: bool
    ) -> tuple[Estimate, ...]:
        """Of what rests on the formula. Numbers of animals are left alone: they are of the years as they were."""
        model, values, results = self._problem.model, [entry.value for entry in quantities.entries], list(checked)
        inputs = {coefficient.coordinate for coefficient in self._coefficients}
        others = set(model.inputs) - inputs if model.structure.population or model.headcounts else set()
        rows = np.flatnonzero(np.greater(resting_on(inputs, values), resting_on(others, values))).tolist()
        if not rows or self._random_years is None:
            return tuple(results)
        wider = [checked[row] if self.with_years else replace(checked[row], checked=False) for row in rows]
        if self.with_years and self.leaves_variation:
            chosen = model.quantities(quantities.entries[row] for row in rows)
            wider = mixed(self.with_years.mixture, chosen, wider, [wald[row] for row in rows], 1.0, smooth)
        for row, estimate in zip(rows, wider, strict=True):
            results[row] = estimate
        return tuple(results)

    def tests(self, mixture: Mixture, c_hat: float) -> Iterator[CovariateTest]:
        """`mixture` is that of the fit itself."""
        model, years = self._problem.model, self.with_years
        labels = {name: level for name, level in self._coefficients[0].labels.items() if name != "term"}
        for term, columns in self._terms.items():
            p_value = share = None
            if self.spread:
                p_value = _p_value(mixture, columns, c_hat)
                spreads = model.quantities(e for e in model.parameters.entries if e.name == self.spread.name)
                share = self._share(columns, mixture, spreads.values_many([s.x for s in mixture.slices])[:, 0])
            elif years:
                # C-hat is another account of the same extra variation, so the two are not multiplied.
                p_value = max(_p_value(mixture, columns, c_hat), years.is_needed * _p_value(years.mixture, columns, 1))
                share = self._share(columns, years.mixture, years.spreads)
            yield CovariateTest(
                rate=self.rate,
                labels=labels,
                term=":".join(factor.label for factor in term),
                p_value=p_value if p_value is not None and np.isfinite(p_value) else None,
                share_explained=None if term in self._mixed_terms else share,
            )

    def _share(self, columns: list[int], mixture: Mixture, spreads: Array) -> float:
        """The variance of the term among years, less its sampling error, over that with the years' own."""
        model = self._problem.model
        positions, rows = next(design for design in formula_designs(model) if columns[0] in design[0])
        scatter = np.atleast_2d(np.cov(rows[rows.any(axis=1)][:, np.searchsorted(positions, columns)].T, ddof=0))
        centres, covariances = _moments(mixture, columns)
        centre, covariance = mixture.weights @ centres, np.median(covariances, axis=0)
        explained = max(0.0, float(centre @ scatter @ centre - np.trace(scatter @ covariance)))
        left = float(mixture.quantiles(spreads, 0.5)) ** 2
        if self.spread and any(t.kind == "rw" and t.groups == self.spread.along for t in split_formula(self._case)[1]):
            steps = sum(p.random and p.case is self._case and p.along == self.spread.along for p in model.space.free)
            left *= (steps + 2) / 6  # the variance of a walk about its own mean
        return explained / (explained + left)


def _shows_variation(problem: Problem, uncertainty: Uncertainty, spread: Parameter, coefficient: Parameter) -> bool:
    column = problem.names.index(spread.name)
    if not uncertainty.boundary[column]:
        return True
    given, y = GivenSpreads(problem, uncertainty, [column]), np.tile(uncertainty.x, (2, 1))
    y[:, column] = 2 * np.log(np.multiply(_SMALL_SPREADS, uncertainty.scale[problem.names.index(coefficient.name)]))
    none, some = map(given.at, y)
    return not (none and some) or some.log_likelihood > none.log_likelihood


def _moments(mixture: Mixture, columns: Sequence[int]) -> tuple[Array, Array]:
    roots = np.array([given.root[:, columns] for given in mixture.slices])
    return np.array([given.x[columns] for given in mixture.slices]), roots.swapaxes(1, 2) @ roots


def _p_value(mixture: Mixture, columns: Sequence[int], c_hat: float) -> float:
    """Wald's, averaged over the slices. With normal data that is the F test. NaN if a coefficient has no error."""
    from scipy.special import chdtrc

    centres, covariances = _moments(mixture, columns)
    if (np.linalg.matrix_rank(covariances) < len(columns)).any():
        return np.nan
    squares = (centres * np.linalg.solve(c_hat * covariances, centres[..., None])[..., 0]).sum(axis=1)
    return float(mixture.weights @ chdtrc(len(columns), squares))
