"""Binomial quantiles, by summing the probabilities from the nearer end, for a block of draws at once."""

from __future__ import annotations

from sealionassess.engine.codes import BLOCK
from sealionassess.engine.kernels.memory import Floats, at, kernel
from sealionassess.engine.kernels.special import exp, log

LARGEST_MEAN = 100.0
MOST_TERMS = 200
"""Over nine standard deviations past the largest mean. Only rounding in the sum could take it so far."""


@kernel
def add_term(size: int, k: float, n: Floats, odds: Floats, term: Floats, left: Floats, count: Floats) -> int:
    """Step from k - 1 to k, and count it where the sum is still short of the level. Returns how many were."""
    short, inverse = 0, 1.0 / k
    for i in range(size):
        more = (left[i] > 0.0) & (k <= n[i])
        count[i] += 1.0 if more else 0.0
        short += more
        following = term[i] * (odds[i] * (n[i] - k + 1.0) * inverse) if more else 0.0
        term[i] = following
        left[i] -= following
    return short


@kernel
def block(size: int, n: Floats, p: Floats, level: Floats, out: Floats, work: Floats) -> None:
    odds, term, left = work, at(work, BLOCK), at(work, 2 * BLOCK)
    for i in range(size):
        rarer = 1.0 - p[i] if p[i] > 0.5 else p[i]
        odds[i] = rarer / (1.0 - rarer)
        term[i] = exp(n[i] * log(1.0 - rarer))
    for i in range(size):
        rarer = 1.0 - p[i] if p[i] > 0.5 else p[i]
        able = (n[i] * rarer <= LARGEST_MEAN) & (rarer >= 0.0) & (n[i] < 1e7)
        left[i] = (1.0 - level[i] if p[i] > 0.5 else level[i]) - term[i] if able else 0.0
        out[i] = 0.0 if able | (n[i] == 0.0) else -1.0
    k = 1.0
    while k < MOST_TERMS and add_term(size, k, n, odds, term, left, out):
        k += 1.0
    for i in range(size):
        out[i] = n[i] - out[i] if (p[i] > 0.5) & (out[i] >= 0.0) else out[i]


def quantiles(size: int, n: Floats, p: Floats, level: Floats, out: Floats, work: Floats) -> None:
    """Gives -1 where the sum would be too long. `work` holds three blocks."""
    for start in range(0, size, BLOCK):
        block(min(BLOCK, size - start), at(n, start), at(p, start), at(level, start), at(out, start), work)
