"""What a model holds, before any fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sealionassess.data.types.arrays import first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE, Histories
from sealionassess.data.types.summaries import CovariateSummary
from sealionassess.model import Model
from sealionassess.spec.loading import to_yaml


@dataclass(frozen=True, kw_only=True)
class Outline:
    """What `check` found: a model's classes, parameters and data."""

    classes: tuple[str, ...]
    parameters: tuple[str, ...]
    starts: tuple[float, ...]
    """Where the search for each parameter begins."""
    n_parameters: int
    """Fewer than the names, if some are shares that sum to 1, or are random effects."""
    n_random: int
    derived: tuple[str, ...]
    observations: tuple[Mapping[str, Any], ...]
    by_year: tuple[Mapping[str, Any], ...]
    """For each set of histories and year, the animals `marked`, `resighted`, found `dead` and `removed`."""
    covariates: tuple[CovariateSummary, ...]
    resolved: str
    """The model file, merged with all that it extends."""


def outline(model: Model) -> Outline:
    model.require_finite(model.start)
    return Outline(
        classes=tuple(model.classes),
        parameters=tuple(model.parameters.names),
        starts=tuple(model.parameters.values(model.start).tolist()),
        n_parameters=sum(not parameter.random for parameter in model.space.free),
        n_random=sum(parameter.random for parameter in model.space.free),
        derived=tuple(model.derived.names),
        observations=tuple(model.summary()),
        by_year=tuple(row for name, data in model.data.histories.items() for row in _by_year(name, data, model)),
        covariates=(*_dimensions(model), *model.data.summaries),
        resolved=to_yaml(model.spec),
    )


def _by_year(name: str, data: Histories, model: Model) -> Iterator[dict[str, Any]]:
    if (keys := model.spec.histories[name]).m_array or keys.nests:  # neither is of animals marked and resighted
        return
    recorded = data.codes >= FIRST_CODE
    dead = np.array([sighting.dead for sighting in data.sightings])[data.codes]
    marked = np.bincount(first_true(recorded), data.count, recorded.shape[1])
    counts = {
        "marked": marked,
        "resighted": data.count @ (recorded & ~dead) - marked,
        "dead": data.count @ dead,
        "removed": np.bincount(last_true(recorded), data.count * data.removed, recorded.shape[1]),
    }
    for column in range(recorded.shape[1]):
        yield {"set": name, "year": model.spec.years[0] + column} | {k: int(n[column]) for k, n in counts.items()}


def _dimensions(model: Model) -> Iterator[CovariateSummary]:
    """The levels at marking of each dimension that the sightings show."""
    for data in model.data.histories.values():
        markings = data.codes[np.arange(len(data.codes)), first_true(data.codes >= FIRST_CODE)]
        count = np.bincount(markings, data.count, len(data.sightings)).astype(np.int64)
        shown = [{name: str(choice) for name, choice in sighting.shown} for sighting in data.sightings]
        for name in (name for name in model.spec.partition if any(name in each for each in shown)):
            levels = np.array([each.get(name) for each in shown], object)
            yield CovariateSummary.of(data.origins[0].file.name, name, levels[count > 0], count[count > 0])
