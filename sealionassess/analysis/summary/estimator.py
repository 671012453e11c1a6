"""One view of a fit, a posterior or a model average, for all that is computed from them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from sealionassess.analysis.summary.main_rates import RateSeries, main_rates, rate_series
from sealionassess.engine.arrays import Array
from sealionassess.inference.draws.parameter_draws import ParameterDraws, from_fit, from_posterior
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.intervals import unconfirmed
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model import Model, Quantities
from sealionassess.model.rates.quantities import Quantity

if TYPE_CHECKING:
    from sealionassess.analysis.posterior.posterior import Posterior
    from sealionassess.inference.mcmc.diagnostics import PosteriorSummary

_MOST_SERIES = 40
"""Of one rate. A rate with more, such as one for every site and age, is left to its parameters."""
_AT_A_LIMIT = 1e-6
_VAGUE = 0.5
"""An interval that runs from a limit across this share of the range does not even say which half holds the truth."""


class Estimator(ABC):
    """Gives any quantity an estimate and a 95% interval."""

    source: Literal["fit", "posterior", "average"]
    models: Sequence[Model]
    weights: Mapping[str, float] = {}
    """Of each model in an average."""
    c_hat: float | None = None
    interval = "95% interval"
    """What its intervals are called."""
    notes: tuple[str, ...] = ()

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]: ...

    @abstractmethod
    def estimates(self, *quantities: Quantities, curves: Sequence[Hashable] = ()) -> Sequence[Estimate]:
        """Takes the quantities as each of `models` has them, in one order.

        `curves` names a curve for each quantity. One curve's intervals are all of one kind, so that its band is smooth.
        """

    def doubts(self, estimates: Iterable[Estimate]) -> list[str]:
        """Warnings about some of its estimates."""
        return []


class ModelEstimator(Estimator):
    """That of one model."""

    @property
    def model(self) -> Model:
        return self.models[0]

    @property
    @abstractmethod
    def x(self) -> Array:
        """A central point, on the model's coordinates."""

    @property
    @abstractmethod
    def parameters(self) -> Sequence[Estimate]: ...

    @property
    @abstractmethod
    def abundance(self) -> Sequence[Estimate]: ...

    @abstractmethod
    def draws(self, count: int, seed: int) -> ParameterDraws: ...

    def __call__(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        """Equal quantities, such as the years of a block, are estimated once."""
        distinct = {quantity.value: quantity for quantity in quantities}
        estimates = self.estimates(self.model.quantities(distinct.values())) if distinct else ()
        by_value = dict(zip(distinct, estimates, strict=True))
        return [replace(by_value[quantity.value], name=quantity.name) for quantity in quantities]

    @cached_property
    def main_series(self) -> dict[str, list[RateSeries]]:
        """The series of each main rate that has estimates."""
        by_rate = {rate: rate_series(self.model, rate) for rate in main_rates(self.model)}
        return {rate: series for rate, series in by_rate.items() if 0 < len(series) <= _MOST_SERIES}


class FitEstimator(ModelEstimator):
    source = "fit"

    def __init__(self, fit: Fit) -> None:
        self.fit, self.models, self.c_hat = fit, [fit.model], fit.c_hat

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.fit.warnings

    @property
    def x(self) -> Array:
        return self.fit.x

    @property
    def parameters(self) -> Sequence[Estimate]:
        return self.fit.parameters

    @property
    def abundance(self) -> Sequence[Estimate]:
        return self.fit.abundance

    def estimates(self, *quantities: Quantities, curves: Sequence[Hashable] = ()) -> Sequence[Estimate]:
        (own,) = quantities
        estimates = list(self.fit.estimates(own))
        uneven = {curve for curve, e in zip(curves, estimates, strict=False) if e.interval in ("profile", "mixed")}
        rest = [at for at, curve in enumerate(curves) if curve in uneven and estimates[at].interval]
        again = self.fit.estimates(self.model.quantities(own.entries[at] for at in rest), "profile")
        for at, estimate in zip(rest, again, strict=True):
            estimates[at] = estimate
        return estimates

    def doubts(self, estimates: Iterable[Estimate]) -> list[str]:
        return [] if self.fit.intervals == "wald" else unconfirmed(estimates)

    def draws(self, count: int, seed: int) -> ParameterDraws:
        return from_fit(self.fit, count, seed)


class PosteriorEstimator(ModelEstimator):
    source, interval = "posterior", "95% credible interval"

    def __init__(self, posterior: Posterior, centre: Literal["mean", "median"] = "median") -> None:
        self.posterior, self.models, self._centre = posterior, [posterior.model], centre
        self.notes = (f"Estimates are posterior {centre}s, with central 95% credible intervals.",)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.posterior.warnings

    @cached_property
    def x(self) -> Array:
        return np.asarray(np.median(self.posterior.points(), axis=0))

    @property
    def parameters(self) -> Sequence[Estimate]:
        return self._summarised(self.posterior.parameters)

    @property
    def abundance(self) -> Sequence[Estimate]:
        return self._summarised(self.posterior.abundance)

    def estimates(self, *quantities: Quantities, curves: Sequence[Hashable] = ()) -> Sequence[Estimate]:
        (own,) = quantities
        columns = own.values_many(self.posterior.points(), np.random.default_rng(1)).T
        return [self._of_draws(name, draws) for name, draws in zip(own.names, columns, strict=True)]

    def draws(self, count: int, seed: int) -> ParameterDraws:
        return from_posterior(self.model, self.posterior.points(), count, self.posterior.peak, self.warnings)

    def _of_draws(self, name: str, draws: Array) -> Estimate:
        if not np.isfinite(draws).all():
            return Estimate(name=name, estimate=None, flag="confounded")
        lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975]).tolist()
        centre, sd = float(draws.mean()) if self._centre == "mean" else median, float(draws.std(ddof=1))
        return Estimate(name=name, estimate=centre, se=sd, lower=lower, upper=upper, interval="credible")

    def _summarised(self, summaries: Iterable[PosteriorSummary]) -> list[Estimate]:
        return [
            Estimate(name=s.name, estimate=getattr(s, self._centre), se=s.sd, lower=s.lower, upper=s.upper)
            for s in summaries
        ]


def is_usable(estimate: Estimate) -> bool:
    """Whether its value may be quoted."""
    return estimate.estimate is not None and estimate.flag in (None, "boundary")


def reaches_a_limit(estimate: Estimate, quantity: Quantity) -> bool:
    """Whether its value or its interval does. It is then often extreme only because little is known of it."""
    ends = ((estimate.lower, quantity.low), (estimate.upper, quantity.high))
    is_open = any(end is None or abs(end - limit) < _AT_A_LIMIT for end, limit in ends)
    return estimate.flag == "boundary" or (is_open and estimate.interval in ("profile", "mixed"))


def is_informed(estimate: Estimate, quantity: Quantity) -> bool:
    """Whether it may go into a mean. An estimate of 1 may, if the data holds it near 1.

    A wide interval alone is no reason to leave a value out: low survivals have the widest, so the mean would be high.
    """
    if estimate.flag != "boundary":
        return is_usable(estimate)
    if estimate.lower is None or estimate.upper is None:
        return False
    return estimate.upper - estimate.lower < _VAGUE * (quantity.high - quantity.low)
