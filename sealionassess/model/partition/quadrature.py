"""The grid over which each animal's own effects, `(1 | id)`, are integrated out."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from sealionassess.errors import InputError
from sealionassess.spec import limits
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.random_terms import OWN_EFFECT, split_formula
from sealionassess.spec.rates import Case

_TOLERANCE, _LAST_TOLERANCE = 0.01, 0.1
"""The change in the log-likelihood, with more nodes, that calls for them; and that is borne if there can be no more."""
_MOST_NODES = 700
"""Over all terms. Each is a copy of every class."""
_DEFAULT_NODES = {1: 21, 2: 11, 3: 7}
"""For each term, by the number of terms."""


class Quadrature:
    """A node is one value of each term's standard normal deviate. An animal keeps its node for life.

    Nodes are evenly spaced (the trapezoid rule). A long history pins an animal's effect to a narrow range, which falls
    between the nodes of a Gauss-Hermite rule, as that spends many of them far out in the tails.
    """

    def __init__(self, spec: ModelSpec, cases: list[Case]) -> None:
        if not any(keys.type == "histories" for keys in spec.observations.values()) or "id" in spec.partition:
            raise InputError(
                "(1 | id) gives each marked animal its own effect, so it needs a histories set, and no dimension "
                "called id. For other groups, use another name, as in (1 | site).",
                cases[0].place("formula"),
            )
        self.size = spec.quadrature_nodes or _DEFAULT_NODES.get(len(cases), 5)
        if self.size ** len(cases) > limits.CLASSES:
            raise InputError(
                f"{len(cases)} cases with (1 | id), at {self.size} nodes each, pass the limit of {limits.CLASSES:,} "
                "classes. Merge cases into one formula, or lower `quadrature_nodes`.",
                spec.place("quadrature_nodes") if spec.quadrature_nodes else cases[-1].place("formula"),
            )
        self.finer = 2 * self.size - 1 if len(cases) == 1 else self.size + max(1, self.size // len(cases))
        """The size to check against."""
        self._place = cases[-1].place("formula")
        # This reach makes the error from cutting the tails about that from the spacing.
        deviates = np.linspace(-1, 1, self.size) * min(math.sqrt(0.4 * math.pi * (self.size - 1)), 7.0)
        weights = np.exp(-(deviates**2) / 2)
        weights /= weights.sum()
        deviates /= math.sqrt(weights @ deviates**2)
        self._terms = {id(case): at for at, case in enumerate(cases)}
        self._deviates = list(product(deviates.tolist(), repeat=len(cases)))
        self.weights: list[float] = [math.prod(each) for each in product(weights.tolist(), repeat=len(cases))]

    @classmethod
    def of(cls, spec: ModelSpec) -> Quadrature | None:
        """None if no formula has `(1 | id)`."""
        cases = [case for cases in spec.rates.values() for case in cases if OWN_EFFECT in split_formula(case)[1]]
        return cls(spec, cases) if cases else None

    def needs_more(self, gap: float) -> bool:
        """Whether to go on to the `finer` size, which changes the log-likelihood by `gap`."""
        if self.finer ** len(self._terms) <= _MOST_NODES:
            return gap > _TOLERANCE
        if gap > _LAST_TOLERANCE:
            raise InputError(
                f"(1 | id) cannot be integrated finely enough: beyond {self.size} values of each term, more still "
                f"change the log-likelihood by {gap:.2g}. Use fewer such terms, or hidden classes.",
                self._place,
            )
        return False

    def deviate(self, case: Case, node: int) -> float:
        return float(self._deviates[node][self._terms[id(case)]])
