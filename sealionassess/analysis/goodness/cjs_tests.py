"""The contingency tests of the Cormack-Jolly-Seber model (Burnham et al. 1987; Pradel 1993)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.goodness.history_tables import next_records
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, Histories
from sealionassess.spec.ranges import as_level

TESTS = ("3.SR", "3.Sm", "2.CT", "2.CL")
OVERALL, EVERYONE = "overall", "all"
_FEWEST = 2.0
"""The expected count below which columns are pooled, and then Fisher's exact test is used."""

Counts = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class FitTest:
    """One year's table; or, with no year, the sum of several."""

    observations: str
    group: str
    test: str
    statistic: float
    df: int
    p_value: float | None
    z: float | None = None
    """The signed root: above 0 for transients in 3.SR, and for trap-shyness in 2.CT."""
    year: int | None = None
    method: str | None = None


def obstacle(data: Histories) -> str | None:
    """Why these histories cannot be read as seen or not seen, if they cannot."""
    if np.array([sighting.dead for sighting in data.sightings])[data.codes].any():
        return "it has deaths"
    seen = data.codes >= FIRST_CODE
    at_large = np.cumsum(seen, axis=1) - seen > 0
    if ((data.codes == NO_SURVEY) & at_large & (seen & at_large).any(axis=0)).any():
        return "some animals had no survey in years when others did"
    return None


def components(name: str, data: Histories, groups: Mapping[str, NDArray[Any]], years: range) -> list[FitTest]:
    """Each table that has a degree of freedom, within each combination of the levels of `groups`."""
    labels = np.array(
        [",".join(f"{key}={as_level(values[row])}" for key, values in groups.items()) for row in range(len(data.count))]
    )
    found = []
    for label in dict.fromkeys(labels.tolist()):
        rows = labels == label
        for test, at, table in _tables(
            data.codes[rows, : len(years)] >= FIRST_CODE, data.count[rows], data.removed[rows]
        ):
            if result := _tested(test, table):
                found.append(replace(result, observations=name, group=label or EVERYONE, year=years[at]))
    return found


def totals(parts: Sequence[FitTest]) -> Iterator[FitTest]:
    """Each test and their sum, for each group of one set and for all its groups together."""
    for group in dict.fromkeys([*(part.group for part in parts), EVERYONE]) if parts else ():
        for test in (*TESTS, OVERALL):
            own = [part for part in parts if group in (part.group, EVERYONE) and test in (part.test, OVERALL)]
            statistic, df = float(sum(part.statistic for part in own)), sum(part.df for part in own)
            signed = [part.z for part in own if part.z is not None and test != OVERALL]
            z = sum(signed) / len(signed) ** 0.5 if signed else None
            yield FitTest(
                observations=parts[0].observations,
                group=group,
                test=test,
                statistic=statistic,
                df=df,
                p_value=_upper_tail(statistic, df),
                z=z,
            )


def _tables(seen: Mask, count: Counts, removed: Mask) -> Iterator[tuple[str, int, Counts]]:
    size, following, first = seen.shape[1], next_records(seen), seen.argmax(axis=1)
    # A year in which no marked animal was seen is no chance to be seen next.
    surveyed = [at for at in range(1, size) if (seen[:, at] & (first < at)).any()]

    def by_next(at: int, *groups: Mask) -> Counts:
        return np.array([np.bincount(following[rows, at], count[rows], size + 1) for rows in groups]).astype(np.int64)

    for at in range(1, size - 1):
        later = [each for each in surveyed if each > at]
        released = seen[:, at] & ~(removed & (following[:, at] == size))
        old_and_new = by_next(at, released & (first < at), released & (first == at))
        yield "3.SR", at, np.column_stack([old_and_new[:, :size].sum(axis=1), old_and_new[:, size]])
        yield "3.Sm", at, old_and_new[:, later]
        missed_and_seen = by_next(at, ~seen[:, at] & (first < at), seen[:, at])[:, later]
        yield "2.CT", at, np.column_stack([missed_and_seen[:, :1].sum(axis=1), missed_and_seen[:, 1:].sum(axis=1)])
        yield "2.CL", at, missed_and_seen[:, 1:]


def _tested(test: str, table: Counts) -> FitTest | None:
    from scipy import stats

    if not table.sum(axis=1).all():
        return None
    table = _pooled(table)
    if table.shape[1] < 2 or not table.sum(axis=0).all():
        return None
    expected, df = _expected(table), table.shape[1] - 1
    if expected.min() < _FEWEST:
        method, exact = "Fisher", float(stats.fisher_exact(table).pvalue)
        statistic = float(stats.chi2.isf(exact, 1)) if exact < 1 - 1e-9 else 0.0
    else:
        method, statistic = "Pearson", float(((table - expected) ** 2 / expected).sum())
    z = float(np.sign(table[0, 0] - expected[0, 0]) * statistic**0.5) if test in ("3.SR", "2.CT") else None
    return FitTest(
        observations="",
        group="",
        test=test,
        statistic=statistic,
        df=df,
        p_value=_upper_tail(statistic, df),
        z=z,
        method=method,
    )


def _upper_tail(statistic: float, df: int) -> float | None:
    from scipy.special import chdtrc

    return float(chdtrc(df, statistic)) if df else None


def _pooled(table: Counts) -> Counts:
    """Fold in the last column, and after that the emptier end, as U-CARE does (Choquet et al. 2009)."""
    while table.shape[1] > 2 and _expected(table).min() < _FEWEST:
        table = np.column_stack([table[:, :-2], table[:, -2:].sum(axis=1)])
        if table[:, 0].sum() < table[:, -1].sum():
            table = table[:, ::-1]
    return table


def _expected(table: Counts) -> NDArray[np.float64]:
    return np.asarray(np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum())
