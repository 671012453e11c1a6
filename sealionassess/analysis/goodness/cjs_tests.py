"""The contingency tests of the Cormack-Jolly-Seber model (Burnham et al. 1987; Pradel 1993)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sealionassess.analysis.goodness.contingency import FEWEST, ChiSquare, Counts, Mask, expected_counts, independence
from sealionassess.analysis.goodness.history_tables import next_records


class Component(NamedTuple):
    """One test on one occasion. It has no result if its table has no degree of freedom."""

    test: str
    occasion: int
    result: ChiSquare | None
    state: int | None = None


def surveyed_occasions(seen: Mask) -> list[int]:
    """An occasion on which no marked animal was seen is no chance to be seen next."""
    first = seen.argmax(axis=1)
    return [at for at in range(1, seen.shape[1]) if (seen[:, at] & (first < at)).any()]


def cjs_components(seen: Mask, count: Counts, removed: Mask) -> Iterator[Component]:
    size, following, first, surveyed = seen.shape[1], next_records(seen), seen.argmax(axis=1), surveyed_occasions(seen)

    def by_next(at: int, *groups: Mask) -> Counts:
        return np.array([np.bincount(following[rows, at], count[rows], size + 1) for rows in groups]).astype(np.int64)

    for at in range(1, size - 1):
        later = [occasion for occasion in surveyed if occasion > at]
        released = seen[:, at] & ~(removed & (following[:, at] == size))
        old_and_new = by_next(at, released & (first < at), released & (first == at))
        missed_and_seen = by_next(at, ~seen[:, at] & (first < at), seen[:, at])[:, later]
        tables = {
            "3.SR": np.column_stack([old_and_new[:, :size].sum(axis=1), old_and_new[:, size]]),
            "3.Sm": old_and_new[:, later],
            "2.CT": np.column_stack([missed_and_seen[:, :1].sum(axis=1), missed_and_seen[:, 1:].sum(axis=1)]),
            "2.CL": missed_and_seen[:, 1:],
        }
        for test, table in tables.items():
            if table.any(axis=1).all():
                yield Component(test, at, independence(_ends_folded(table)))


def _ends_folded(table: Counts) -> Counts:
    """Fold in the last column, and after that the emptier end, as U-CARE does (Choquet et al. 2009)."""
    while table.shape[1] > 2 and expected_counts(table).min() < FEWEST:
        table = np.column_stack([table[:, :-2], table[:, -2:].sum(axis=1)])
        if table[:, 0].sum() < table[:, -1].sum():
            table = table[:, ::-1]
    return table
