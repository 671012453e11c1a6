"""Reasons to doubt a marginal fit: a spread that has run to 0, or too few records for Laplace's approximation."""

from __future__ import annotations

import math
from itertools import compress

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.laplace.next_order import next_order
from sealionassess.inference.likelihood.effects.given_spreads import shapes_of
from sealionassess.inference.likelihood.effects.marginal import Marginal
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.model.rates.hierarchy import spreads_among
from sealionassess.wording import some

_WORTH_A_WARNING = 0.5
"""A bias of so many standard errors leaves a 95% interval holding the truth 92% of the time."""


def laplace_warnings(problem: Problem, uncertainty: Uncertainty) -> list[str]:
    if not isinstance(problem, Marginal) or uncertainty.root is None:
        return []
    y, root = uncertainty.x, uncertainty.root
    if collapsed := _collapsed(problem, uncertainty):
        return [collapsed]
    if (mode := problem.surface.mode(y)) and mode.tempering:
        loads = np.abs(mode.tempering.directions).max(axis=1)
        names = [problem.model.coordinates[at] for at in problem.effects[loads > loads.max() / 2]]
        return [
            f"Laplace's approximation is poor here: the data leaves {some(names)} far from normal, as beside a year "
            "with no effort. Check this fit with `sealion mcmc`."
        ]
    shifts, here = [], _corrections(problem, y)
    for spread in spreads_among(problem.model.space.free, problem.model.nll):
        column = root[:, problem.names.index(spread.name)]
        if (error := float(np.linalg.norm(column))) > 0:
            step = min(1.0, 0.5 / error)
            # One Newton step on the corrected likelihood moves the spread by this slope, in its standard errors.
            slopes = (_corrections(problem, y + step * column @ root / error) - here) / step
            if abs(shift := slopes.mean()) > _WORTH_A_WARNING + 2 * slopes.std() / math.sqrt(len(slopes)):
                shifts.append(f"{spread.name} is too {'low' if shift > 0 else 'high'} by roughly {abs(shift):.1f}")
    if not shifts:
        return []
    return [
        f"Laplace's approximation is poor here, as each random effect rests on few records: {some(shifts)} standard "
        "errors. Use `sealion mcmc`, which needs no approximation; or (1 | id), if each group is one animal."
    ]


def _collapsed(problem: Marginal, uncertainty: Uncertainty) -> str | None:
    """Counts barely tell their own error from variation in numbers, and either may run to 0."""
    if errors := list(compress(problem.names, problem.surface.still_falling(uncertainty.x))):
        return (
            f"DO NOT USE THESE INTERVALS: the likelihood has no maximum. It grows without limit as {some(errors)} goes "
            "to 0, since a parameter, such as the starting number, can match one count exactly. Give that parameter "
            "`random: true` and a wide `prior`, or fix the error at a known value."
        )
    model, pinned = problem.model, set(compress(problem.names, uncertainty.boundary))
    spreads = spreads_among(model.space.free, model.nll)
    errors = [p.name for p in shapes_of(model) if p not in spreads and p.low == 0]
    if errors and not model.histories and (zeros := [p.name for p in spreads if p.name in pinned]):
        return (
            f"{some(zeros)} is estimated as 0, and all the variation is put down to {some(errors)}. That is common "
            "with a short series even where numbers do vary, and the intervals are then too narrow. Use `sealion "
            "mcmc`, or fix the error at a known value."
        )
    return None


def _corrections(problem: Marginal, y: Array) -> Array:
    mode = problem.surface.mode(y)
    return next_order(problem.surface.joint, mode) if mode else np.array([math.nan])
