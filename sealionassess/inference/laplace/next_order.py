"""The first term that Laplace's approximation leaves out (Shun and McCullagh 1995), by which to judge it."""

from __future__ import annotations

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.engine.codes import DIRECTIONS
from sealionassess.inference.laplace.modes import Joint, Mode

_ESTIMATES, _STEP = 8, 0.01


def next_order(joint: Joint, mode: Mode) -> Array:
    """Independent estimates of what the term adds to the log-likelihood, from the same random signs at every call.

    With the Hessian scaled to the identity, it is the sum of f_iik f_jjk / 8 + f_ijk² / 12 - f_iijj / 8. The last two
    are means along random directions (Hutchinson 1990), which cost a few Hessians however many effects there are.
    """
    n, x, rng = joint.size, np.concatenate([mode.u, mode.y]), np.random.default_rng(0)
    root, estimates = mode.factor.root(), []
    skews = joint.trace_slopes(x, mode.factor.directions)[:n]
    for _ in range(_ESTIMATES):
        signs = rng.choice([-1.0, 1.0], (DIRECTIONS + 1, n))
        directions = np.pad(signs @ root, ((0, 0), (0, len(mode.y))))
        step, across = _STEP * directions[0], directions[1:].T
        below, here, above = (joint.derivatives.products(x + way * step, across) for way in (-1, 0, 1))
        third, fourth = (above - below)[:n] / (2 * _STEP), (above + below - 2 * here) / _STEP**2
        estimates.append(((third * mode.factor.solve(third)).sum() / 12 - (across * fourth).sum() / 8) / DIRECTIONS)
    return np.asarray(np.array(estimates) + skews @ mode.factor.solve(skews) / 8)
