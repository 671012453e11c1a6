"""The Hessian, split into the directions that the data determines and those that it does not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.surface import Point, Surface

_STEP = 1e-4
"""The finite difference, in standard errors."""
_SURELY_CURVED, _SURELY_FLAT, _SADDLE = 1e-7, 1e-11, -1e-5
"""Eigenvalues of the Hessian scaled to a unit diagonal, which no choice of units can change."""


@dataclass(frozen=True)
class Curvature:
    """The eigen-decomposition of a Hessian scaled to a unit diagonal. Vectors are rows, in units of `scale`."""

    scale: Array
    """Each coordinate's standard error were all the others known."""
    values: Array
    vectors: Array
    """The eigenvalues that are not zero, and their eigenvectors."""
    flat: Array
    """A sparse basis of the remaining directions."""

    @property
    def saddle(self) -> bool:
        return bool((self.values < 0).any())

    def newton_step(self, gradient: Array, damping: float = 0.0) -> Array:
        """A Newton step that goes downhill even at a saddle, and never along a flat direction."""
        slopes = self.vectors @ (gradient * self.scale)
        return np.asarray(-self.scale * ((slopes / (np.abs(self.values) + damping)) @ self.vectors))


def curvature_at(surface: Surface, point: Point, free: NDArray[np.bool_]) -> Curvature | None:
    """The curvature in the free coordinates, with the rest held; None if the point touches a rejected region."""
    indices = np.flatnonzero(free).tolist()
    matrix = hessian(surface, point.x, indices)
    if not np.isfinite(matrix).all():
        return None
    scale = np.ones(len(free))
    smallest = (1e8 * np.maximum(1.0, np.abs(point.x[free]))) ** -2
    scale[free] = np.maximum(np.abs(np.diag(matrix)), smallest) ** -0.5
    values, columns = np.linalg.eigh(matrix * np.outer(scale[free], scale[free]))
    vectors = np.zeros((len(indices), len(free)))
    vectors[:, free] = columns.T
    curved = (values > _SURELY_CURVED) | (values < _SADDLE)
    for doubtful in np.flatnonzero(~curved & (values > _SURELY_FLAT)):
        curved[doubtful] = _is_quadratic(surface, point, scale * vectors[doubtful] / np.sqrt(values[doubtful]))
    return Curvature(scale, values[curved], vectors[curved], _sparse(vectors[~curved]))


def hessian(surface: Surface, x: Array, indices: Sequence[int], one_sided: bool = False) -> Array:
    """Second derivatives in some coordinates. They are NaN beside a rejected region, unless `one_sided`."""
    rows = np.reshape([_column(surface, x, index, one_sided)[indices] for index in indices], (len(indices),) * 2)
    return (rows + rows.T) / 2


def _column(surface: Surface, x: Array, index: int, one_sided: bool) -> Array:
    """Central differences of the exact gradient, with a step suited to the curvature that they find."""
    size = max(1.0, abs(x[index]))
    step = _STEP * size / 10
    for _ in range(6):
        above, below = x.copy(), x.copy()
        above[index] += step
        below[index] -= step
        if one_sided:
            above, below = (end if np.isfinite(surface.value(end)) else x for end in (above, below))
        (high, up), (low, down) = surface.value_and_gradient(above), surface.value_and_gradient(below)
        if above is below or not np.isfinite(high + low):
            column, step = np.full(len(x), np.nan), step / 100
            continue
        column = (up - down) / (above[index] - below[index])
        suited = max(_STEP / max(1 / size, np.sqrt(abs(column[index]))), 1e-13 * abs(x[index]))
        if suited / 30 < step < suited * 5:
            break
        step = suited
    return column


def _is_quadratic(surface: Surface, point: Point, standard_error: Array) -> bool:
    """Whether a tiny eigenvalue is real, as it is for the slope and intercept of an uncentred covariate."""
    for share in (0.03, 0.1):
        step = share * standard_error
        rise = surface.value(point.x + step) + surface.value(point.x - step) - 2 * point.value
        if not 0.8 < rise / share**2 < 1.25:
            return False
    return True


def _sparse(rows: Array) -> Array:
    """The same span by Gauss-Jordan elimination, so that unrelated sets of parameters come apart."""
    rows = rows.copy()
    for done in range(len(rows)):
        row, column = divmod(int(np.abs(rows[done:]).argmax()), rows.shape[1])
        rows[[done, done + row]] = rows[[done + row, done]]
        pivot = rows[done] / rows[done, column]
        rows -= np.outer(rows[:, column], pivot)
        rows[done] = pivot
    return rows
