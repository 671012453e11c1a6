"""Distributions, each defined once for likelihoods, priors, residuals and simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from sealionassess.engine import Node, Value, divide, exp, if_positive, ilogit, lgamma, log, log1p, logit, maximum, sqrt
from sealionassess.model.probability.constraints import ANY, NON_NEGATIVE, POSITIVE, PROBABILITY, Domain
from sealionassess.model.probability.rising import log_poisson_peak, log_rising_excess

_HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROUNDS_TO_POISSON, _LARGE_COUNT = 1e-30, 1e4


@dataclass(frozen=True)
class Distribution:
    """A probability distribution, whose fields are its arguments.

    They are circuit values for `log_density` and `residual`, and numbers or arrays for `draw`.

    To draw, evaluate `arguments` and build `type(distribution)(*numbers)`.
    """

    domains: ClassVar[tuple[Domain, ...]]
    """The allowed range of each field."""
    support: ClassVar[Domain] = ANY

    @property
    def arguments(self) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def log_density(self, x: Any) -> Value:
        raise NotImplementedError

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        raise NotImplementedError

    def residual(self, x: float) -> Value:
        """In standard deviations."""
        raise NotImplementedError

    def centre(self) -> float:
        """A typical value, from which to start a search; NaN if the middle of the bounds will do."""
        return math.nan


def times_log(weight: Value, value: Value) -> Value:
    """weight × log(value), with 0 × log 0 = 0."""
    return 0.0 if not isinstance(weight, Node) and weight == 0 else weight * log(value)


def _standard_normal(z: Value) -> Value:
    return -0.5 * (z * z) - _HALF_LOG_TWO_PI


@dataclass(frozen=True)
class Binomial(Distribution):
    n: Any
    p: Any
    domains = (NON_NEGATIVE, PROBABILITY)
    support = NON_NEGATIVE

    def log_density(self, x: float) -> Value:
        if not isinstance(self.n, Node) and x > self.n:
            return -math.inf
        rest = self.n - x + 1
        ways = log_rising_excess(rest, x) + x * log(rest) - lgamma(x + 1.0) if x else 0.0
        if not isinstance(self.n, Node):
            return ways + times_log(x, self.p) + times_log(self.n - x, 1 - self.p)
        # An estimated n may grow without limit as p shrinks, and 1 - p then loses the digits that matter.
        return ways + times_log(x, self.p) + (self.n - x) * if_positive(self.p - 0.5, log(1 - self.p), log1p(-self.p))

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        if np.any(np.asarray(self.n) % 1):
            raise ValueError("a binomial can be simulated only with a whole number of trials")
        return rng.binomial(np.asarray(self.n).astype(np.int64), self.p, size)


@dataclass(frozen=True)
class Poisson(Distribution):
    mean: Any
    domains = (NON_NEGATIVE,)
    support = NON_NEGATIVE

    def log_density(self, x: float) -> Value:
        mean: Value = self.mean
        if x < _LARGE_COUNT:
            return times_log(x, mean) - mean - lgamma(x + 1.0)
        ratio = mean / x  # the terms that grow as x log x would swamp the rest, so they are cancelled by hand
        return x * (log(ratio) - ratio + 1) + log_poisson_peak(x)

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        return rng.poisson(self.mean, size)

    def residual(self, x: float) -> Value:
        return divide(x - self.mean, sqrt(self.mean))


@dataclass(frozen=True)
class NegativeBinomial(Distribution):
    mean: Any
    dispersion: Any
    """The variance over the mean."""
    domains = (NON_NEGATIVE, Domain(1.0, math.inf, "1 or more"))
    support = NON_NEGATIVE

    def log_density(self, x: float) -> Value:
        excess = maximum(self.dispersion - 1, _ROUNDS_TO_POISSON)
        at_zero: Value = -self.mean * divide(log1p(excess), excess)
        if not x:
            return at_zero
        if not isinstance(self.mean, Node) and self.mean == 0:
            return -math.inf
        ways = log_rising_excess(divide(self.mean, excess), x) - lgamma(x + 1.0)
        powers: Value = x * (log(self.mean) - log1p(excess))
        return at_zero + ways + powers

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        excess = np.maximum(self.dispersion - 1, _ROUNDS_TO_POISSON)
        return rng.poisson(rng.gamma(self.mean / excess, excess, size))

    def residual(self, x: float) -> Value:
        return divide(x - self.mean, sqrt(self.mean * self.dispersion))


@dataclass(frozen=True)
class Normal(Distribution):
    mean: Any
    sd: Any
    domains: ClassVar[tuple[Domain, ...]] = (ANY, POSITIVE)

    def to_link(self, x: Value) -> Value:
        """Onto the scale where the distribution is normal."""
        return x

    def from_link(self, x: Value) -> Value:
        return x

    def log_slope(self, x: Value) -> Value:
        """The log of the derivative of `to_link`."""
        return 0.0

    def log_density(self, x: Value) -> Value:
        return _standard_normal(self.residual(x)) - log(self.sd) + self.log_slope(x)

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        return rng.normal(self.mean, self.sd, size)

    def residual(self, x: Value) -> Value:
        return divide(self.to_link(x) - self.mean, self.sd)

    def centre(self) -> Any:
        return self.from_link(self.mean)


@dataclass(frozen=True)
class LogNormal(Normal):
    support = POSITIVE

    def to_link(self, x: Value) -> Value:
        return log(x)

    def from_link(self, x: Value) -> Value:
        return exp(x)

    def log_slope(self, x: Value) -> Value:
        return -log(x)

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        return np.exp(super().draw(rng, size))


@dataclass(frozen=True)
class RobustLogNormal(LogNormal):
    """Not a true density: the constant `r` stops an outlier from dominating. It simulates as the lognormal."""

    r: Any
    domains = (ANY, POSITIVE, NON_NEGATIVE)

    def log_density(self, x: Value) -> Value:
        z = self.residual(x)
        return log(exp(-0.5 * (z * z)) + self.r) - _HALF_LOG_TWO_PI - log(self.sd) + self.log_slope(x)


@dataclass(frozen=True)
class LogitNormal(Normal):
    support = PROBABILITY

    def to_link(self, x: Value) -> Value:
        return logit(x)

    def from_link(self, x: Value) -> Value:
        return ilogit(x)

    def log_slope(self, x: Value) -> Value:
        return -log(x) - log(1 - x)

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        return 0.5 + 0.5 * np.tanh(super().draw(rng, size) / 2)


@dataclass(frozen=True)
class Uniform(Distribution):
    lower: Any
    upper: Any
    domains = (ANY, ANY)

    def log_density(self, x: Value) -> Value:
        return -log(self.upper - self.lower)

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        return rng.uniform(self.lower, self.upper, size)


@dataclass(frozen=True)
class Beta(Distribution):
    a: Any
    b: Any
    domains = (POSITIVE, POSITIVE)
    support = PROBABILITY

    def log_density(self, x: Value) -> Value:
        return dirichlet_log_density([x, 1 - x], [self.a, self.b])

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        return rng.beta(self.a, self.b, size)

    def centre(self) -> Any:
        return self.a / (self.a + self.b)


@dataclass(frozen=True)
class Gamma(Distribution):
    shape: Any
    rate: Any
    domains = (POSITIVE, POSITIVE)
    support = NON_NEGATIVE

    def log_density(self, x: Value) -> Value:
        rate: Value = self.rate
        return times_log(self.shape, rate) - lgamma(self.shape) + times_log(self.shape - 1, x) - x * rate

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        return rng.gamma(self.shape, 1 / self.rate, size)

    def centre(self) -> Any:
        return self.shape / self.rate


@dataclass(frozen=True)
class HalfNormal(Distribution):
    sd: Any
    domains = (POSITIVE,)
    support = NON_NEGATIVE

    def log_density(self, x: Value) -> Value:
        return Normal(0.0, self.sd).log_density(x) + math.log(2)

    def draw(self, rng: np.random.Generator, size: Any = None) -> Any:
        return np.abs(rng.normal(0.0, self.sd, size))

    def centre(self) -> Any:
        return self.sd * math.sqrt(2 / math.pi)


def dirichlet_log_density(shares: list[Value], concentrations: list[Value]) -> Value:
    density = lgamma(sum(concentrations[1:], concentrations[0]))
    for share, concentration in zip(shares, concentrations, strict=True):
        density = density + times_log(concentration - 1, share) - lgamma(concentration)
    return density
