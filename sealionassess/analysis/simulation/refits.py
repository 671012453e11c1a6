"""What to minimise for each of several simulated data sets.

Building a model costs more than fitting it, and hardly more for ten times the animals. So where it is only histories,
it is built once for all the data sets, and each takes the likelihood of its own rows.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from sealionassess.analysis.simulation.histories import Catalogue
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.types.histories import FIRST_CODE, Histories
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.model import Model
from sealionassess.model.histories.history_set import HistorySet

_MOST_DATA_SETS, _MOST_ANIMALS = 10, 100_000


def best_together(model: Model) -> int:
    """How many data sets can share one build. A limit that no link enforces would bind each with the others' rows."""
    is_plain = all(type(each) is HistorySet for each in model.observations.values())
    if not is_plain or model.guards or any(parameter.random for parameter in model.space.free):
        return 1
    animals = sum(int(data.count.sum()) for data in model.data.histories.values())
    return max(1, min(_MOST_DATA_SETS, _MOST_ANIMALS // animals))


class Share(Problem):
    """The likelihood of some rows of each set. It gives estimates, and not intervals."""

    def __init__(self, whole: Problem, rows: Mapping[str, slice], start: Array) -> None:
        """A parameter that only other rows reach stays at its `start`. All is built now, for any thread to search."""
        super().__init__(whole.model)
        sets = self.model.histories
        own = {name: sets[name].spec.weight * sets[name].nll_of(part) for name, part in rows.items()}
        self.start, self.sources, self.designs = start, whole.sources | own, whole.designs
        self.surface = self.model.compile(self.objective)


def shares(model: Model, data: Sequence[Dataset], values: Mapping[str, float]) -> Iterator[Problem]:
    """For each data set, a problem that starts at `values`. There are none if they cannot share a build."""
    sets = {name: [each.histories[name] for each in data] for name in model.histories}
    try:
        together = model.with_data(replace(data[0], observations={n: _joined(parts) for n, parts in sets.items()}))
    except InputError:  # built alone, only the data set that is at fault fails
        return
    whole, start = problem_of(together), together.coordinates_for(values)
    ends = {name: list(pairwise(accumulate((len(p.count) for p in parts), initial=0))) for name, parts in sets.items()}
    for at in range(0 if together.guards else len(data)):
        yield Share(whole, {name: slice(*ends[name][at]) for name in sets}, start)


def _joined(parts: Sequence[Histories]) -> Histories:
    first = parts[0]
    catalogue = Catalogue(first.sightings)
    renumbered = [np.append(np.arange(FIRST_CODE), catalogue.codes(part.sightings[FIRST_CODE:])) for part in parts]
    by_row = ["count", "removed", "ids", "origin", "lines", *(() if first.between is None else ["between"])]
    joined: dict[str, Any] = {key: np.concatenate([getattr(part, key) for part in parts]) for key in by_row}
    return replace(
        first,
        sightings=tuple(catalogue.sightings),
        codes=np.concatenate([own[part.codes] for own, part in zip(renumbered, parts, strict=True)], dtype=np.int32),
        covariates={name: np.concatenate([part.covariates[name] for part in parts]) for name in first.covariates},
        **joined,
    )
