"""Maximum likelihood, or the posterior mode if there are priors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.likelihood import criteria
from sealionassess.inference.likelihood.abundance import Abundance, abundance_estimates, abundance_warnings
from sealionassess.inference.likelihood.count_errors import collapsed_errors
from sealionassess.inference.likelihood.effects.given_spreads import shapes_of
from sealionassess.inference.likelihood.effects.laplace_check import laplace_fault
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.effects.mixed_intervals import mixed
from sealionassess.inference.likelihood.effects.mixture import Mixture, mixture_of
from sealionassess.inference.likelihood.floors import off_the_spike
from sealionassess.inference.likelihood.intervals import Intervals, Profiler, interval_kind, unconfirmed
from sealionassess.inference.likelihood.multistart import REPEATS, Search, optimum_at, search, search_on
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Estimate, Uncertainty
from sealionassess.inference.likelihood.year_covariates import CovariateTest, YearVariation
from sealionassess.inference.optimise.surface import Point
from sealionassess.model import Model, Quantities
from sealionassess.model.year_terms import year_cases
from sealionassess.result import Result
from sealionassess.threads import cores
from sealionassess.wording import some

_MOST_RESTARTS = 10


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fit(Result):
    """A fitted model. Check `converged` and `warnings` before using its numbers."""

    problem: Problem
    search: Search
    c_hat: float = 1.0
    """The overdispersion by which every variance is multiplied."""
    c_hat_from: str = ""
    """The model in which `gof` showed that overdispersion; empty if the user gave it."""
    intervals: Intervals = "wald"
    """How `estimates` finds intervals."""

    def __repr__(self) -> str:
        facts = f"nll={self.nll:.4f}, n_estimable={self.n_estimable}, converged={self.converged}"
        return f"<Fit of {self.model.name}: {facts}>"

    @property
    def model(self) -> Model:
        return self.problem.model

    @cached_property
    def x(self) -> Array:
        """The estimate on the model's unconstrained coordinates."""
        return self.problem.expand(self.search.best.x)

    @property
    def objective(self) -> float:
        """`nll` with the priors and penalties."""
        return float(self.search.best.point.value)

    @cached_property
    def components(self) -> dict[str, float]:
        """The negative log-likelihood of each observation set."""
        return self.model.components(self.x)

    @cached_property
    def nll(self) -> float:
        """The negative log-likelihood at the estimate, with any random effects integrated out."""
        return self.problem.nll(self.x)

    @property
    def converged(self) -> bool:
        """Whether the search found a maximum that can be used."""
        return self._failure is None

    @cached_property
    def _failure(self) -> str | None:
        if errors := list(collapsed_errors(self.problem, self.search.best)):
            return (
                f"THE FIT FAILED: do not use these estimates. The model can match observations exactly, so the "
                f"likelihood grows without limit as {some(errors)} goes to 0. Fix that error at a known value. "
                "If this fit is from an earlier version, run `sealion fit` again."
            )
        if not self.search.best.converged:
            return self._why_not_converged()
        fault = laplace_fault(self.problem, self._at_optimum)
        return fault and f"THE FIT FAILED: do not use these estimates. {fault}"

    @cached_property
    def _at_optimum(self) -> Uncertainty:
        return Uncertainty.at(self.problem.surface, self.search.best)

    @property
    def uncertainty(self) -> Uncertainty:
        return self._at_optimum if self.converged else replace(self._at_optimum, root=None)

    @cached_property
    def mixture(self) -> Mixture | None:
        """The fit mixed over its spreads and errors, if it needs that and the data allows it."""
        return mixture_of(self.problem, self.uncertainty) if self.converged and self.is_mixed else None

    @cached_property
    def is_mixed(self) -> bool:
        """Whether it has random effects or estimated errors, and so needs its `mixture`."""
        return bool(self.n_random or (shapes_of(self.model) and not self.joint_mode))

    @property
    def held_errors(self) -> list[str]:
        """The errors whose likelihood has no maximum. Each is held at its median in the mixture."""
        y = dict(zip(self.problem.names, self.search.best.x, strict=True))
        return [name for name, floor in self.problem.floors.items() if y[name] < floor]

    @property
    def covariance(self) -> Array:
        """On the coordinates. It is zero along boundaries and null directions, so it suits only what is estimable."""
        root = self.uncertainty.root
        if root is None:
            raise AnalysisError(f"the fit of {self.model.name} did not converge, so it has no covariance.")
        root = self.problem.root_with_effects(self.uncertainty.x, root)
        return self.c_hat * root.T @ root

    @property
    def null_directions(self) -> Array:
        """[direction, coordinate]: what the data cannot separate."""
        return self.problem.expand_directions(self.uncertainty.x, self.uncertainty.null_directions)

    @property
    def boundary(self) -> NDArray[np.bool_]:
        """The model's coordinates that run to a limit."""
        names = np.array(self.problem.names, str)[self.uncertainty.boundary]
        return np.isin(self.model.coordinates, names)

    @property
    def n_parameters(self) -> int:
        return len(self.problem.names)

    @property
    def n_random(self) -> int:
        """The effects that are integrated out, which `n_parameters` does not count."""
        return self.problem.n_random

    @property
    def joint_mode(self) -> bool:
        """Whether the random effects were estimated as parameters, as in some stored fits, and not integrated out."""
        return not self.n_random and any(parameter.random for parameter in self.model.space.free)

    @property
    def aic_objections(self) -> list[str]:
        objections = list(self.model.aic_objections)
        if self.joint_mode:
            objections.append("its random effects are not integrated out")
        if self.held_errors:
            objections.append("its likelihood has no maximum")
        return objections

    @property
    def n_estimable(self) -> int:
        return self.n_parameters - len(self.null_directions)

    @property
    def aic(self) -> float:
        return criteria.aic(self.nll, self.n_estimable)

    @property
    def sample_size(self) -> int:
        return self.model.sample_size

    @property
    def aicc(self) -> float | None:
        return criteria.aicc(self.nll, self.n_estimable, self.sample_size)

    @property
    def bic(self) -> float | None:
        return criteria.bic(self.nll, self.n_estimable, self.sample_size)

    @cached_property
    def profiler(self) -> Profiler:
        return Profiler(self.problem, self.search, self.c_hat)

    def estimates(self, quantities: Quantities, intervals: Intervals | None = None) -> tuple[Estimate, ...]:
        """Estimates, errors, flags and intervals (of the fit's own kind, by default) of any quantities."""
        method = intervals or self.intervals
        wald = self.uncertainty.estimates(self.problem.quantities(quantities), self.c_hat)
        if method == "wald" or not self.converged or not wald:
            return wald
        checked = self.profiler.estimates(wald, quantities.entries, method)
        if self.is_mixed:
            checked = self._mixed(quantities, checked, wald, method)
        for years in self._year_variations:
            checked = years.widened(quantities, checked, wald, smooth=method == "profile")
        return checked

    def _mixed(
        self, quantities: Quantities, checked: Sequence[Estimate], wald: Sequence[Estimate], method: Intervals
    ) -> tuple[Estimate, ...]:
        if self.mixture is None:
            return tuple(replace(estimate, checked=False) for estimate in checked)
        problem, values = self.problem, [entry.value for entry in quantities.entries]
        unseen = [bool(entry.unseen) for entry in quantities.entries]
        lacking = zip(problem.resting_on_effects(values), problem.resting_on_floors(values), unseen, strict=True)
        profiled = [None if any(lacks) else estimate for estimate, lacks in zip(checked, lacking, strict=True)]
        return tuple(mixed(self.mixture, quantities, profiled, wald, self.c_hat, smooth=method == "profile"))

    @cached_property
    def _year_variations(self) -> list[YearVariation]:
        cases = year_cases(self.model) if self.converged and not self.joint_mode else []
        return [YearVariation(self.problem, self.x, case) for case in cases]

    @cached_property
    def covariate_tests(self) -> tuple[CovariateTest, ...]:
        """A test of each covariate of years in a rate, which allows for the years' own variation."""
        if not self._year_variations or not (mixture := self.mixture or mixture_of(self.problem, self.uncertainty)):
            return ()
        return tuple(test for years in self._year_variations for test in years.tests(mixture, self.c_hat))

    def with_c_hat(self, c_hat: float, c_hat_from: str | None = None) -> Fit:
        """Itself, with the intervals that it has found, if nothing changes. By default `c_hat_from` stays."""
        source = self.c_hat_from if c_hat_from is None else c_hat_from
        is_same = (c_hat, source) == (self.c_hat, self.c_hat_from)
        return self if is_same else replace(self, c_hat=c_hat, c_hat_from=source)

    def recall(self, stored: Mapping[str, Any], is_final: bool) -> None:
        """Start from a stored fit's intervals. Unless they are final, only their checks are taken as done."""
        for key in ("parameters", "derived"):
            self.profiler.recall(getattr(self.model, key).entries, stored.get(key, ()), self.intervals)
            if is_final:
                vars(self)[key] = tuple(Estimate(**row) for row in stored[key])

    @cached_property
    def parameters(self) -> tuple[Estimate, ...]:
        estimates, held = [], self.held_errors
        for estimate, parameter in zip(self.estimates(self.model.parameters), self.model.space.parameters, strict=True):
            if parameter.name in held:  # its curvature is only that of its floor
                bare = Estimate(name=estimate.name, estimate=estimate.estimate)
                estimate = replace(estimate, se=None) if estimate.interval == "mixed" else bare
            estimates.append(replace(estimate, random=parameter.random))
        return tuple(estimates)

    @cached_property
    def derived(self) -> tuple[Estimate, ...]:
        return self.estimates(self.model.derived)

    @cached_property
    def abundance(self) -> tuple[Abundance, ...]:
        """The numbers of animals, where a set of histories has `abundance`. No limit is below those known alive."""
        return abundance_estimates(self.model, self.x, self.c_hat, self.estimates, self.intervals == "wald")

    @property
    def values(self) -> dict[str, float]:
        """Each parameter's estimate by name, as `Model.coordinates_for` takes them."""
        return dict(zip(self.model.parameters.names, self.model.parameters.values(self.x).tolist(), strict=True))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the fit as a whole. Doubts about one estimate are in its flag."""
        found = [self._failure] if self._failure else []
        count, repeats = len(self.search.values), self.search.repeats
        if self.converged and repeats < min(REPEATS, count):
            found.append(
                f"Only {repeats} of {count} starts reached this optimum, so there may be a better one. "
                "Try more --starts, or another --seed."
            )
        if self.joint_mode:
            found.append(
                "This is the joint mode, which overstates the spread of random effects, since it does not integrate "
                "over them. Run `sealion fit` again."
            )
        if self.c_hat_from:
            found.append(
                f"`sealion gof` on {self.c_hat_from} showed this data to be overdispersed, so variances are multiplied "
                f"by its c-hat of {self.c_hat:.3g}. --c-hat 1 turns that off."
            )
        found += self._unchecked()
        found += abundance_warnings(self.abundance)
        return (*found, *self.model.warnings, *self.model.warnings_at(self.x))

    @property
    def notes(self) -> tuple[str, ...]:
        """Facts about the fit and its model that are worth knowing, but are no reason for doubt."""
        notes = [f"AIC, AICc and BIC are not valid here: {reason.rstrip('.')}." for reason in self.aic_objections]
        if self.c_hat != 1 and not self.c_hat_from:
            notes.append(f"Variances are multiplied by c-hat = {self.c_hat:g}.")
        if held := self.held_errors:
            notes.append(
                f"The model can match observations exactly, so the likelihood grows without limit as {some(held)} goes "
                "to 0. Its estimate is instead the median of the values that the data allows."
            )
        elif self.problem.floors:
            notes.append(
                f"The likelihood also has a spike where {some(list(self.problem.floors))} is 0 and observations are "
                "matched exactly. This fit is the maximum away from it."
            )
        varying = [] if self.intervals == "wald" else [y.case.rate for y in self._year_variations if y.leaves_variation]
        if varying:
            notes.append(
                f"The years vary by more than the covariates of {some(list(dict.fromkeys(varying)))} explain. "
                "Intervals allow for that, but AIC, standard errors and projections do not: for those, add (1 | year)."
            )
        if not self.n_parameters:
            notes.append("There is nothing to estimate, so the model was evaluated as it stands.")
        return (*notes, *self.model.notes)

    def _unchecked(self) -> list[str]:
        if self.intervals == "wald" or not self.converged:
            return []
        doubts = unconfirmed((*self.parameters, *self.derived, *self.abundance))
        if better := self.profiler.better:
            doubts.append(
                f"A profile found a point that is better than this fit by {self.objective - better.objective:.3f}. "
                "Fit the model again, with more --starts."
            )
        return doubts

    def _why_not_converged(self) -> str:
        best = self.search.best
        if best.curvature is None:
            slopes, cause = np.abs(best.gradient), "at the edge of what the model allows"
        elif best.curvature.saddle:
            slopes, cause = np.abs(best.curvature.vectors[0]), "at a point that is not a minimum"
        else:
            slopes, cause = np.abs(best.gradient * best.curvature.scale), "while the objective was still falling"
        slopes = slopes @ np.abs(best.directions)
        names = ", ".join(self.problem.names[at] for at in np.argsort(-slopes)[:3] if slopes[at] > slopes.max() / 10)
        return (
            f"THE FIT DID NOT CONVERGE: do not use these estimates. The search stopped {cause}. "
            f"Look first at {names or 'the starting values'}: try `start` or `bounds`, `odds` or `shares` for moves, "
            "or a simpler model."
        )


def fit_model(
    problem: Problem | Model,
    *,
    start: Array | None = None,
    starts: int | None = None,
    seed: int = 1,
    workers: int | None = 1,
    description: str = "",
    c_hat: float = 1.0,
    c_hat_from: str = "",
    intervals: Intervals = "wald",
) -> Fit:
    """Search from `start` (the model's own if None), then from random points until they agree or number `starts`.

    Unless `intervals` is "wald", the profiles look for a better optimum too, and the search goes on from any.
    A cheap refit is `fit_model(model, start=model.coordinates_for(other.values), starts=1)`.
    """
    if starts is not None and starts < 1:
        raise InputError(f"the number of starts must be at least 1, not {starts}.")
    require_seed(seed)
    interval_kind(intervals)
    problem, is_wald = problem_of(problem), intervals == "wald"
    first = problem.start if start is None else problem.reduce(start)
    with np.errstate(all="ignore"), cores(workers):
        searched = partial(search, starts=starts, seed=seed, workers=workers, description=description, hurried=is_wald)
        reached = searched(problem, first)
        for _ in range(_MOST_RESTARTS):
            fit = Fit(problem=problem, search=reached, c_hat=c_hat, c_hat_from=c_hat_from, intervals=intervals)
            if floored := off_the_spike(problem, reached.best, first):
                problem, first = floored
                reached = searched(problem, first)
            elif not is_wald and (*fit.parameters, *fit.derived) and (better := fit.profiler.better):
                reached = search_on(problem, reached, better.x)
            else:
                break
    return fit


def fit_at(problem: Problem | Model, x: Array, values: Sequence[float], rivals: Sequence[Array] = ()) -> Fit:
    """The fit that an earlier search, whose starts reached `values`, ended with at `x`."""
    problem = problem_of(problem)
    problem.reset()
    with np.errstate(all="ignore"):
        others = tuple(Point.on(problem.surface, y) for y in rivals)
        return Fit(problem=problem, search=Search(optimum_at(problem, problem.reduce(x)), tuple(values), others))


def require_seed(seed: int) -> None:
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}.")


def require_c_hat(c_hat: float) -> None:
    if not 1 <= c_hat < math.inf:
        raise InputError(f"c-hat must be at least 1, not {c_hat:g}. If it was estimated below 1, use 1.")
