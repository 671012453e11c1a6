"""The Dirichlet-multinomial: a multinomial sample of size n whose shares themselves vary.

The Dirichlet's concentration is n / (dispersion - 1), the linear form of Thorson et al. (2017).
"""

from __future__ import annotations

import math

import numpy as np

from sealionassess.engine import Value, divide, total
from sealionassess.engine.arrays import Array
from sealionassess.model.probability.constraints import Domain
from sealionassess.model.probability.distributions import NegativeBinomial

DISPERSION = Domain(NegativeBinomial.domains[1].low, math.inf, "more than 1, as with {link: log, bounds: [1, null]}")


def log_density(shares: list[tuple[float, Value]], size: float, dispersion: Value) -> Value:
    """Of (observed, expected) shares. It is that of independent negative binomial counts, given their sum."""
    cells = [NegativeBinomial(size * expected, dispersion).log_density(size * seen) for seen, expected in shares]
    return total(cells) - NegativeBinomial(size, dispersion).log_density(size)


def effective_size(size: float, dispersion: Value) -> Value:
    """The size of the multinomial sample whose shares vary as much."""
    return 1 + divide(size - 1, dispersion)


def draw_shares(expected: Array, size: float, dispersion: float, rng: np.random.Generator) -> Array:
    """The shares behind one sample."""
    shares, possible = np.zeros(len(expected)), expected > 0
    shares[possible] = rng.dirichlet(expected[possible] * size / (dispersion - 1))
    return shares
