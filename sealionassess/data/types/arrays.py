"""Array operations on histories: group equal rows, and find the first or last year in which something holds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[Any]
Mask = NDArray[np.bool_]


def densify(numbers: Indices, size: int) -> tuple[Indices, Indices]:
    """The distinct numbers, all below `size`, and the position of each number among them."""
    if size > 8 * len(numbers) + 1000:
        return np.unique(numbers, return_inverse=True)
    present = np.zeros(size, bool)
    present[numbers] = True
    return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[numbers]


def combinations(indices: Iterable[Indices], rows: int) -> tuple[Indices, Indices]:
    """One row for each distinct combination of the indices, and each row's combination."""
    size, combination = min(rows, 1), np.zeros(rows, np.int64)
    for index in indices:
        width = int(index.max(initial=0)) + 1
        used, dense = densify(combination * width + index, size * width)
        size, combination = len(used), dense.astype(np.int64)
    examples = np.zeros(size, np.int64)
    examples[combination[::-1]] = np.arange(rows)[::-1]
    return examples, combination


def first_true(matrix: Mask) -> Indices:
    """The first true column of each row, or the number of columns."""
    first: Indices = matrix.argmax(axis=1)
    return np.where(matrix[np.arange(len(matrix)), first], first, matrix.shape[1])


def last_true(matrix: Mask) -> Indices:
    """The last true column of each row, or -1."""
    return np.asarray(matrix.shape[1] - 1 - first_true(matrix[:, ::-1]))


def is_known(values: NDArray[Any]) -> Mask:
    """Where a covariate has a value: not NaN among numbers, and not None among levels."""
    known: Mask = values != np.array(None) if values.dtype == object else ~np.isnan(values)
    return known


def as_array(values: Sequence[Any]) -> NDArray[Any]:
    """Floats with NaN for None if there is no text, and otherwise objects."""
    return np.array(values, object if any(isinstance(value, str) for value in values) else np.float64)
