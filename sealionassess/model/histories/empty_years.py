"""Warn of years in which the model expects a search for marked animals, and the data suggests that there was none."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sealionassess.data.types.arrays import Indices, Mask, first_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, Histories
from sealionassess.model.histories.animals import MANY_VALUES
from sealionassess.model.histories.emissions import SightingModel

_SURPRISING = 10
"""With this many resightings expected, a year has none less than once in 20,000 times."""


def empty_years(name: str, data: Histories, model: SightingModel) -> Iterator[str]:
    """A year with no live record at all, or with no resighting of a group of which many were due."""
    years = model.structure.spec.years
    if model.spec.markings_only:
        return
    alive = np.array([code >= FIRST_CODE and not each.dead for code, each in enumerate(data.sightings)])
    seen = alive[data.codes[:, : len(years)]]
    searched = model.searched()

    def listed(columns: Mask, trait: tuple[str, object] | None = None) -> list[int]:
        expected = {year for animal, year in searched if trait is None or trait in animal}
        return [year for year, is_empty in zip(years, columns, strict=True) if is_empty and year in expected]

    again = seen & (np.arange(len(years)) > first_true(seen)[:, None])
    due = np.pad(seen[:, :-1], ((0, 0), (1, 0)))
    # After a year with no survey none was seen the year before, but those seen later are known to be alive.
    known_alive = np.logical_or.accumulate(due, axis=1) & np.logical_or.accumulate(seen[:, ::-1], axis=1)[:, ::-1]
    due = np.where(due.any(axis=0), due, known_alive) & (data.codes[:, : len(years)] != NO_SURVEY)
    empty = ~seen.any(axis=0) | _without_resightings(again, due, data.count)
    if found := listed(empty):
        spared = [*(model.spec.no_effort.levels if model.spec.no_effort else ()), *found]
        yield (
            f"In '{name}', no marked animal is seen in {', '.join(map(str, found))}, and the model takes that as a "
            f"search that failed. If there was no survey, set `no_effort: [{', '.join(map(str, spared))}]`: "
            "otherwise detection and survival are biased."
        )
    for factor, values in data.covariates.items():
        levels = list(dict.fromkeys(values)) if values.dtype == object and values.ndim == 1 else []
        for level in levels if len(levels) <= MANY_VALUES else ():
            rows = values == level
            own = _without_resightings(again[rows], due[rows], data.count[rows]) & ~empty
            if found := listed(own, (factor, level)):
                yield (
                    f"In '{name}', no marked animal with {factor} {level} is seen in {', '.join(map(str, found))}. If "
                    f"they were not looked for, start the detection rate with the case `{{where: {{{factor}: {level}, "
                    f"year: {found}}}, value: 0}}`; `no_effort` is for years with no survey at all."
                )


def _without_resightings(again: Mask, due: Mask, count: Indices) -> Mask:
    """By year: none was resighted, though at the usual rate many would be of those `due`."""
    resighted, released = count @ again, count @ due
    rate = (count @ (again & due)).sum() / max(released[resighted > 0].sum(), 1)
    empty: Mask = (resighted == 0) & (rate * released >= _SURPRISING)
    return empty
