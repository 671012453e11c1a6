"""Keep a fit off the spike of an error that has collapsed."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.count_errors import collapsed_errors
from sealionassess.inference.likelihood.effects.marginal import Marginal
from sealionassess.inference.likelihood.effects.mixture import mixture_of
from sealionassess.inference.likelihood.multistart import search
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.inference.optimise.optimiser import Optimum

_TYPICAL_CV = 0.1
_ROOM = 0.05
"""Between a maximum and the floor beneath it, so that its curvature can be measured."""


def off_the_spike(problem: Problem, spike: Optimum, first: Array) -> tuple[Problem, Array] | None:
    """The problem with a floor under each collapsed error, and a start; None if there is no such error, or no cure.

    The floor is just below a true maximum, if there is one. Otherwise it is the error's median in the mixture.
    """
    is_whole = type(problem) in (Problem, Marginal) and problem.sets is None
    if not is_whole or not (errors := collapsed_errors(problem, spike)):
        return None
    columns = {name: problem.names.index(name) for name in errors}

    def floored(floors: Mapping[str, float], y: Array) -> tuple[Problem, Array]:
        y = y.copy()
        y[list(columns.values())] = [floors[name] + _ROOM for name in columns]
        return problem.variant(floors={**problem.floors, **floors}), y

    typical = {name: residuals.coordinate_at(_TYPICAL_CV) for name, residuals in errors.items()}
    if not np.isfinite(list(typical.values())).all():
        return None
    raised, start = floored(typical, first)
    above = _optimum(raised, start)
    for start in (first, above.x):
        if (sound := _optimum(problem, start)).converged and not collapsed_errors(problem, sound):
            return floored({name: float(sound.x[column]) - _ROOM for name, column in columns.items()}, sound.x)
    if not above.converged or not (mixture := mixture_of(raised, Uncertainty.at(raised.surface, above))):
        return None
    points = np.array([given.y for given in mixture.slices])
    return floored({name: float(mixture.quantiles(points[:, at], 0.5)) for name, at in columns.items()}, above.x)


def sound_optimum(problem: Problem, start: Array) -> tuple[Problem, Optimum]:
    """The optimum below one start, with floors if it needs them."""
    optimum = _optimum(problem, start)
    floored = off_the_spike(problem, optimum, start)
    return (floored[0], _optimum(*floored)) if floored else (problem, optimum)


def _optimum(problem: Problem, start: Array) -> Optimum:
    return search(problem, start, 1, 1, 1, "", hurried=True).best
