"""How much each value of a spread counts before the data, when a fit is mixed over its spreads.

A stated prior is obeyed. Otherwise it is near that of Jeffreys (Berger, De Oliveira and Sansó 2001), which needs no
units, and turns the mixture into Student's t wherever that is exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sealionassess.engine import Program, Value, log, total
from sealionassess.inference.likelihood.count_errors import Residuals, errors_of
from sealionassess.inference.likelihood.effects.given_spreads import Slice
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.model.rates.hierarchy import deviates_by_spread
from sealionassess.model.rates.parameter import Parameter

_POWER = 0.75
"""Of the information. It matters only near 0: Jeffreys's 1 makes tests of six years too timid, and 0.5, which is flat
there, makes the intervals of a series too narrow."""
_NO_INFORMATION = 1e-3
"""Below this, rounding could pass for information."""
_VAGUE_SD = 3.0
"""On the coordinate of a parameter that is no scale and has no limits, such as a shape of a beta distribution."""


class SpreadPrior:
    """The log density of the coordinates of `shapes`, less what the problem's objective already holds of it."""

    def __init__(self, problem: Problem, shapes: Sequence[Parameter]) -> None:
        model, self._problem = problem.model, problem
        errors, deviates = errors_of(model), deviates_by_spread(model.space.free, model.nll)
        self._errors: list[Residuals] = []
        self._deviates: list[Program] = []
        terms: list[Value] = [problem.floor_penalty]
        for shape in (shape for shape in shapes if shape.name not in problem.jacobians):
            if shape.prior is None and shape in errors:
                self._errors.append(Residuals(model, shape, errors[shape]))
                self._deviates.append(self._errors[-1].program)
            elif shape.prior is None and shape in deviates:
                terms.append(shape.log_jacobian - log(shape.value))
                self._deviates.append(Program(deviates[shape], model.inputs))
            elif shape.prior or math.isfinite(shape.high - shape.low):
                terms.append(shape.log_jacobian)
            else:
                at = model.space.index[shape]
                terms.append(-(((model.inputs[at] - float(model.start[at])) / _VAGUE_SD) ** 2) / 2)
        self._plain = Program([total(terms)], model.inputs)

    def log_density(self, given: Slice) -> float:
        x, root = self._problem.expand(given.y), given.root
        density = float(self._plain.values(x)[0]) + sum(np.log(abs(error.growth(x))) for error in self._errors)
        for deviates in self._deviates:
            # Each deviate had a variance of 1, and the data tells of their spread by as much as it has taken away.
            rows = deviates.jacobian(x) @ root.T
            information = float(np.linalg.norm(np.eye(len(rows)) - rows @ rows.T))
            density += _POWER * math.log(information) if information > _NO_INFORMATION else -math.inf
        return density
