"""The standard contingency tests of a set of histories: which apply, their sums, and what a failure suggests."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.goodness.cjs_tests import cjs_components
from sealionassess.analysis.goodness.history_tables import event_label, without_detail
from sealionassess.analysis.goodness.multistate_tests import multistate_components
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, Histories
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.spec.ranges import as_level

EVERYONE, HETEROGENEITY = "all", "heterogeneity"
CJS, MULTISTATE = "overall", "overall JMV"
FAMILIES = {CJS: ("3.SR", "3.Sm", "2.CT", "2.CL"), MULTISTATE: ("3G.SR", "3G.Sm", "WBWA", "M.ITEC", "M.LTEC")}
"""The name of each family's sum, and its tests."""

_MOST_STATES = 30
_TRANSIENTS = "transients, or lower survival just after marking. Try the recipe 'Transients'"
_DIFFERENCES = "lasting differences between animals. Try the recipe 'Animals that differ'"
_TRAPS = "being caught changes the chance of capture next time. Try the recipe 'Trap response'"
_LASTING = "a lasting trap response, or animals that stay away for years. Try the recipe 'Animals that differ'"
_SUGGESTIONS = {
    "3.SR": _TRANSIENTS,
    "3G.SR": _TRANSIENTS,
    "3.Sm": _DIFFERENCES,
    "3G.Sm": _DIFFERENCES,
    "2.CT": _TRAPS,
    "M.ITEC": _TRAPS,
    "2.CL": _LASTING,
    "M.LTEC": _LASTING,
    "WBWA": "an animal's next state depends on the one before its present one. Try the recipe 'Memory'",
    HETEROGENEITY: "some animals are caught more readily than others, so abundance is too low, which c-hat cannot "
    "mend. Add `(1 | id)` to the chance of capture, two hidden classes, or a trap response",
}
_SIGNED = ("3.SR", "3G.SR", "2.CT")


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
    """The signed root: above 0 for transients in 3.SR and 3G.SR, and for trap-shyness in 2.CT."""
    year: int | None = None
    method: str | None = None
    state: str | None = None

    @property
    def suggests(self) -> str | None:
        """If the test fails at the 5% level, the usual cause and the recipe to try."""
        if self.p_value is None or self.p_value > 0.05:
            return None
        if _SUGGESTIONS.get(self.test) == _TRANSIENTS and (self.z or 0) < 0:
            return "newly marked animals return more often than the rest, as if survival fell with age. Try `by: age`"
        return _SUGGESTIONS.get(self.test)


def obstacle(data: Histories) -> str | None:
    """Why these histories cannot be read as seen or not seen, if they cannot."""
    if np.array([sighting.dead for sighting in data.sightings])[data.codes].any():
        return "it has deaths"
    if np.array([bool(sighting.into) for sighting in data.sightings])[data.codes].any():
        return "some animals were marked again"
    seen = data.codes >= FIRST_CODE
    at_large = np.cumsum(seen, axis=1) - seen > 0
    if ((data.codes == NO_SURVEY) & at_large & (seen & at_large).any(axis=0)).any():
        return "some animals had no survey in years when others did"
    return None


def visible_states(observations: HistorySet) -> list[str]:
    """The kinds of live record, if there are several and no animal could give two. Else the multistate tests fail."""
    data = observations.data
    records = [data.sightings[code] for code in np.unique(data.codes) if code >= FIRST_CODE]
    kinds = {event_label(record): without_detail(record) for record in records}
    if not 1 < len(kinds) <= _MOST_STATES:
        return []
    classes = map(observations.model.agreeing, kinds.values())
    return sorted(kinds) if all(one.isdisjoint(other) for one, other in combinations(classes, 2)) else []


def components(
    name: str, data: Histories, groups: Mapping[str, NDArray[Any]], years: range, states: Sequence[str] = ()
) -> Iterator[FitTest]:
    """Each table that has a degree of freedom, within each combination of the levels of `groups`."""
    labels = np.array(
        [",".join(f"{key}={as_level(values[row])}" for key, values in groups.items()) for row in range(len(data.count))]
    )
    numbers = {state: at for at, state in enumerate(states)}
    state_of_code = np.array([numbers.get(event_label(sighting), -1) for sighting in data.sightings])
    for label in dict.fromkeys(labels.tolist()):
        rows = labels == label
        codes, count, removed = data.codes[rows, : len(years)], data.count[rows], data.removed[rows]
        tables = list(cjs_components(codes >= FIRST_CODE, count, removed))
        if states:
            tables += multistate_components(np.where(codes >= FIRST_CODE, state_of_code[codes], -1), count, removed)
        for test, occasion, result, state in tables:
            if result:
                yield FitTest(
                    observations=name,
                    group=label or EVERYONE,
                    test=test,
                    statistic=result.statistic,
                    df=result.df,
                    p_value=upper_tail(result.statistic, result.df),
                    z=result.z if test in _SIGNED else None,
                    year=years[occasion],
                    method=result.method,
                    state=None if state is None else states[state],
                )


def totals(parts: Sequence[FitTest]) -> Iterator[FitTest]:
    """Each test and each family's sum, for each group of one set and for all its groups together."""
    for overall, tests in FAMILIES.items():
        family = [part for part in parts if part.test in tests]
        for group in dict.fromkeys([*(part.group for part in family), EVERYONE]) if family else ():
            for test in (*tests, overall):
                own = [part for part in family if group in (part.group, EVERYONE) and test in (part.test, overall)]
                statistic, df = float(sum(part.statistic for part in own)), sum(part.df for part in own)
                signed = [part.z for part in own if part.z is not None and test != overall]
                yield FitTest(
                    observations=parts[0].observations,
                    group=group,
                    test=test,
                    statistic=statistic,
                    df=df,
                    p_value=upper_tail(statistic, df),
                    z=sum(signed) / len(signed) ** 0.5 if signed else None,
                )


def upper_tail(statistic: float, df: int) -> float | None:
    from scipy.special import chdtrc

    return float(chdtrc(df, statistic)) if df else None
