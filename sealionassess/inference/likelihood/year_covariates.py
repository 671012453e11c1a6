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
from sealionassess.inference.likelihood.effects.given_spreads import GivenSpreads
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.effects.mixed_intervals import mixed
from sealionassess.inference.likelihood.effects.mixture import Mixture, mixture_of
from sealionassess.inference.likelihood.floors import sound_optimum
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Estimate, Uncertainty
from sealionassess.model import Model, Quantities
from sealionassess.model.rates.coordinates import resting_on
from sealionassess.model.rates.parameter import Parameter
from sealionassess.model.year_terms import YearCase, YearTerm

_FAR_TAIL = 0.01
"""A smaller p-value rests on larger spreads than any slice has, so an F test with the same moments extends them."""
_SMALL_SPREADS = (0.01, 0.3)
"""In standard errors of a coefficient. If the second is the likelier, the years show some variation."""


@dataclass(frozen=True, kw_only=True)
class CovariateTest:
    """Whether a covariate of years does more to a rate than the years' own variation could."""

    rate: str
    labels: dict[str, str]
    """The case's `where`."""
    term: str
    p_value: float | None
    """None if the formula leaves no variation among years to judge by."""
    share_explained: float | None
    """Of the real variance among years that the other terms leave. None for a term that also differs among animals."""


@dataclass(frozen=True)
class _WithYears:
    """The mixture of the model with random years, on the coordinates of the model without."""

    mixture: Mixture
    variance: float
    """Its median variance among years."""
    is_needed: bool
    """False if the years show no variation at all beyond the formula, by REML."""


class YearVariation:
    """What the years do beside the covariates of one case, in a fit at the point `x`."""

    def __init__(self, problem: Problem, x: Array, case: YearCase) -> None:
        self._problem, self._x, self.case = problem, x, case

    @cached_property
    def _random_years(self) -> Model | None:
        return None if self.case.year_effects else self.case.with_random_years()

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
        variance = float(mixture.quantiles(np.exp([s.x[larger.space.index[added]] for s in mixture.slices]), 0.5))
        is_needed = _shows_variation(problem, uncertainty, added, self.case.coefficients[0])
        return _WithYears(replace(mixture, slices=[s.on(columns) for s in mixture.slices]), variance, is_needed)

    @property
    def leaves_variation(self) -> bool:
        return bool(self.with_years and self.with_years.is_needed)

    def widened(
        self, quantities: Quantities, checked: Sequence[Estimate], wald: Sequence[Estimate], smooth: bool
    ) -> tuple[Estimate, ...]:
        """Of what rests on the formula. Numbers of animals are left alone: they are of the years as they were."""
        model, values, results = self._problem.model, [entry.value for entry in quantities.entries], list(checked)
        inputs = {coefficient.coordinate for coefficient in self.case.coefficients}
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
        case, years = self.case, self.with_years
        for term in case.terms:
            p_value, share = np.nan, None
            if case.year_effects:
                p_value, share = _p_value(mixture, term, c_hat), self._share(term, mixture, self._variance(mixture))
            elif years:
                # C-hat is another account of the same extra variation, so the two are not multiplied.
                p_value = max(_p_value(mixture, term, c_hat), years.is_needed * _p_value(years.mixture, term, 1.0))
                share = self._share(term, years.mixture, years.variance)
            yield CovariateTest(
                rate=case.rate,
                labels={name: str(choice) for name, choice in case.case.where.items()},
                term=term.label,
                p_value=p_value if np.isfinite(p_value) else None,
                share_explained=share if term.is_of_years_alone else None,
            )

    def _variance(self, mixture: Mixture) -> float:
        """The median variance among years that the case's own effects give it, whether they are independent or not."""
        columns = [self._problem.model.space.index[effect] for effect in self.case.year_effects]
        variances = [self.case.rows(given.x)[:, columns].var(axis=0, ddof=1).sum() for given in mixture.slices]
        return float(mixture.quantiles(np.array(variances), 0.5))

    def _share(self, term: YearTerm, mixture: Mixture, left: float) -> float:
        """The variance of the term among years, less its sampling error, as a share of that with what is `left`."""
        scatter = np.atleast_2d(np.cov(self.case.rows(self._x)[:, term.columns].T))
        centres, covariances = _moments(mixture, term.columns)
        centre, covariance = mixture.weights @ centres, np.median(covariances, axis=0)
        explained = max(0.0, float(centre @ scatter @ centre - np.trace(scatter @ covariance)))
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


def _p_value(mixture: Mixture, term: YearTerm, c_hat: float) -> float:
    """Wald's, averaged over the slices. With normal data that is the F test. NaN if a coefficient has no error."""
    from scipy.special import chdtrc, fdtrc

    centres, covariances = _moments(mixture, term.columns)
    if (np.linalg.matrix_rank(covariances) < len(term.columns)).any():
        return np.nan
    squares = (centres * np.linalg.solve(c_hat * covariances, centres[..., None])[..., 0]).sum(axis=1)
    df, mean = len(term.columns), float(mixture.weights @ squares)
    p_value, variance = float(mixture.weights @ chdtrc(df, squares)), float(mixture.weights @ (squares - mean) ** 2)
    if p_value < _FAR_TAIL and variance:
        return max(p_value, float(fdtrc(df, 2 * mean**2 / variance, mean / df)))
    return p_value
