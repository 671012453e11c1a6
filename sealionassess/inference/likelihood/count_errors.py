"""The parameters that set the errors of counts, and whether one has collapsed.

A population with enough parameters can pass through every count. The likelihood then grows without limit as the error
goes to 0, and that spike is no estimate.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sealionassess.engine import Program, Value, divide, reached
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.inference.likelihood.uncertainty import Uncertainty
from sealionassess.inference.optimise.optimiser import Optimum
from sealionassess.model import Model
from sealionassess.model.aggregates.aggregate_set import ObservedCell, behind_errors
from sealionassess.model.rates.parameter import Parameter

_LITTLE_LEFT = 0.1
"""The share of the residuals' degrees of freedom that a spike leaves, at most."""
_MATCHED = 1e-3
"""A relative difference between observed and expected that no count could really have."""
_SHRUNK = 3.0
"""The least factor by which a collapsed error has fallen from its start."""


def errors_of(model: Model) -> dict[Parameter, list[ObservedCell]]:
    """Each parameter that sets only the errors of observed numbers, with those numbers."""
    cells = [cell for name, table in model.aggregates.items() if name in model.weighed for cell in table.cells]
    behind = behind_errors(cells)
    if not (errors := [p for p in model.space.free if p.coordinate in behind and not p.random]):
        return {}
    elsewhere = reached(nll for name, nll in model.weighted_nlls.items() if name not in model.aggregates)
    slopes = Program([cell.residual for cell in cells], model.inputs).jacobian(model.start)
    rows = {p: np.flatnonzero(slopes[:, model.space.index[p]]) for p in errors if p.coordinate not in elsewhere}
    return {p: [cells[row] for row in rows[p]] for p in rows if len(rows[p])}


class Residuals:
    """The standardised residuals that one error scales."""

    def __init__(self, model: Model, error: Parameter, cells: Sequence[ObservedCell]) -> None:
        self._model, self._column, self._cells = model, model.space.index[error], cells
        self.program = Program([cell.residual for cell in cells], model.inputs)

    def growth(self, x: Array) -> float:
        """The derivative of the log of their standard deviation, along the error's coordinate."""
        ratios = -self.program.jacobian(x)[:, self._column] / self.program.values(x)
        return float(np.median(ratios[np.isfinite(ratios)])) if np.isfinite(ratios).any() else 1.0

    def coordinate_at(self, cv: float) -> float:
        """Where the error has fallen to about this coefficient of variation; minus infinity if it never does."""
        model, cells = self._model, [cell for cell in self._cells if cell.observed]
        points = model.start + np.outer(np.arange(15, -50, -0.25), np.eye(1, len(model.start), self._column))
        cvs = np.abs(Program([divide(_misfit(c), c.residual) for c in cells], model.inputs).values_many(points))
        cvs = cvs[:, cvs[-1] < cvs[0] / 2]
        if not cvs.size:
            return -math.inf
        medians = np.median(cvs, axis=1)
        # A bound may keep the error from being so large.
        small = medians < min(cv, np.nanmax(medians) / 2)
        return float(points[small.argmax(), self._column]) if small.any() else -math.inf

    def freedom(self, x: Array, root: Array) -> float:
        """The degrees of freedom that are left after fitting what has the covariance root.T @ root."""
        return len(self._cells) - float(np.square(self.program.jacobian(x) @ root.T).sum())

    def are_matched(self, x: Array) -> bool:
        """Whether the counts are met exactly, by an error that has shrunk. Huge Poisson counts are met without that."""
        misfits = Program([_misfit(cell) for cell in self._cells if cell.observed], self._model.inputs).values(x)
        as_at_start = np.where(np.arange(len(x)) == self._column, self._model.start, x)
        before, now = np.abs(self.program.values_many(np.array([as_at_start, x])))
        return bool(np.abs(misfits).max(initial=0.0) < _MATCHED and not (before > now / _SHRUNK).any())


def _misfit(cell: ObservedCell) -> Value:
    return 1 - cell.expected / cell.observed


@np.errstate(all="ignore")
def collapsed_errors(problem: Problem, optimum: Optimum) -> dict[str, Residuals]:
    """By name, the errors on whose spike a search has ended."""
    if not (errors := errors_of(problem.model)):
        return {}
    uncertainty, y = Uncertainty.at(problem.surface, optimum), optimum.x
    x, effect_root, collapsed = problem.expand(y), problem.effect_root(y), {}
    for error in (error for error in errors if error.name in problem.names):
        residuals = Residuals(problem.model, error, errors[error])
        # Effects that match a number use up its freedom, and are charged for it. Parameters are not.
        if (freedom := residuals.freedom(x, effect_root)) < 0.5:
            continue
        if uncertainty.root is None:
            is_spike = residuals.are_matched(x)
        else:
            left = residuals.freedom(x, problem.root_with_effects(y, uncertainty.root))
            is_spike = uncertainty.boundary[problem.names.index(error.name)] and left < _LITTLE_LEFT * freedom
        if is_spike:
            collapsed[error.name] = residuals
    return collapsed
