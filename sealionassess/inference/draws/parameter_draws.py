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
from sealionassess.inference.draws.spread_draws import SpreadDraws
from sealionassess.inference.draws.stated_priors import centred_on_priors, follow_priors
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model

Source = Literal["fit", "posterior", "fixed"]

_REDRAWS = 30
_STRICT_REDRAWS = 10
"""After so many, a draw is kept even if it cannot follow the counts, so that a poor fit still gives a result."""
_MOST_REJECTED = 0.01
"""Warn if more than this share of draws breaks a limit of the model, since redrawing them biases the rest."""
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
        estimate, departure = self._first_order(total(values) / len(values))
        mean, room = draws.mean(axis=0), 1 - estimate if high <= 1 else 1.0
        factor = np.exp(np.clip(_ratio(departure, estimate * room), -300, 300))
        if high > 1:
            return draws * _ratio(estimate * factor, mean)
        wanted = estimate * factor / (estimate * factor + room)
        raised = 1 - (1 - draws) * _ratio(1 - wanted, 1 - mean)
        return np.where(wanted > mean, raised, draws * _ratio(wanted, mean))

    def numbers(self, values: Sequence[Value], whole: Value) -> Array:
        """[value, draw] for parts of the population `whole` of one year.

        A fit's are scaled so that what no count has corrected acts on the log of the whole as in the delta method.
        """
        draws, model = self.values(values), self.model
        loose = [
            at for at, p in enumerate(model.space.free) if not (p.random or p.prior or p.coordinate in self.counted)
        ]
        if self.steps is None or not loose or not self.fit:
            return draws
        centred, step = self.points.copy(), np.zeros_like(self.points)
        centred[:, loose] = (self.spreads.centres if self.spreads else self.fit.x)[..., loose]
        step[:, loose] = _NUDGE * self.steps[:, loose]
        program = Program([whole], model.inputs)
        drawn, here, nudged = (program.values_many(x)[:, 0] for x in (self.points, centred, centred + step))
        wanted = here * np.exp(np.clip(_ratio(nudged - here, _NUDGE * here), -300, 300))
        return np.asarray(draws * np.where(np.isfinite(wanted) & (drawn > 0), _ratio(wanted, drawn), 1.0))

    def _first_order(self, value: Value) -> tuple[Array, Array]:
        """For each draw, the value at its mode, and the change along the gradient that its normal step makes."""
        assert self.fit and self.steps is not None
        program = Program([value], self.model.inputs)
        if self.spreads is None:
            return program.values(self.fit.x), self.steps @ program.jacobian(self.fit.x)[0]
        here, nudged = (program.values_many(self.spreads.centres + way * self.steps)[:, 0] for way in (0, _NUDGE))
        return here, (nudged - here) / _NUDGE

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
    """Normal on the unconstrained scale, bent to follow any counts, and redrawn where the model rejects the point."""
    warnings, fit = list(fit.warnings), centred_on_priors(fit)
    model, root = fit.model, fit.uncertainty.root
    if not len(fit.x):
        return ParameterDraws(model, np.empty((draws, 0)), "fixed", None)
    assert root is not None
    rng, allowed = np.random.default_rng([seed, 0]), model.compile(0.0)
    points, waiting = np.tile(fit.x, (draws, 1)), np.arange(1, draws)
    steps, counts = np.zeros_like(points), CountCorrection(model)
    spreads = SpreadDraws(fit, draws, rng) if fit.is_mixed else None
    for attempt in range(_REDRAWS):
        strict = attempt < _STRICT_REDRAWS
        if spreads:
            drawn, steps[waiting] = spreads(waiting, counts, strict)
        else:
            steps[waiting] = np.sqrt(fit.c_hat) * rng.normal(size=(len(waiting), len(root))) @ root
            drawn = counts.follow(fit.x + steps[waiting], fit.x, steps[waiting], root, strict)
        points[waiting] = follow_priors(fit, drawn, rng)
        waiting = waiting[~np.isfinite([allowed.value(point) + point.sum() for point in points[waiting]])]
        if not len(waiting):
            return ParameterDraws(model, points, "fit", fit, tuple(warnings), steps, spreads, counts.reached)
        if not attempt and len(waiting) > _MOST_REJECTED * draws:
            warnings.append(
                f"{len(waiting)} of {draws} draws from the fit's covariance broke a limit of the model and were "
                "redrawn. If that is many, use --posterior."
            )
    raise AnalysisError("most draws from the fit's covariance break a limit of the model. Use --posterior instead.")


def from_posterior(
    model: Model, points: Array, draws: int, fit: Fit | None = None, warnings: Sequence[str] = ()
) -> ParameterDraws:
    """Evenly spaced through the chains, with repeats if more are wanted than there are."""
    return ParameterDraws(model, points[np.arange(draws) * len(points) // draws], "posterior", fit, tuple(warnings))
