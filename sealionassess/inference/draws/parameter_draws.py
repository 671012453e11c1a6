"""Parameter values that carry a fit's or a posterior's uncertainty into what is computed from them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sealionassess.engine import Node, Program, Value, interval, reached, total
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.inference.draws.count_correction import CountCorrection
from sealionassess.inference.draws.profile_draws import ProfileDraws
from sealionassess.inference.draws.spread_draws import SpreadDraws
from sealionassess.inference.draws.stated_priors import centred_on_priors, follow_priors
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model

Source = Literal["fit", "posterior", "fixed"]

_REDRAWS = 30
_STRICT_REDRAWS = 10
"""After so many, a draw is kept even if it cannot follow the counts, so that a poor fit still gives a result."""
_MOST_REJECTED = 0.5
"""Redrawing cuts the draws off at a limit, as the likelihood is cut off. Past this share, their centre is in doubt."""
_NUDGE = 1e-5


@dataclass(frozen=True, kw_only=True)
class DrawSummary:
    """The value at a fit's estimate or the posterior mean, with a 95% interval."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class ParameterDraws:
    """Points in parameter space, from a fit or a posterior, at which any value of the model can be evaluated."""

    model: Model
    points: Array
    """[draw, coordinate]. From a fit, the first is its estimate."""
    source: Source
    fit: Fit | None
    """It tells what the data cannot estimate, even where the draws are a posterior's."""
    warnings: tuple[str, ...] = ()
    steps: Array | None = None
    """From a fit, each draw's normal departure from its mode, before any correction."""
    spreads: SpreadDraws | None = None
    """From a fit with random effects or estimated errors."""
    counted: frozenset[Node] = frozenset()
    """From a fit, all that its counts rest on. The draws of these have been bent to follow the counts."""
    shifts: Array | None = None
    """From a fit, each draw's move away from the boundaries."""
    redrawn: bool = False
    """Whether any draw from a fit broke a limit of the model, and was made again."""

    @property
    def profiled(self) -> frozenset[str]:
        """The parameters that were drawn from their likelihood, and so are held at no boundary."""
        return self.spreads.names if self.spreads else frozenset()

    def __len__(self) -> int:
        return len(self.points)

    @property
    def c_hat(self) -> float:
        return self.fit.c_hat if self.fit and self.source == "fit" else 1.0

    def at_fit(self, draws: int) -> ParameterDraws:
        """Draws that all stand at the fit's estimate."""
        assert self.fit
        return replace(self, points=np.tile(self.fit.x, (draws, 1)))

    def without_repeats(self) -> ParameterDraws:
        """For what has no randomness of its own, one draw of fixed rates is enough."""
        return replace(self, points=self.points[:1]) if self.source == "fixed" else self

    def values(self, values: Sequence[Value], others: Mapping[Node, Array] | None = None) -> Array:
        """[value, draw]. `others` gives draws of inputs that are not the model's coordinates."""
        needed = reached(values)
        own = [at for at, node in enumerate(self.model.inputs) if node in needed]
        extra = {node: draws for node, draws in (others or {}).items() if node in needed}
        program = Program(values, [*(self.model.inputs[at] for at in own), *extra])
        return np.ascontiguousarray(program.values_many(np.column_stack([self.points[:, own], *extra.values()])).T)

    def recentred(self, values: Sequence[Value], draws: Array) -> Array:
        """A fit's draws of one rate in several years, moved so that their mean has the delta method's distribution.

        Draws on the logit scale are skewed toward one half, and a mean over years would keep that bias. Where counts
        rest on the rate, `CountCorrection` has already taken it out.
        """
        low, high = min(interval(each)[0] for each in values), max(interval(each)[1] for each in values)
        if self.source != "fit" or low < 0 or len(set(values)) == 1 or not self.counted.isdisjoint(values):
            return draws
        if not reached(values).isdisjoint(p.coordinate for p in self.model.space.free if p.random):
            return draws  # random years have their means already
        estimate, departure, drift = self._first_order(total(values) / len(values))
        mean, room = draws.mean(axis=0), 1 - estimate if high <= 1 else 1.0
        factor = np.exp(np.clip(_ratio(departure, estimate * room), -300, 300))
        if high > 1:
            return draws * _ratio(np.maximum(estimate * factor - drift, 0.0), mean)
        wanted = np.clip(_ratio(estimate * factor, estimate * factor + room) - drift, 0.0, 1.0)
        raised = 1 - (1 - draws) * _ratio(1 - wanted, 1 - mean)
        return np.where(wanted > mean, raised, draws * _ratio(wanted, mean))

    def numbers(self, draws: Array, whole: Value) -> Array:
        """[value, draw] for parts of the population `whole` of one year, from their plain `draws`.

        A fit's are scaled so that what no count has corrected acts on the log of the whole as in the delta method.
        """
        model = self.model
        loose = [
            at for at, p in enumerate(model.space.free) if not (p.random or p.prior or p.coordinate in self.counted)
        ]
        if self.steps is None or self.shifts is None or not loose:
            return draws
        centred, step = self.points.copy(), np.zeros_like(self.points)
        shift = np.zeros_like(step)
        centred[:, loose] = self._modes[:, loose]
        step[:, loose], shift[:, loose] = _NUDGE * self.steps[:, loose], self.shifts[:, loose]
        points = self.points, centred, centred + shift, centred + shift + step
        drawn, at_mode, here, nudged = map(np.ravel, map(Program([whole], model.inputs).values_many, points))
        drift = np.median(_ratio(here, at_mode))
        wanted = here / drift * np.exp(np.clip(_ratio(nudged - here, _NUDGE * here), -300, 300))
        wanted[0] = drawn[0]
        return np.asarray(draws * np.where(np.isfinite(wanted) & (drawn > 0), _ratio(wanted, drawn), 1.0))

    @property
    def _modes(self) -> Array:
        """[draw, coordinate]: the estimate, given each draw's spreads."""
        assert self.fit
        return self.spreads.centres if self.spreads else np.broadcast_to(self.fit.x, self.points.shape)

    def _first_order(self, value: Value) -> tuple[Array, Array, Array]:
        """For each draw: the value before its normal step, that step's change along the gradient, and a drift.

        Moves away from several boundaries all go one way. The drift is their median effect, to be taken off.
        """
        assert self.steps is not None and self.shifts is not None
        points = self._modes, self._modes + self.shifts, self._modes + self.shifts + _NUDGE * self.steps
        at_mode, here, nudged = map(np.ravel, map(Program([value], self.model.inputs).values_many, points))
        return here, (nudged - here) / _NUDGE, np.median(here - at_mode) * (np.arange(len(here)) > 0)

    def centre(self, draws: Array) -> Array:
        """Over the last axis. Either centre is linear, so parts that add up in every draw add up here."""
        return np.asarray(draws.mean(axis=-1) if self.source == "posterior" else draws[..., 0])

    def summary(self, draws: Array) -> DrawSummary:
        with np.errstate(invalid="ignore"):
            lower, upper = np.quantile(draws, [0.025, 0.975]).tolist()
        return DrawSummary(estimate=float(self.centre(draws)), lower=lower, upper=upper)


def _ratio(top: Array, bottom: Array) -> Array:
    """Zero where the bottom is."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast_shapes(top.shape, bottom.shape)), where=bottom != 0)


def from_fit(fit: Fit, draws: int, seed: int) -> ParameterDraws:
    """Normal on the unconstrained scale, bent to follow counts and profiles, and redrawn if the model rejects one."""
    warnings, fit = list(fit.warnings), centred_on_priors(fit)
    model, root = fit.model, fit.uncertainty.root
    if not len(fit.x):
        return ParameterDraws(model, np.empty((draws, 0)), "fixed", None)
    assert root is not None
    rng, allowed = np.random.default_rng([seed, 0]), model.compile(0.0)
    points, waiting = np.tile(fit.x, (draws, 1)), np.arange(1, draws)
    steps, counts = np.zeros_like(points), CountCorrection(model)
    spreads = SpreadDraws(fit, draws, rng) if fit.is_mixed else None
    profiles, shifts = ProfileDraws(fit, counts.reached), np.zeros_like(points)
    for attempt in range(_REDRAWS):
        strict = attempt < _STRICT_REDRAWS
        if spreads:
            drawn, steps[waiting] = spreads(waiting, counts, strict)
        else:
            steps[waiting] = np.sqrt(fit.c_hat) * rng.normal(size=(len(waiting), len(root))) @ root
            drawn = counts.follow(fit.x + steps[waiting], fit.x, steps[waiting], root, strict)
        shifts[waiting] = profiles.shifts(len(waiting), rng)
        points[waiting] = follow_priors(fit, drawn + profiles.bent(steps[waiting]) + shifts[waiting], rng)
        waiting = waiting[~np.isfinite([allowed.value(point) + point.sum() for point in points[waiting]])]
        if not len(waiting):
            return ParameterDraws(
                model, points, "fit", fit, tuple(warnings), steps, spreads, counts.reached, shifts, attempt > 0
            )
        if not attempt and len(waiting) > _MOST_REJECTED * draws:
            warnings.append(
                f"{len(waiting)} of {draws} draws from the fit's covariance broke a limit of the model and were "
                "redrawn, so the intervals are rough. Use --posterior."
            )
    raise AnalysisError("most draws from the fit's covariance break a limit of the model. Use --posterior instead.")


def from_posterior(
    model: Model, points: Array, draws: int, fit: Fit | None = None, warnings: Sequence[str] = ()
) -> ParameterDraws:
    """Evenly spaced through the chains, with repeats if more are wanted than there are."""
    return ParameterDraws(model, points[np.arange(draws) * len(points) // draws], "posterior", fit, tuple(warnings))
