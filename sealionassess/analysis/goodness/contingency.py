"""Chi-square tests on tables of counts, with sparse rows and columns pooled as in U-CARE (Choquet et al. 2009)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine.arrays import Array

FEWEST = 2.0
"""The expected count below which a table is pooled, and then Fisher's exact test is used."""
_MIXTURE_STARTS, _MIXTURE_ROUNDS = 4, 5000

Counts = NDArray[np.int64]
Mask = NDArray[np.bool_]


class ChiSquare(NamedTuple):
    statistic: float
    df: int
    method: str
    z: float | None = None
    """For a 2 x 2 table, the signed root: above 0 if its first cell has more than expected."""


def expected_counts(table: Counts) -> Array:
    """Under independence of rows and columns."""
    return np.asarray(np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum())


def independence(table: Counts) -> ChiSquare | None:
    """Test that the rows share one distribution. None if the table has no degree of freedom."""
    from scipy.special import chdtri

    table = _pooled(_without_empty(table), least=2)
    if min(table.shape) < 2:
        return None
    expected, df = expected_counts(table), (table.shape[0] - 1) * (table.shape[1] - 1)
    if expected.min() < FEWEST:
        method, exact = "Fisher", _fisher(table)
        statistic = float(chdtri(1, exact)) if exact < 1 - 1e-9 else 0.0
    else:
        method, statistic = "Pearson", _pearson(table, expected)
    return ChiSquare(statistic, df, method, float(np.sign(table[0, 0] - expected[0, 0]) * statistic**0.5))


def _fisher(table: Counts) -> float:
    """The two-sided exact p-value of a 2 x 2 table. SciPy's would add most of a second, to import it."""
    (first, second), column = table.sum(axis=1).astype(int).tolist(), int(table[:, 0].sum())
    corners = range(max(0, column - second), min(first, column) + 1)
    tables = [(corner, first - corner, column - corner, second - column + corner) for corner in corners]
    logs = np.array([-sum(math.lgamma(count + 1) for count in counts) for counts in tables])
    chances = np.exp(logs - logs.max())
    return float(chances[logs <= logs[int(table[0, 0]) - corners[0]] + 1e-7].sum() / chances.sum())


def summed(results: Iterable[ChiSquare | None]) -> ChiSquare | None:
    parts = [result for result in results if result]
    methods = " and ".join(sorted({part.method for part in parts}))
    return ChiSquare(sum(p.statistic for p in parts), sum(p.df for p in parts), methods) if parts else None


def mixture(mixed: Counts, bases: Counts) -> ChiSquare | None:
    """Test that each row of `mixed` is a mixture of the distributions behind the rows of `bases`.

    None if the table has no degree of freedom, or is too sparse for a chi-square even when pooled.
    """
    n_bases = int(bases.any(axis=1).sum())
    table = _pooled(_without_empty(np.vstack([mixed, bases])), least=n_bases + 1, kept_rows=n_bases)
    if not n_bases or min(table.shape) <= n_bases or expected_counts(table).min() < FEWEST:
        return None
    df = (table.shape[0] - n_bases) * (table.shape[1] - n_bases)
    return ChiSquare(_pearson(table, _fitted_mixture(table, n_bases)), df, "mixture")


def _without_empty(table: Counts) -> Counts:
    return table[table.any(axis=1)][:, table.any(axis=0)]


def _pooled(table: Counts, least: int, kept_rows: int = 0) -> Counts:
    """Merge the row or column of the least expected count, whichever is sparser, with the next smallest.

    At least `least` rows and columns remain, and the last `kept_rows` rows are never merged.
    """
    while table.size and (expected := expected_counts(table)).min() < FEWEST:
        row, column = np.unravel_index(expected.argmin(), table.shape)
        free_rows = len(table) - kept_rows
        can_merge_row, can_merge_column = len(table) > least and row < free_rows, table.shape[1] > least
        if can_merge_row and (not can_merge_column or table[row].mean() <= table[:, column].mean()):
            table = np.vstack([_merged(table[:free_rows], int(row)), table[free_rows:]])
        elif can_merge_column:
            table = _merged(table.T, int(column)).T
        else:
            break
    return table


def _merged(table: Counts, row: int) -> Counts:
    rest = np.delete(table, row, axis=0)
    rest[rest.sum(axis=1).argmin()] += table[row]
    return rest


def _pearson(table: Counts, expected: Array) -> float:
    return float(np.divide((table - expected) ** 2, expected, np.zeros(table.shape), where=expected > 1e-9).sum())


def _fitted_mixture(table: Counts, n_bases: int) -> Array:
    """The expected counts at the maximum likelihood, by EM from several starts at once."""
    n_mixed = len(table) - n_bases
    weights = np.random.default_rng(0).dirichlet(np.ones(n_bases), (_MIXTURE_STARTS, n_mixed))
    weights = np.concatenate([weights, np.tile(np.eye(n_bases), (_MIXTURE_STARTS, 1, 1))], axis=1)
    shares = np.tile(_normalised(np.asarray(table[n_mixed:] + 0.5)), (_MIXTURE_STARTS, 1, 1))
    fitted = weights @ shares
    for _ in range(_MIXTURE_ROUNDS):
        ratio = table / np.where(table > 0, fitted, 1)
        weights, shares = _normalised(weights * (ratio @ shares.mT)), _normalised(shares * (weights.mT @ ratio))
        before, fitted = fitted, weights @ shares
        if np.abs(fitted - before).max() < 1e-9:
            break
    best = (table * np.log(np.where(table > 0, fitted, 1))).sum(axis=(1, 2)).argmax()
    return np.asarray(fitted[best] * table.sum(axis=1, keepdims=True))


def _normalised(rows: Array) -> Array:
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))
