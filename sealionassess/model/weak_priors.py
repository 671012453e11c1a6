"""The priors that sampling supplies for parameters that have neither limits nor a prior."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sealionassess.engine import Objective, Value
from sealionassess.engine.arrays import Array
from sealionassess.model.probability.distributions import Distribution, HalfNormal, Normal
from sealionassess.model.probability.transforms import Linear, LogVariance
from sealionassess.model.rates.coordinates import Coordinates
from sealionassess.model.rates.parameter import Parameter

_LINK_SD, _IDENTITY_SD = 5.0, 100.0
"""The least spreads: on a log or logit scale, and on a parameter's own."""
_RISE = 2.0
_SPREAD_SD = 2.0
"""For the spread of a random term. A prior that is flat in its logarithm would pile up at 0 (Gelman 2006)."""


class _HalfNormalSpread(HalfNormal):
    """The density of the coordinate of a half-normal spread."""

    def log_density(self, x: Any) -> Value:
        spread, log_jacobian = LogVariance().forward(x)
        return super().log_density(spread) + log_jacobian


def weak_priors(space: Coordinates, objective: Objective) -> dict[Parameter, tuple[str, Distribution]]:
    """For each parameter that sampling could not otherwise hold: the prior in words, and on its coordinate.

    Each is normal about the start. Where the data holds the parameter on a larger scale, it is widened to match.
    """
    unstated = [p for p in space.free if not p.random and (p.start is not None or not p.case.prior)]
    free = [p for p in unstated if math.isinf(p.low) or math.isinf(p.high)]
    if not free:
        return {}
    peak = objective.minimise(space.start, 2000, 1e-9)[0]
    priors: dict[Parameter, tuple[str, Distribution]] = {}
    for parameter in free:
        if isinstance(parameter.scale, LogVariance) and parameter.case.link != "identity":
            priors[parameter] = f"half_normal({_SPREAD_SD:g})", _HalfNormalSpread(_SPREAD_SD)
            continue
        at = space.index[parameter]
        start = float(space.start[at])
        if isinstance(parameter.scale, Linear):
            has_units, words = parameter.case.link == "identity", "with covariates centred and scaled"
            sd = _IDENTITY_SD if has_units else _LINK_SD
        elif has_units := math.isinf(parameter.low) and math.isinf(parameter.high):
            sd, words = _IDENTITY_SD * max(1.0, abs(start)), "on its own scale"
        elif isinstance(parameter.scale, LogVariance):
            sd, words = 2 * _LINK_SD, "on the log of its square"
        else:
            sd, words = _LINK_SD, "on the log of its distance from its limit"
        width, distance = _width(objective, peak, at, 1e15 if has_units else 8.0), abs(peak[at] - start)
        # A prior that does no harm stays as it is, since stored chains are valid only under their own prior.
        if width and (distance > 3 * sd or width * max(distance, sd) > 0.3 * sd**2):
            sd = max(sd, float(f"{10 * max(distance, width) if has_units else distance:.1g}"))
        priors[parameter] = f"normal({start:.3g}, {sd:g}) {words}", Normal(start, sd)
    return priors


def _width(objective: Objective, peak: Array, at: int, most: float) -> float | None:
    """About how far a coordinate can move before the data objects on both sides; None if it does not."""
    step, level = np.eye(1, len(peak), at)[0], objective.value(peak) + _RISE
    width = 2.0**-10
    while width <= most:
        if min(objective.value(peak - width * step), objective.value(peak + width * step)) > level:
            return width
        width *= 2
    return None
