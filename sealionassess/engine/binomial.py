"""Binomial draws with a size and probability of their own, several times quicker than NumPy's for small means."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

from sealionassess.engine import codes, native
from sealionassess.engine.arrays import Array

_LEAST_VARIANCE = 50.0
_MOST_TRIALS = 1e18
"""NumPy takes no more. So few events in so many trials depend only on their mean."""
_TRIALS_EACH = 1e4
"""For each expected event of a Poisson, whose variance is then short by 1 part in so many."""


@cache
def _quantiles() -> Callable[..., None]:
    return ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * 5)(native.address(native.BINOMIAL))


def draw_binomial(n: Array, p: Array, rng: np.random.Generator) -> Array:
    """For two vectors of one length. Where `n` is 0, `p` may be anything.

    A draw is the quantile of one uniform number, so that similar inputs give similar draws from the same seed.
    """
    n, p = np.ascontiguousarray(n, np.float64), np.ascontiguousarray(p, np.float64)
    if n.ndim != 1 or n.shape != p.shape:
        raise ValueError(f"expected two vectors of one length, not shapes {n.shape} and {p.shape}")
    levels, drawn, work = rng.random(len(n)), np.empty(len(n)), np.empty(3 * codes.BLOCK)
    _quantiles()(len(n), *(each.ctypes.data for each in (n, p, levels, drawn, work)))
    if drawn.min() < 0:
        large = drawn < 0
        drawn[large] = _large_quantiles(n[large], p[large], levels[large], rng.spawn(1)[0])
    return drawn


def _large_quantiles(n: Array, p: Array, levels: Array, rng: np.random.Generator) -> Array:
    """By the Cornish-Fisher expansion, which is a small part of one animal out at such variances."""
    from scipy.special import ndtri

    variance, z = n * p * (1 - p), ndtri(np.maximum(levels, 1e-300))
    drawn = np.clip(np.rint(n * p + np.sqrt(variance) * z + (1 - 2 * p) * (z * z - 1) / 6), 0.0, n)
    if (rare := variance < _LEAST_VARIANCE).any():
        trials, rarer = np.minimum(n[rare], _MOST_TRIALS), np.minimum(p, 1 - p)[rare]
        events = rng.binomial(trials.astype(np.int64), rarer * (n[rare] / trials))
        drawn[rare] = np.where(p[rare] > 0.5, n[rare] - events, events)
    return np.asarray(drawn)


def draw_poisson(mean: Array, rng: np.random.Generator) -> Array:
    """As a binomial of very many trials, so that it too is the quantile of one uniform number."""
    trials = np.maximum(np.ceil(_TRIALS_EACH * mean), _TRIALS_EACH**1.5)
    return draw_binomial(trials, mean / trials, rng)
