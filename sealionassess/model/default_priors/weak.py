"""Wide normal priors, for the parameters that lack a limit and are no spread."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sealionassess.engine import Objective
from sealionassess.engine.arrays import Array
from sealionassess.model.default_priors.supplied import SuppliedPrior
from sealionassess.model.probability.distributions import Normal
from sealionassess.model.probability.transforms import Linear
from sealionassess.model.rates.coordinates import Coordinates
from sealionassess.model.rates.parameter import Parameter

_LINK_SD, _IDENTITY_SD = 5.0, 100.0
"""The least spreads: on a log or logit scale, and on a parameter's own."""
_RISE = 2.0


def weak_priors(
    unbounded: Sequence[Parameter], space: Coordinates, objective: Objective, peak: Array
) -> dict[Parameter, SuppliedPrior]:
    """Each is normal about the start. Where the data holds the parameter on a larger scale, it is widened to match."""
    priors = {}
    for parameter in unbounded:
        at = space.index[parameter]
        start = float(space.start[at])
        if isinstance(parameter.scale, Linear):
            has_units, words = parameter.case.link == "identity", "with covariates centred and scaled"
            sd = _IDENTITY_SD if has_units else _LINK_SD
        elif has_units := math.isinf(parameter.low) and math.isinf(parameter.high):
            sd, words = _IDENTITY_SD * max(1.0, abs(start)), "on its own scale"
        else:
            sd, words = _LINK_SD, "on the log of its distance from its limit"
        width, distance = _width(objective, peak, at, 1e15 if has_units else 8.0), abs(peak[at] - start)
        if width and (distance > 3 * sd or width * max(distance, sd) > 0.3 * sd**2):
            sd = max(sd, float(f"{10 * max(distance, width) if has_units else distance:.1g}"))
        density = Normal(start, sd).log_density(space.inputs[at])
        priors[parameter] = SuppliedPrior(f"normal({start:.3g}, {sd:g}) {words}", density)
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
