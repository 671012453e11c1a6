"""Maximum likelihood, or the posterior mode if there are priors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import cores
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.likelihood import criteria
from sealionassess.inference.likelihood.abundance import abundance_estimates, abundance_warnings
from sealionassess.inference.likelihood.effects.effect_intervals import EffectIntervals
from sealionassess.inference.likelihood.effects.laplace_check import laplace_warnings
from sealionassess.inference.likelihood.effects.marginal import Marginal, problem_of
from sealionassess.inference.likelihood.intervals import Intervals, Profiler, far_apart, interval_kind, unconfirmed
from sealionassess.inference.likelihood.multistart import REPEATS, Search, optimum_at, search, search_on
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Estimate, Uncertainty
from sealionassess.inference.optimise.surface import Point
from sealionassess.model import Model, Quantities
from sealionassess.result import Result

_MOST_RESTARTS = 10


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fit(Result):
    """A fitted model. Check `converged` and `warnings` before using its numbers."""

    problem: Problem
    search: Search
    c_hat: float = 1.0
    """The overdispersion by which every variance is multiplied."""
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

    @cached_property
    def converged(self) -> bool:
        return self.search.best.converged

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty.at(self.problem.surface, self.search.best)

    @property
    def covariance(self) -> Array:
        """On the coordinates. It is zero along boundaries and null directions, so it suits only what is estimable."""
        root = self.uncertainty.root
        if root is None:
            raise AnalysisError(f"the fit of {self.model.name} did not converge, so it has no covariance.")
        y = self.uncertainty.x
        root = np.vstack([self.problem.expand_directions(y, root), self.problem.effect_root(y)])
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
        return [*self.model.aic_objections, *(["its random effects are not integrated out"] if self.joint_mode else [])]

    @property
    def n_estimable(self) -> int:
        return self.n_parameters - len(self.null_directions)

    @property
    def aic(self) -> float:
        return criteria.aic(self.nll, self.n_estimable)

    @property
    def aicc(self) -> float | None:
        return criteria.aicc(self.nll, self.n_estimable, self.model.sample_size)

    @property
    def bic(self) -> float | None:
        return criteria.bic(self.nll, self.n_estimable, self.model.sample_size)

    @cached_property
    def profiler(self) -> Profiler:
        return Profiler(self.problem, self.search, self.c_hat)

    def estimates(self, quantities: Quantities, intervals: Intervals | None = None) -> tuple[Estimate, ...]:
        """Estimates, errors, flags and intervals (of the fit's own kind, by default) of any quantities."""
        method = intervals or self.intervals
        wald = self.uncertainty.estimates(self.problem.quantities(quantities), self.c_hat)
        if method == "wald" or not self.converged:
            return wald
        checked = self.profiler.estimates(wald, quantities.entries, method)
        return self._effect_intervals.checked(checked, quantities, method) if self._effect_intervals else checked

    @cached_property
    def _effect_intervals(self) -> EffectIntervals | None:
        if not isinstance(self.problem, Marginal):
            return None
        return EffectIntervals(self.problem, self.profiler, self.uncertainty, self.c_hat)

    @cached_property
    def parameters(self) -> tuple[Estimate, ...]:
        pairs = zip(self.estimates(self.model.parameters), self.model.space.parameters, strict=True)
        return tuple(replace(estimate, random=parameter.random) for estimate, parameter in pairs)

    @cached_property
    def derived(self) -> tuple[Estimate, ...]:
        return self.estimates(self.model.derived)

    @cached_property
    def abundance(self) -> tuple[Estimate, ...]:
        """The numbers of animals, where a set of histories has `abundance`. No interval goes below the catch."""
        return abundance_estimates(self.model, self.x, self.c_hat, self.estimates)

    @cached_property
    def far_from_normal(self) -> frozenset[str]:
        """The parameters whose normal approximation, which draws follow, puts a limit far from the profile's."""
        wald = self.estimates(self.model.parameters, "wald")
        return frozenset(own.name for own, other in zip(self.parameters, wald, strict=True) if far_apart(own, other))

    @property
    def values(self) -> dict[str, float]:
        """Each parameter's estimate by name, as `Model.coordinates_for` takes them."""
        return dict(zip(self.model.parameters.names, self.model.parameters.values(self.x).tolist(), strict=True))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the fit as a whole. Doubts about one estimate are in its flag."""
        found = [] if self.converged else [self._why_not_converged()]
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
        found += self._unchecked()
        found += laplace_warnings(self.problem, self.uncertainty)
        found += abundance_warnings(self.abundance)
        return (*found, *self.model.warnings, *self.model.mode_objections, *self.model.warnings_at(self.x))

    @property
    def notes(self) -> tuple[str, ...]:
        """Facts about the fit and its model that are worth knowing, but are no reason for doubt."""
        notes = [f"AIC, AICc and BIC are not valid here: {reason.rstrip('.')}." for reason in self.aic_objections]
        if self.c_hat != 1:
            notes.append(f"Variances are multiplied by c-hat = {self.c_hat:g}. `sealion compare --c-hat` gives QAIC.")
        if not self.n_parameters:
            notes.append("There is nothing to estimate, so the model was evaluated as it stands.")
        return (*notes, *self.model.notes)

    def _unchecked(self) -> list[str]:
        if self.intervals == "wald" or not self.converged:
            return []
        doubts = unconfirmed((*self.parameters, *self.derived))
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
    problem = problem_of(problem)
    first = problem.start if start is None else problem.reduce(start)
    with np.errstate(all="ignore"), cores(workers):
        found = search(problem, first, starts, seed, workers, description, hurried=intervals == "wald")
        for _ in range(_MOST_RESTARTS):
            fit = Fit(problem=problem, search=found, c_hat=c_hat, intervals=intervals)
            if intervals == "wald" or not (*fit.parameters, *fit.derived) or fit.profiler.better is None:
                break
            found = search_on(problem, found, fit.profiler.better.x)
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
