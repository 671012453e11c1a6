"""A model with some of its parameters made equal, without building it again."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.engine import Objective, Program
from sealionassess.engine.arrays import Array, Indices
from sealionassess.inference.likelihood.link_coordinates import Designs
from sealionassess.inference.likelihood.problem import Problem


class Tied(Problem):
    """A problem whose coordinate i is y[group[i]]. It gives a likelihood and a count of parameters, not intervals.

    A prior would count once for each member of a group, so tied parameters must have none.
    """

    def __init__(self, free: Problem, group: Indices) -> None:
        super().__init__(free.model)
        self._free, self._group = free, group
        self._sizes = np.bincount(group)
        self.names = tuple(free.names[first] for first in np.unique(group, return_index=True)[1])
        self.start = self.reduce(free.start)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._free, self._group)

    @cached_property
    def surface(self) -> Objective:
        return self.model.objective.tied(self._group)

    @cached_property
    def designs(self) -> Designs:
        return tuple((self._group[own].tolist(), rows) for own, rows in self._free.designs)

    @cached_property
    def room(self) -> Program | None:
        return self._free.room and self._free.room.tied(self._group)

    def expand(self, y: Array) -> Array:
        return y[self._group]

    def reduce(self, x: Array) -> Array:
        """The median of each group."""
        middles = np.cumsum(self._sizes) - self._sizes + self._sizes // 2
        return np.asarray(x[np.lexsort((x, self._group))[middles]])

    def expand_directions(self, y: Array, directions: Array) -> Array:
        return directions[:, self._group]
