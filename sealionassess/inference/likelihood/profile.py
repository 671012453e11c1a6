"""The likelihood profile of a parameter or derived quantity, and its 95% interval."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from sealionassess.engine import Node, Program
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError, suggest
from sealionassess.inference.likelihood.conflict import Preference, preferences
from sealionassess.inference.likelihood.effects.marginal import Marginal
from sealionassess.inference.likelihood.effects.with_effects import WithEffects
from sealionassess.inference.likelihood.fitting import Fit, fit_at, fit_model
from sealionassess.inference.likelihood.intervals import Profiler
from sealionassess.inference.likelihood.problem import PRIORS, Problem
from sealionassess.inference.likelihood.uncertainty import Z_95, Estimate
from sealionassess.inference.optimise.basin import Rest
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM
from sealionassess.inference.optimise.trace import End, Trace
from sealionassess.model import Model
from sealionassess.model.rates.quantities import Quantity
from sealionassess.result import Result
from sealionassess.spec.quantity_names import find_name
from sealionassess.wording import with_interval
from sealionassess.workers import Failure, map_tasks

EFFECTS = "(random effects)"
_CONFLICT = 0.01
_MOST_RESTARTS = 5
_RANDOM_STARTS = 6
"""For each side. Holding a quantity away from its estimate may favour another optimum of the rest."""
_PRECISION = 1e-4
_DRAWN = np.arange(0.18, 1.5, 0.18)
"""Where points are wanted for the figure, as shares of the way from the estimate to the interval's limit."""
_HIGHEST = 3.0
"""The height of a profile, which is 1 at the limit, beyond which its points would only squash the figure."""


@dataclass(frozen=True)
class _Followed:
    """One side of a profile. Its points have the quantity on its own scale, and the model's coordinates."""

    points: tuple[Rest, ...]
    end: End

    @property
    def limit(self) -> float | None:
        return self.end.value if math.isfinite(self.end.value) else None


@dataclass(frozen=True, kw_only=True)
class ProfilePoint:
    """The best fit with the quantity held at one value."""

    value: float
    nll: float
    objective: float
    delta: float
    """The rise in the objective from the optimum."""
    components: dict[str, float]
    """The negative log-likelihood of each observation set; with the priors and penalties, if there are any."""
    converged: bool


@dataclass(frozen=True, kw_only=True)
class Profile(Result):
    """The profile likelihood of one quantity, with the 95% interval that it gives."""

    parameter: str
    estimate: float
    lower: float | None
    upper: float | None
    """None where the data sets no limit and the quantity has none of its own, or where that side failed."""
    open_sides: tuple[str, ...]
    """'lower' or 'upper', if the profile there never rises to the threshold."""
    threshold: float
    c_hat: float
    points: tuple[ProfilePoint, ...] = field(repr=False)
    sets: tuple[Preference, ...]
    """What each source of information says alone, if there are several."""
    wald: Estimate
    """What `fit` gives, with its flag."""
    fit: Fit
    improvement: float | None
    """How much lower the objective of `fit` is than that of the fit given, if the profile found a better optimum."""
    ok: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()


def quantity_named(model: Model, name: str) -> Quantity:
    """Spaces and the order of the labels do not matter."""
    entries = [e for each in (model.parameters, model.derived, model.totals, model.rates) for e in each.entries]
    entries += [count.reported for count in model.headcounts]
    known = {entry.name: entry for entry in reversed(entries)}
    found = known.get(find_name(name, known) or "")
    if found is None:
        members = [entry.name for entry in entries if entry.rate == name]
        if members:
            raise InputError(f"say which value of '{name}': {', '.join(members[:4])}{', ...' * (len(members) > 4)}")
        raise InputError(f"there is no parameter or derived quantity '{name}'. {suggest(name, reversed(known))}")
    if any(count.reported.name == found.name and not count.is_parameter for count in model.headcounts):
        raise InputError(
            f"{found.name} also rests on the chance in who was caught, which a profile leaves out. Use the interval "
            "from `fit`. Only the `abundance` of a full likelihood and POPAN's `superpopulation` have profiles."
        )
    if not isinstance(found.value, Node):
        raise InputError(f"{found.name} is fixed at {found.value:g}, so it has no profile.")
    if model.space.resting_on_others([found.value])[0]:
        raise InputError(f"{found.name} rests on a rate that no data reaches, so it has no profile.")
    return found


def profile_of(fit: Fit, name: str, c_hat: float = 1.0, seed: int = 1, workers: int | None = 1) -> Profile:
    model, given, threshold = fit.model, fit, c_hat * Z_95**2 / 2
    quantity = quantity_named(model, name)
    for _ in range(_MOST_RESTARTS):
        if fit.problem.resting_on_floors([quantity.value])[0]:
            raise AnalysisError(
                f"{quantity.name} has no profile, as the likelihood grows without limit where an error goes to 0. "
                "Use the interval from `fit`."
            )
        rivals = [rival.x for rival in fit.search.rivals]
        results = map_tasks(partial(_follow, fit.problem, fit.x, rivals, name, c_hat, seed), (-1, 1), workers, "Sides")
        rests = [point for side in results if isinstance(side, _Followed) for point in side.points]
        lowest = min(rests, key=lambda point: point.objective, default=None)
        if lowest is None or lowest.objective > fit.objective - SAME_OPTIMUM:
            break
        fit = fit_model(fit.problem, start=lowest.x, seed=seed, workers=workers, intervals=fit.intervals)
        if not fit.converged:
            raise AnalysisError(f"the profile found a point better than the fit, but no optimum. {fit.warnings[0]}")
    else:
        raise AnalysisError("the profile keeps finding better optima. Fit the model again with many more --starts.")
    sides = dict(zip(("lower", "upper"), results, strict=True))
    wald = fit.uncertainty.estimates(fit.problem.quantities(model.quantities([quantity])), c_hat)[0]
    assert wald.estimate is not None
    points = [_point(fit, rest) for rest in (Rest(fit.x, fit.x, wald.estimate, fit.objective), *rests)]
    improvement = gain if (gain := given.objective - fit.objective) > SAME_OPTIMUM else None
    lower, upper = (side.limit if isinstance(side, _Followed) else None for side in results)
    sets = preferences(fit, quantity, c_hat)
    return Profile(
        parameter=quantity.name,
        estimate=wald.estimate,
        lower=lower,
        upper=upper,
        open_sides=tuple(key for key, side in sides.items() if isinstance(side, _Followed) and not side.end.crossed),
        threshold=threshold,
        c_hat=c_hat,
        points=tuple(sorted(points, key=lambda point: point.value)),
        sets=sets,
        wald=wald,
        fit=fit,
        improvement=improvement,
        ok=all(isinstance(side, _Followed) and side.end.sound for side in results),
        warnings=(*fit.warnings, *_warnings(wald, sides, improvement), *_conflicts(sets)),
        notes=_notes(fit, quantity, c_hat),
    )


def _follow(
    problem: Problem, x: Array, rivals: list[Array], name: str, c_hat: float, seed: int, direction: int
) -> _Followed:
    with np.errstate(all="ignore"):
        quantity, rng = quantity_named(problem.model, name), np.random.default_rng(seed)
        if isinstance(problem, Marginal) and problem.function(quantity) is None:
            problem, rivals = WithEffects(problem), []
        for sides in Profiler(problem, fit_at(problem, x, (), rivals).search, c_hat).attempts(quantity):
            side = sides[direction > 0]
            for trace in side.traces:
                trace.tolerance *= _PRECISION
            side.end(_PRECISION)
        trace = min(side.traces, key=lambda trace: abs(trace.end(_PRECISION).value - side.end(_PRECISION).value))
        for _ in range(_RANDOM_STARTS):
            if trace.takes_lower_branch(problem.random_start(rng)):
                trace.end(_PRECISION)
        _fill(trace)
        end = side.end(_PRECISION)
        points = (
            replace(point, x=problem.expand(point.x), quantity=trace.value_at(point.quantity))
            for point in trace.points
            if point.z.any() and trace.height(point) < _HIGHEST
        )
        return _Followed(tuple(points), end)


def _fill(trace: Trace) -> None:
    """Add enough points to draw a side: to beyond its limit, or as far as it was followed if it is flat."""
    end, first = trace.end(_PRECISION), trace.points[0].quantity
    if end.crossed:
        values = [trace.value_at(at) for at in first + _DRAWN * (trace.direction * trace.link.of(end.value) - first)]
    else:
        values = np.linspace(trace.value_at(first), trace.value_at(trace.points[-1].quantity), len(_DRAWN)).tolist()
    for value in values:
        trace.height_at(value)


def _point(fit: Fit, rest: Rest) -> ProfilePoint:
    model, components = fit.model, fit.model.components(rest.x)
    nll = math.fsum(components.values())
    beside = model.penalty - fit.problem.log_prior
    if fit.n_random:
        marginal = rest.objective - float(Program([beside], model.inputs).values(rest.x)[0])
        components[EFFECTS], nll = marginal - nll, marginal
    if isinstance(beside, Node):
        components[PRIORS] = rest.objective - nll
    return ProfilePoint(
        value=rest.quantity,
        nll=nll,
        objective=rest.objective,
        delta=rest.objective - fit.objective,
        components=components,
        converged=rest.converged,
    )


def _notes(fit: Fit, quantity: Quantity, c_hat: float) -> tuple[str, ...]:
    (default,) = fit.with_c_hat(c_hat).estimates(fit.model.quantities([quantity]), "checked")
    if default.interval != "mixed" or default.estimate is None:
        return ()
    return (
        "A profile does not allow for how little is known of a spread or an error. Quote the interval from `fit`, "
        f"which does: {with_interval(default.estimate, default.lower, default.upper, '')}.",
    )


def _conflicts(sets: tuple[Preference, ...]) -> Iterator[str]:
    for each in sets:
        if each.p_value is not None and each.p_value < _CONFLICT:
            yield (
                f"'{each.observations}' conflicts with the other sources: it gives up {each.cost:.2f} in NLL at "
                f"the joint estimate (p = {each.p_value:.2g}). The interval assumes that they all agree."
            )


def _warnings(wald: Estimate, sides: dict[str, _Followed | Failure], improvement: float | None) -> Iterator[str]:
    if improvement is not None:
        yield (
            f"THE PROFILE FOUND A BETTER OPTIMUM, lower by {improvement:.3f}, and is drawn about that one. "
            "Earlier results for this model rest on the worse optimum: run them again."
        )
    if wald.flag == "confounded":
        yield (
            f"{wald.name} is confounded: the profile is flat about the estimate, which is only one of many that fit "
            "as well. Use the interval, not the estimate."
        )
    if wald.flag == "boundary":
        yield f"{wald.name} is on a boundary, where the interval's coverage is only roughly 95%."
    for key, side in sides.items():
        if isinstance(side, Failure):
            yield f"The {key} side of the profile failed: {side.message}"
        elif not side.end.sound:
            yield f"The refits near the {key} limit did not converge, so do not trust that limit."
        elif not side.end.crossed:
            end = "" if side.limit is None else f": {side.limit:.6g} is as far as the model lets it go"
            yield f"The data sets no {key} limit{end}."
