"""Cheap stand-ins for the likelihood of many animals with continuous covariates.

Each step of a history is a smooth function of the covariates. So a polynomial through a few chosen animals gives it for
all, and the steps are shared as they are without covariates. Whoever uses a stand-in must check it against the truth.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from sealionassess.engine import Batch, Value, arithmetic, total
from sealionassess.engine.arrays import Array, Indices
from sealionassess.model.histories.history_set import HistorySet

_SIZES = (10, 16, 26, 42, 70, 120, 220)
"""The most animals to choose, from the roughest stand-in to the finest."""
_LEAST_DEGREE = 4
"""At a slope of 0, a lower one would give the true gradient, but not the true third derivatives."""
_LEAST_SAVING = 2.0
_ROUNDING = 1e-10


def stand_ins(histories: HistorySet) -> Iterator[Value]:
    """Ever closer approximations to the set's negative log-likelihood, for as long as they are cheaper."""
    if not histories.batches:
        return
    covariates = np.column_stack(list(histories.animals.continuous.values()))
    covariates = covariates[:, np.ptp(covariates, axis=0) > 0]
    count, affordable = covariates.shape[1], arithmetic([histories.nll]) / _LEAST_SAVING
    degrees = {sum(comb(degree + count, count) <= size for degree in range(1, size)) for size in _SIZES}
    for degree in sorted(degree for degree in degrees if count and degree >= _LEAST_DEGREE):
        if comb(degree + count, count) * arithmetic(histories.terms) > affordable:
            return
        yield _interpolated(histories, *_nodes(covariates, degree))


def _nodes(covariates: Array, degree: int) -> tuple[Indices, Array]:
    """The rows to choose, and [row, chosen], each row's Lagrange weights. They are approximate Fekete points."""
    from scipy.linalg import qr, solve_triangular

    count = covariates.shape[1]
    angles = np.arccos(2 * (covariates - covariates.min(axis=0)) / np.ptp(covariates, axis=0) - 1)
    powers = (
        np.bincount(names, minlength=count + 1) for names in combinations_with_replacement(range(count + 1), degree)
    )
    chebyshev = np.array([np.cos(angles * power[:count]).prod(axis=1) for power in powers])
    upper, order = qr(chebyshev, mode="r", pivoting=True, overwrite_a=True)
    rank = int((np.abs(np.diag(upper)) > _ROUNDING).sum())
    return order[:rank], solve_triangular(upper[:rank, :rank], upper[:rank]).T[np.argsort(order)]


def _interpolated(histories: HistorySet, chosen: Indices, lagrange: Array) -> Value:
    batch = Batch(histories.model.structure.graph, len(chosen))
    terms, term_index = histories.terms_at(lambda covariate: batch.column(covariate[chosen]))
    rows, columns = np.nonzero(term_index)
    used, counts = term_index[rows, columns], histories.data.count[rows]
    weights = np.array([np.bincount(used, counts * shares[rows], len(terms)) for shares in lagrange.T]).T
    return -batch.total(total([term * batch.column(weight) for term, weight in zip(terms, weights, strict=True)]))
