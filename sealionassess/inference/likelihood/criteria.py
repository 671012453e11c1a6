"""Information criteria (Burnham and Anderson 2002)."""

from __future__ import annotations

import math


def aic(nll: float, n_estimable: int) -> float:
    return 2 * nll + 2 * n_estimable


def aicc(nll: float, n_estimable: int, sample_size: float) -> float | None:
    spare = sample_size - n_estimable - 1
    return aic(nll, n_estimable) + 2 * n_estimable * (n_estimable + 1) / spare if spare > 0 else None


def bic(nll: float, n_estimable: int, sample_size: float) -> float | None:
    return 2 * nll + n_estimable * math.log(sample_size) if sample_size > 0 else None
