"""Ask about a year in which the class was recorded mostly for one kind of animal.

The likelihood takes doubt about a class to be equally likely in every class. Then the few that are known pass for a
fair sample.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sealionassess.data.types.histories import FIRST_CODE, Histories
from sealionassess.engine.arrays import Array
from sealionassess.errors import Place
from sealionassess.model.histories.emissions import SightingModel
from sealionassess.spec.partition import AGE
from sealionassess.spec.questions import Question, Reading
from sealionassess.wording import spans

_MORE_DOUBT = 0.25
"""How far a year's share of vague records must pass the usual one."""
_CLEAR = 3.3
"""In standard errors: once in 1,000 times by chance."""


def resighted(data: Histories) -> Array:
    """[year, code]: the animals recorded after their marking."""
    recorded, shape = data.codes >= FIRST_CODE, (data.codes.shape[1], len(data.sightings))
    rows, years = np.nonzero(recorded & (np.cumsum(recorded, axis=1) > 1))
    cells = np.ravel_multi_index((years, data.codes[rows, years]), shape)
    return np.bincount(cells, data.count[rows], shape[0] * shape[1]).astype(float).reshape(shape)


def vague_years(data: Histories, model: SightingModel) -> Iterator[Question]:
    dimensions = [name for name in model.classes.dimensions if name != AGE]
    counts = resighted(data) if dimensions else np.zeros((0, 0))
    for name in dimensions:
        by_levels: dict[frozenset[object], Array] = {}
        for sighting, column in zip(data.sightings, counts.T, strict=True):
            # The chance of a code with a `probability` is modelled, and can differ by class.
            is_modelled = sighting.event is not None and model.spec.events[sighting.event].probability is not None
            levels = model.levels_allowed(sighting, name)
            if column.any() and not sighting.dead and not (is_modelled and len(levels) > 1):
                by_levels[levels] = by_levels.get(levels, 0) + column
        for levels, vague in by_levels.items():
            exact = np.array([column for others, column in by_levels.items() if len(others) == 1 and others < levels])
            if len(exact) > 1 and (columns := _skewed(vague, exact)):
                years, first = [model.structure.spec.years[column] for column in columns], columns[0]
                evidence = (
                    f"in {spans(years)}, {name} is in doubt far more often than in other years "
                    f"({vague[first]:.0f} resightings of {vague[first] + exact[:, first].sum():.0f}), and the rest "
                    f"differ in {name} from those of other years."
                )
                readings = [Reading(f"If one {name} was easier to tell then", {"unsure": years})]
                yield Question(
                    "vague_year", Place(model.spec.file), evidence, readings, "If the rest are a fair sample"
                )


def _skewed(vague: Array, exact: Array) -> list[int]:
    """The years with far more doubt than usual, whose exact records are of other levels than usual."""
    known = exact.sum(axis=0)
    seen = vague + known
    share = vague / np.maximum(seen, 1)
    columns = []
    for column in np.flatnonzero(known).tolist():
        others = (seen > 0) & (np.arange(len(seen)) != column)
        if known[others].sum() and share[column] - np.median(share[others]) >= _MORE_DOUBT:
            more_doubt = _z(vague[column], seen[column], vague[others].sum(), seen[others].sum())
            skews = [_z(level[column], known[column], level[others].sum(), known[others].sum()) for level in exact]
            if min(more_doubt, max(skews)) > _CLEAR:
                columns.append(column)
    return columns


def _z(some: float, of: float, others: float, of_others: float) -> float:
    """The difference between two proportions, in standard errors."""
    pooled = (some + others) / (of + of_others)
    return float(
        (some / of - others / of_others) / max(np.sqrt(pooled * (1 - pooled) * (1 / of + 1 / of_others)), 1e-9)
    )
