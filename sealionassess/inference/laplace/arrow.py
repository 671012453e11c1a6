"""The Hessian of the effects as an arrow: independent blocks, such as sites, and a border of effects that they share.

Blocks do not interact, so one direction of differentiation serves a column of each. The work then grows with the
largest block plus the border, and not with the number of effects.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from sealionassess.engine.arrays import Array


class Arrow:
    """The pattern. `blocks` is [block, member], filled out with the index `size`; `seeds` is [effect, direction]."""

    def __init__(self, coupled: Iterable[int], size: int) -> None:
        """Each of `coupled` is a bit mask of effects that may interact."""
        masks = {mask & ((1 << size) - 1) for mask in coupled}
        neighbours = [1 << effect for effect in range(size)]
        for mask in masks:
            for effect in _members(mask):
                neighbours[effect] |= mask
        degrees = [mask.bit_count() for mask in neighbours]
        best: list[list[int]] = []
        width = size / 2  # a smaller saving does not pay for the extra work
        for limit in sorted(set(degrees), reverse=True):
            inside = sum(1 << effect for effect in range(size) if degrees[effect] <= limit)
            if size - inside.bit_count() >= width:
                break
            blocks = _components(neighbours, inside)
            if (needed := size - inside.bit_count() + max(map(len, blocks))) < width:
                best, width = blocks, needed
        self.size, self.depth = size, max(map(len, best), default=0)
        rows = [block + [size] * (self.depth - len(block)) for block in best]
        self.blocks = np.array(rows, np.int64).reshape(len(best), self.depth)
        self.border = np.array(sorted(set(range(size)).difference(*best)), np.int64)
        seeds = np.zeros((size + 1, self.depth + len(self.border)))
        seeds[self.blocks, np.arange(self.depth)] = seeds[self.border, self.depth + np.arange(len(self.border))] = 1.0
        self.seeds = seeds[:size]


def _members(mask: int) -> list[int]:
    members = []
    while mask:
        members.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return members


def _components(neighbours: list[int], left: int) -> list[list[int]]:
    """The effects in the mask `left`, in sets that do not interact."""
    components = []
    while left:
        component, new = 0, left & -left
        while new:
            component |= new
            for effect in _members(new):
                new |= neighbours[effect]
            new &= left & ~component
        components.append(_members(component))
        left &= ~component
    return components


class Factor:
    """A Cholesky factorisation of the Hessian, from its products with the seeds. `damping` enlarges the diagonal.

    Raises `LinAlgError` unless that is positive definite. The inverse is the sum of v v' over the columns v of
    `_within` (each block's own) and of `_shared`.
    """

    def __init__(self, arrow: Arrow, products: Array, damping: float = 0.0) -> None:
        self._arrow, depth = arrow, arrow.depth
        products = products + damping * (np.abs(products) + 1) * arrow.seeds if damping else products
        complement, self.half_log_determinant = products[arrow.border, depth:], 0.0
        if not depth:
            self._shared = self._inverse_root(complement)
            return
        rows = _with_zeros(products)[arrow.blocks]
        self._within = self._inverse_root(rows[..., :depth] + (arrow.blocks == arrow.size)[..., None] * np.eye(depth))
        coupling = self._within.swapaxes(1, 2) @ rows[..., depth:]
        border = self._inverse_root(complement - np.tensordot(coupling, coupling, ((0, 1), (0, 1))))
        self._shared = self._placed(-(self._within @ coupling) @ border)
        self._shared[arrow.border] = border

    def _inverse_root(self, matrix: Array) -> Array:
        lower = np.asarray(np.linalg.cholesky(matrix), float)
        self.half_log_determinant += float(np.log(np.diagonal(lower, axis1=-2, axis2=-1)).sum())
        return _inverse_of_lower(lower).swapaxes(-2, -1)

    def _placed(self, by_block: Array) -> Array:
        """From [block, member, ...] to [effect, ...], with zeros for the border."""
        result = np.zeros((self._arrow.size + 1, *by_block.shape[2:]))
        result[self._arrow.blocks] = by_block
        return result[:-1]

    @property
    def directions(self) -> Array:
        """Columns v for which the sum of v' M v is the trace of the inverse times M, for any M of this pattern."""
        return np.hstack([self._placed(self._within), self._shared]) if self._arrow.depth else self._shared

    def solve(self, right: Array) -> Array:
        result = self._shared @ (self._shared.T @ right)
        if self._arrow.depth:
            rows = _with_zeros(right.reshape(len(right), -1))[self._arrow.blocks]
            result += self._placed(self._within @ (self._within.swapaxes(1, 2) @ rows)).reshape(right.shape)
        return result

    def root(self) -> Array:
        """Independent rows r, each a standard deviation long: the inverse is r.T @ r."""
        if not self._arrow.depth:
            return self._shared.T
        size, blocks = self._arrow.size, self._arrow.blocks
        rows = np.zeros((size + 1, size + 1))
        rows[blocks[:, None, :], blocks[:, :, None]] = self._within
        rows[self._arrow.border, :size] = self._shared.T
        return rows[:size, :size]


def is_positive(arrow: Arrow, products: Array) -> bool:
    """Whether the matrix with these products is positive definite."""
    try:
        Factor(arrow, products) if arrow.depth else np.linalg.cholesky(products)
    except np.linalg.LinAlgError:
        return False
    return True


def _inverse_of_lower(lower: Array) -> Array:
    """By halves, which for a triangle is several times quicker than NumPy's general inverse."""
    half = lower.shape[-1] // 2
    if half < 15:
        return np.asarray(np.linalg.inv(lower))
    inverse = np.zeros_like(lower)
    first = inverse[..., :half, :half] = _inverse_of_lower(lower[..., :half, :half])
    second = inverse[..., half:, half:] = _inverse_of_lower(lower[..., half:, half:])
    inverse[..., half:, :half] = -second @ (lower[..., half:, :half] @ first)
    return inverse


def _with_zeros(matrix: Array) -> Array:
    return np.vstack([matrix, np.zeros(matrix.shape[1])])
