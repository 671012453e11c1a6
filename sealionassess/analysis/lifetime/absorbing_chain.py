"""Exact distributions in the life of one animal, a Markov chain that ends in death, for many draws at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError

_NEGLIGIBLE = 1e-7
_LONGEST = 300
"""Probabilities are listed until what is left is negligible, or for this many values. Means are exact regardless."""
_ENDLESS = 1e6


@dataclass(frozen=True)
class YearsDistribution:
    """The distribution of a number of years, in each draw."""

    probabilities: Array
    """[value, draw], from 0."""
    mean: Array


class AbsorbingChain:
    """One animal's yearly moves among classes until it dies (Caswell 2001, chapter 5).

    Vectors hold every class of every draw, and the draws' matrices are the blocks of one sparse matrix.
    """

    def __init__(self, places: Sequence[tuple[int, int]], chances: Array, start: Array) -> None:
        """`chances` is by [draw, place], and a place is the class next year and the class now. `start` is by class."""
        from scipy import sparse

        self._draws, self._size = len(chances), (size := len(start))
        rows, columns = (
            np.add.outer(np.arange(self._draws) * size, each).ravel() for each in np.reshape(places, (-1, 2)).T
        )
        self._step = sparse.csr_array((chances.ravel(), (rows, columns)), shape=(self._draws * size,) * 2)
        self._start = np.tile(start, self._draws)
        try:
            self._visits = self._solver(np.ones(len(self._start)))
            self._years = self._visits(self._start)
            mortal = bool((np.abs(self._years) < _ENDLESS).all())
        except RuntimeError:  # the matrix is singular
            mortal = False
        if not mortal:
            raise AnalysisError(
                "in some draws animals never die, as the oldest survive with probability 1. "
                "Pool that survival with younger ages, or give it a prior."
            )

    def _solver(self, allowed: Array) -> Callable[..., Array]:
        """For the expected years in each class, while the animal enters only the classes allowed."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        matrix = sparse.eye_array(len(allowed)) - sparse.diags_array(allowed) @ self._step
        solve: Callable[..., Array] = splu(
            matrix.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0, panel_size=1, relax=1
        ).solve
        return solve

    def _sum(self, vector: Array) -> Array:
        return np.asarray(vector.reshape(self._draws, self._size).sum(axis=1))

    def _walk(self, allowed: Any = 1.0, start: Array | None = None) -> Iterator[Array]:
        """Where the animal is each year, if it has begun every earlier year in the classes allowed."""
        vector = self._start if start is None else start
        for _ in count():
            yield vector
            vector = self._step @ (allowed * vector)

    def life_span(self) -> YearsDistribution:
        """The years after the first that the animal begins alive."""
        dying = 1 - self._step.sum(axis=0)
        return YearsDistribution(_listed(self._sum(dying * each) for each in self._walk()), self._sum(self._years) - 1)

    def times_in(self, classes: Array) -> YearsDistribution:
        """The years that it begins in these classes, given as ones among zeros."""
        inside = np.tile(classes, self._draws)
        between = self._solver(1 - inside)

        def chances() -> Iterator[Array]:
            entering = inside * (self._start + self._step @ between((1 - inside) * self._start))
            yield 1 - self._sum(entering)
            while True:
                again = inside * (self._step @ between(entering))
                yield self._sum(entering - again)
                entering = again

        return YearsDistribution(_listed(chances()), self._sum(inside * self._years))

    def first_last_and_span(self, classes: Array) -> tuple[YearsDistribution, YearsDistribution, YearsDistribution]:
        """The years until the animal is first, and last, in these classes, and between the two, if it ever is."""
        inside = np.tile(classes, self._draws)
        between = self._solver(1 - inside)
        final = inside * (1 - between(self._step.T @ inside, trans="T"))
        waiting = between((1 - inside) * self._start)
        ever = self._sum(final * self._years)

        def given_ever(each: Array) -> Array:
            with np.errstate(invalid="ignore", divide="ignore"):
                return np.asarray(self._sum(each) / ever)

        # Weighting year t by t is a second solve, since the sum of t U^t is U (I - U)^-2.
        first = YearsDistribution(
            _listed(given_ever(inside * each) for each in self._walk(1 - inside)),
            given_ever(inside * (self._step @ between(waiting))),
        )
        last = YearsDistribution(
            _listed(given_ever(final * each) for each in self._walk()),
            given_ever(final * (self._step @ self._visits(self._years))),
        )
        arrivals = inside * (self._start + self._step @ waiting)
        span = YearsDistribution(
            _listed(given_ever(final * each) for each in self._walk(start=arrivals)), last.mean - first.mean
        )
        return first, last, span


def _listed(chances: Iterator[Array]) -> Array:
    rows, left = [], 1.0
    for row in islice(chances, _LONGEST):
        rows.append(np.maximum(row, 0.0))  # below it by rounding alone
        if not (left := left - row.mean()) > _NEGLIGIBLE:
            break
    return np.array(rows)
