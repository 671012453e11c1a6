"""Whether Laplace's approximation is good enough for a marginal fit."""

from __future__ import annotations

import math

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.laplace.next_order import next_order
from sealionassess.inference.likelihood.effects.marginal import Marginal
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.model.rates.hierarchy import spreads_among
from sealionassess.wording import some

_MOST_BIAS = 0.5
"""A bias of so many standard errors leaves a 95% interval holding the truth 92% of the time."""
_REMEDY = "Use `sealion mcmc`, which needs no approximation; or (1 | id), if each group is one animal."


def laplace_fault(problem: Problem, uncertainty: Uncertainty) -> str | None:
    """Why the approximation cannot be trusted at this optimum, if it cannot."""
    if not isinstance(problem, Marginal) or uncertainty.root is None:
        return None
    y, root = uncertainty.x, uncertainty.root
    if (mode := problem.surface.mode(y)) and mode.tempering:
        loads = np.abs(mode.tempering.directions).max(axis=1)
        names = [problem.model.coordinates[at] for at in problem.effects[loads > loads.max() / 2]]
        return (
            f"Laplace's approximation is poor here: the data leaves {some(names)} far from normal, as when an effect "
            f"rests on few records, or lies beside a year with no effort. {_REMEDY}"
        )
    shifts, here = [], _corrections(problem, y)
    for spread in spreads_among(problem.model.space.free, problem.model.nll):
        column = root[:, problem.names.index(spread.name)]
        if (error := float(np.linalg.norm(column))) > 0:
            step = min(1.0, 0.5 / error)
            # One Newton step on the corrected likelihood moves the spread by this slope, in its standard errors.
            slopes = (_corrections(problem, y + step * column @ root / error) - here) / step
            if abs(shift := slopes.mean()) > _MOST_BIAS + 2 * slopes.std() / math.sqrt(len(slopes)):
                shifts.append(f"{spread.name} is too {'low' if shift > 0 else 'high'} by roughly {abs(shift):.1f}")
    if not shifts:
        return None
    cause = f"Laplace's approximation is poor here, as each random effect rests on few records: {some(shifts)}"
    return f"{cause} standard errors. {_REMEDY}"


def _corrections(problem: Marginal, y: Array) -> Array:
    mode = problem.surface.mode(y)
    return next_order(problem.surface.joint, mode) if mode else np.array([math.nan])
