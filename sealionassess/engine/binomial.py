"""Binomial draws with a size and probability of their own, several times quicker than NumPy's for small means."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

from sealionassess.engine import codes, native
from sealionassess.engine.arrays import Array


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
        drawn[large] = rng.spawn(1)[0].binomial(n[large].astype(np.int64), p[large])
    return drawn
