"""Ratios of gamma functions that stay accurate where lgamma(size + x) - lgamma(size) would cancel."""

from __future__ import annotations

import math

from sealionassess.engine import Value, divide, if_positive, lgamma, log, log1p

_LARGE = 100.0


def log_rising_excess(size: Value, x: float) -> Value:
    """log(Γ(size + x) / Γ(size)) − x log(size), which goes to 0 as the size grows. Stirling's, if large."""
    series = (size + (x - 0.5)) * log1p(divide(x, size)) - x + _stirling_error(size + x) - _stirling_error(size)
    return if_positive(size - _LARGE, series, lgamma(size + x) - lgamma(size) - x * log(size))


def log_poisson_peak(x: float) -> Value:
    """x log x − x − log x!, for a large x."""
    return -0.5 * math.log(2 * math.pi * x) - _stirling_error(x)


def _stirling_error(z: Value) -> Value:
    inverse = divide(1.0, z)
    return inverse * (1 / 12 - inverse * inverse / 360)
