"""From unconstrained coordinates to the natural scale of parameters, and back."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sealionassess.engine import Node, Value, exp, ilogit, interval, log
from sealionassess.model.probability.constraints import narrow
from sealionassess.model.probability.distributions import Normal

LINK_LIMITS = {"logit": (0.0, 1.0), "log": (0.0, math.inf), "identity": (-math.inf, math.inf)}
_FARTHEST = 30.0
"""The coordinate given to a value on its limit."""


def is_finite(limit: Value) -> bool:
    return isinstance(limit, Node) or math.isfinite(limit)


@dataclass(frozen=True)
class Bounded:
    """Maps the whole line onto (low, high); either limit may be infinite, or depend on other parameters."""

    low: Value
    high: Value
    logarithmic: bool = False
    """Spread the coordinate evenly over the logarithm."""
    shift: float = 0.0

    @property
    def anchors(self) -> tuple[Value, ...]:
        """What `inverse` needs the values of."""
        return self.low, self.high

    def forward(self, x: Node) -> tuple[Value, Value]:
        """The value, and the log of its derivative."""
        low, high = self.low, self.high
        if is_finite(low) and is_finite(high):
            share = ilogit(x + self.shift)
            slope = log(share) + log(1 - share)
            if self.logarithmic:
                width = log(high) - log(low)
                value = exp(log(low) + width * share)
                slope = slope + log(width) + log(value)
            else:
                value, slope = low + (high - low) * share, slope + log(high - low)
        elif is_finite(low):
            value, slope = low + exp(x), x
        elif is_finite(high):
            value, slope = high - exp(-x), -x
        else:
            value, slope = x, 0.0
        return narrow(value, interval(low)[0], interval(high)[1]), slope

    def inverse(self, value: float, low: float, high: float) -> float:
        """The coordinate that gives a value, or NaN outside the limits."""
        value = next((limit for limit in (low, high) if math.isclose(value, limit, rel_tol=1e-14)), value)
        if not low <= value <= high or low == high:
            return math.nan
        if math.isinf(low) and math.isinf(high):
            return value
        if math.isinf(high):
            return max(-_FARTHEST, _log(value - low))
        if math.isinf(low):
            return min(_FARTHEST, -_log(high - value))
        if self.logarithmic:
            value, low, high = _log(value), _log(low), _log(high)
        return min(_FARTHEST, max(-_FARTHEST, _log(value - low) - _log(high - value) - self.shift))


@dataclass(frozen=True)
class LogVariance(Bounded):
    """A standard deviation whose coordinate is the log of its square. A likelihood is linear in that square near 0."""

    low: Value = 0.0
    high: Value = math.inf

    def forward(self, x: Node) -> tuple[Value, Value]:
        return exp(x / 2), x / 2 - math.log(2)

    def inverse(self, value: float, low: float, high: float) -> float:
        return 2 * super().inverse(value, low, high)


def _log(number: float) -> float:
    return math.log(number) if number > 0 else -math.inf


@dataclass(frozen=True)
class NonCentred:
    """The non-centred form of a normal prior: the coordinate is a standard normal deviate, whatever the spread."""

    prior: Normal

    @property
    def anchors(self) -> tuple[Value, ...]:
        return self.prior.arguments

    def inverse(self, value: float, mean: float, sd: float) -> float:
        deviation = type(self.prior)(mean, sd).residual(value)
        return deviation if isinstance(deviation, float) and math.isfinite(deviation) else math.nan


@dataclass(frozen=True)
class Linear:
    """value = offset + factor × coordinate."""

    offset: Value
    factor: float

    @property
    def anchors(self) -> tuple[Value, ...]:
        return (self.offset,)

    def inverse(self, value: float, offset: float) -> float:
        return (value - offset) / self.factor


Scale = Bounded | NonCentred | Linear
