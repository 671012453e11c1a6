"""Flat priors are weak one at a time, but a mean or a growth rate over many of them keeps their common pull."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from sealionassess.engine import Value, reached
from sealionassess.engine.arrays import Array
from sealionassess.model import Model

_FEWEST_PARAMETERS = 3
_FAR = 1.0
"""In posterior standard deviations. Skew alone, even against a limit, puts the median less far from the mode."""


def rests_on_default_priors(model: Model, values: Iterable[Value]) -> bool:
    """Whether enough parameters with a flat default prior are behind these values for their pulls to add up."""
    behind = reached(values)
    flat = (p for p in model.space.free if not (p.case.prior or p.random or p in model.default_priors))
    return sum(p.coordinate in behind for p in flat) >= _FEWEST_PARAMETERS


def pull_warning(subject: str, draws: Array, at_fit: float) -> str | None:
    """A warning if a quantity's posterior is far from its value at the fit, which has only the stated priors."""
    with np.errstate(invalid="ignore"):
        low, median, high = np.quantile(draws, [0.1587, 0.5, 0.8413]).tolist()
    if not abs(median - at_fit) > _FAR * (high - low) / 2 > 0:
        return None
    return (
        f"Default priors move {subject} from {at_fit:.4g} in the fit to {median:.4g} in the posterior. The data says "
        "little about some of the rates behind it. Use random effects, as in `formula: ~ (1 | year)`, or pool years, "
        "or state priors."
    )
