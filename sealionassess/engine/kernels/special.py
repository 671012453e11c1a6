"""Elementary functions in plain arithmetic, good to about two units in the last place.

Unlike calls to the C library, loops over these become vector instructions.
"""

from __future__ import annotations

from math import inf, log2, nan, pi, sqrt

from sealionassess.engine.kernels.memory import bits_of, from_bits, inlined, kernel

# log 2 in two parts, the first so short that its product with any exponent is exact.
LN2_HIGH = 0.693147180369123816490
LN2_LOW = 1.90821492927058770002e-10
LOG2_E = 1.4426950408889634
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
ROUNDER_BITS = 0x4338000000000000
ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
SMALLEST_NORMAL = 2.0**-1022
LOG_ROOT_TWO_PI = log2(sqrt(2 * pi)) / LOG2_E
STIRLING_START = 10


@inlined
def exp(x: float) -> float:
    """2^k exp(r) with |r| < 0.35, by the Taylor series."""
    x = -746.0 if x < -746.0 else x
    x = 710.0 if x > 710.0 else x
    shifted = x * LOG2_E + ROUNDER
    k = shifted - ROUNDER
    r = (x - k * LN2_HIGH) - k * LN2_LOW
    s = r * r
    even = 1 / 2 + s * (1 / 24 + s * (1 / 720 + s * (1 / 40320 + s * (1 / 3628800 + s * (1 / 479001600)))))
    odd = 1 / 6 + s * (1 / 120 + s * (1 / 5040 + s * (1 / 362880 + s * (1 / 39916800 + s * (1 / 6227020800)))))
    exponent = bits_of(shifted) - ROUNDER_BITS
    half = exponent >> 1  # two factors, as 2^k itself may be out of range
    near_one = 1.0 + (r + s * (even + r * odd))
    return float(near_one * from_bits((half + 1023) << 52) * from_bits((exponent - half + 1023) << 52))


@inlined
def log(x: float) -> float:
    """k log 2 + log m with m near 1, by the series for 2 atanh((m - 1) / (m + 1))."""
    tiny = x < SMALLEST_NORMAL
    bits = bits_of(x * 2.0**54 if tiny else x)
    exponent = (bits - ROOT_HALF_BITS) >> 52
    f = from_bits(bits - (exponent << 52)) - 1.0
    k = from_bits(exponent + ROUNDER_BITS) - (ROUNDER + 54.0 if tiny else ROUNDER)
    s = f / (2.0 + f)
    z = s * s
    w = z * z
    odd = 2 / 3 + w * (2 / 7 + w * (2 / 11 + w * (2 / 15 + w * (2 / 19))))
    even = 2 / 5 + w * (2 / 9 + w * (2 / 13 + w * (2 / 17 + w * (2 / 21))))
    result = k * LN2_HIGH + (f - (s * (f - (z * odd + w * even)) - k * LN2_LOW))
    result = result if x < inf else x
    edge = -inf if x == 0.0 else nan
    return float(result if x > 0.0 else edge)


@inlined
def log1p(x: float) -> float:
    rounded = 1.0 + x
    lost = (x - (rounded - 1.0)) / rounded
    return log(rounded) + (lost if lost == lost else 0.0)


@inlined
def logistic(x: float) -> tuple[float, float, float, float]:
    """ilogit(x), ilogit(-x), softplus(x) and softplus(-x). What a caller ignores is not computed."""
    odds = exp(-abs(x))
    rounded = 1.0 + odds
    larger = 1.0 / rounded
    smaller = odds * larger
    least = log(rounded) + (odds - (rounded - 1.0)) * larger
    most = least + abs(x)
    return (larger, smaller, most, least) if x >= 0.0 else (smaller, larger, least, most)


@inlined
def power(a: float, b: float) -> float:
    """As C's pow, but NaN whenever an operand is, and with an error that grows with |b log a|."""
    size = exp(b * log(abs(a)))
    size = 1.0 if (b == 0.0) & (a == a) else size
    whole = (b + ROUNDER) - ROUNDER == b
    odd = (0.5 * b + ROUNDER) - ROUNDER != 0.5 * b
    signed = -size if odd else size
    signed = signed if whole else nan
    return signed if a < 0.0 else size


@kernel
def lgamma_and_digamma(x: float) -> tuple[float, float]:
    """Stirling's series, after stepping up by the recurrence to where it is exact in double precision."""
    if not x >= 0.0:
        return nan, nan
    product, slope = 1.0, 0.0
    while x < STIRLING_START:
        slope = slope * x + product
        product *= x
        x += 1.0
    log_x, r = log(x), 1.0 / x
    s = r * r
    tail = 1 / 1260 - s * (1 / 1680 - s * (1 / 1188 - s * (691 / 360360 - s * (1 / 156))))
    value = (x - 0.5) * (log_x - 1.0) + (LOG_ROOT_TWO_PI - 0.5) + r * (1 / 12 - s * (1 / 360 - s * tail))
    tail = 1 / 252 - s * (1 / 240 - s * (1 / 132 - s * (691 / 32760 - s * (1 / 12))))
    derivative = log_x - 0.5 * r - s * (1 / 12 - s * (1 / 120 - s * tail))
    return value - log(product), derivative - slope / product


@kernel
def polygammas(x: float) -> tuple[float, float]:
    """The second and third derivatives of lgamma, in the same way."""
    if not x >= 0.0:
        return nan, nan
    second = third = 0.0
    while x < 2 * STIRLING_START:
        second += 1.0 / (x * x)
        third -= 2.0 / (x * x * x)
        x += 1.0
    r = 1.0 / x
    s = r * r
    second += r + s * (1 / 2 + r * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - s * (5 / 66))))))
    third -= s * (1.0 + r + s * (1 / 2 - s * (1 / 6 - s * (1 / 6 - s * (3 / 10 - s * (5 / 6))))))
    return second, third
