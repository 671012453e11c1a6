"""One view of a fit or a posterior, for the sentences and figures that serve both."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sealionassess.analysis.summary.main_rates import RateSeries, main_rates, rate_series
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model import Model, Quantities
from sealionassess.model.rates.quantities import Quantity

if TYPE_CHECKING:
    from sealionassess.analysis.posterior.posterior import Posterior
    from sealionassess.inference.mcmc.diagnostics import PosteriorSummary

_MOST_SERIES = 40
"""Of one rate. A rate with more, such as one for every site and age, is left to its parameters."""


@dataclass(frozen=True)
class Estimator:
    """Gives any quantity of a model an estimate and a 95% interval. From a posterior, the estimate is the median."""

    model: Model
    x: Array
    """A central point, on the model's coordinates."""
    interval: str
    """What its intervals are called."""
    parameters: Sequence[Estimate]
    abundance: Sequence[Estimate]
    estimates: Callable[[Quantities], Sequence[Estimate]]

    @classmethod
    def of_fit(cls, fit: Fit) -> Estimator:
        return cls(fit.model, fit.x, "95% interval", fit.parameters, fit.abundance, fit.estimates)

    @classmethod
    def of_posterior(cls, posterior: Posterior) -> Estimator:
        sample = posterior.sample
        return cls(
            posterior.model,
            np.median(sample.points(), axis=0),
            "95% credible interval",
            _medians(posterior.parameters),
            _medians(posterior.abundance),
            lambda quantities: _medians(sample.summaries(quantities)),
        )

    def __call__(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        """Equal quantities, such as the years of a block, are estimated once."""
        distinct = {quantity.value: quantity for quantity in quantities}
        estimates = self.estimates(self.model.quantities(distinct.values())) if distinct else ()
        found = dict(zip(distinct, estimates, strict=True))
        return [replace(found[quantity.value], name=quantity.name) for quantity in quantities]

    @cached_property
    def main_series(self) -> dict[str, list[RateSeries]]:
        """The series of each main rate that has estimates."""
        series = {rate: rate_series(self.model, rate) for rate in main_rates(self.model)}
        return {rate: own for rate, own in series.items() if 0 < len(own) <= _MOST_SERIES}


def is_usable(estimate: Estimate) -> bool:
    """Whether its value may be quoted."""
    return estimate.estimate is not None and estimate.flag in (None, "boundary")


def _medians(summaries: Iterable[PosteriorSummary]) -> list[Estimate]:
    return [Estimate(name=s.name, estimate=s.median, se=s.sd, lower=s.lower, upper=s.upper) for s in summaries]
