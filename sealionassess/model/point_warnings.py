"""Warnings at a parameter value: catch shortfalls, conflicts with priors, derived values out of range."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.engine import Node, Program, Value, absolute, maximum, sqrt
from sealionassess.model.probability.constraints import Requirement
from sealionassess.model.probability.distributions import Distribution, Normal, Uniform
from sealionassess.model.processes.population import Harvest
from sealionassess.model.rates.parameter import Parameter
from sealionassess.wording import some

_FAR = 5.0
"""In standard deviations of a prior."""


class PointWarnings:
    """Checks one point for faults that leave the objective finite, and so would pass unnoticed."""

    def __init__(
        self,
        harvests: Sequence[tuple[tuple[int, int], Harvest]],
        parameters: Sequence[Parameter],
        requirements: Sequence[Requirement],
        inputs: Sequence[Node],
    ) -> None:
        """`requirements` are those of derived quantities, which do not limit the search."""
        self._requirements = requirements
        self._years = [year for (year, _), _ in harvests]
        distances = {
            p.name: _distance(p.prior, p.value) for p in parameters if p.prior and not isinstance(p.prior, Uniform)
        }
        self._names = list(distances)
        catches = [value for _, each in harvests for value in (each.wanted, each.taken)]
        self._program = Program([*distances.values(), *catches, *(each.value for each in requirements)], inputs)

    def at(self, x: ArrayLike) -> list[str]:
        ends = np.cumsum([len(self._names), 2 * len(self._years)])
        distances, catches, required = np.split(self._program.values(x), ends)
        found = [
            f"The population cannot supply the catch of {year}: {taken:.6g} of {wanted:.6g} were taken, and the "
            "objective holds a penalty for the rest."
            for year, (wanted, taken) in zip(self._years, catches.reshape(-1, 2).tolist(), strict=True)
            if taken < wanted * (1 - 1e-9)
        ]
        if far := [name for name, distance in zip(self._names, distances, strict=True) if distance > _FAR]:
            found.append(
                f"The data and the prior disagree on {some(far)}, which lies over {_FAR:g} standard deviations from "
                "its prior's centre. Check the prior's arguments and their scale."
            )
        for each, value in zip(self._requirements, required, strict=True):
            if value < each.domain.low or value > each.domain.high:
                return [*found, each.error(value, "A derived quantity is not valid: ", "Disregard it.").message]
        return found


def _distance(prior: Distribution, value: Value) -> Value:
    """Standard deviations from the centre. A prior that is not normal is judged by its fall in density."""
    if isinstance(prior, Normal):
        return absolute(prior.residual(value))
    return sqrt(maximum(2 * (prior.log_density(prior.centre()) - prior.log_density(value)), 0.0))
