"""The scale on which a quantity has no limits: logit between two, log beside one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sealionassess.engine.arrays import Array


@dataclass(frozen=True)
class Link:
    """That of one quantity, between its limits."""

    low: float
    high: float

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.low) or math.isfinite(self.high)

    def of(self, value: float) -> float:
        if not self.bounded:
            return value
        above, below = value - self.low, self.high - value
        if above <= 0 or below <= 0:
            return math.copysign(math.inf, above - below)
        return (math.log(above) if above < math.inf else 0.0) - (math.log(below) if below < math.inf else 0.0)

    def slope(self, value: float) -> float:
        if not self.bounded:
            return 1.0
        return 1 / (value - self.low) + 1 / (self.high - value) if self.low < value < self.high else math.nan

    def inverse(self, link: float) -> float:
        if not self.bounded:
            return link
        if math.isinf(link):
            return self.high if link > 0 else self.low
        odds = math.exp(min(max(link, -700), 700))
        if math.isinf(self.high):
            return self.low + odds
        if math.isinf(self.low):
            return self.high - 1 / odds
        return self.low + (self.high - self.low) / (1 + 1 / odds)


def on_links(values: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """`Link.of` and `Link.slope` for many values at once. They are not finite at or beyond a limit."""
    above, below, is_bounded = values - low, high - values, np.isfinite(low) | np.isfinite(high)
    first, second = (np.where(np.isinf(gap), 0.0, np.log(gap)) for gap in (above, below))
    return np.where(is_bounded, first - second, values), np.where(is_bounded, 1 / above + 1 / below, 1.0)
