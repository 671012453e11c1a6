"""The parameters of a formula's random terms: a spread, perhaps a correlation, and an effect for each level.

Every effect's coordinate is a standard normal deviate (the non-centred form), so a spread of 0 is no singularity.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from sealionassess.engine import Node, Value, ilogit, interval, sqrt, total
from sealionassess.errors import InputError
from sealionassess.model.partition.context import ELAPSED, NODE, YEAR, Context
from sealionassess.model.probability.distributions import Normal
from sealionassess.model.probability.transforms import Bounded, LogVariance, NonCentred
from sealionassess.model.rates.labels import labels_of, level_order, texts
from sealionassess.model.rates.parameter import Parameter, ParameterStore
from sealionassess.model.rates.scope import Scope
from sealionassess.spec import limits
from sealionassess.spec.random_terms import OWN_EFFECT, RandomTerm, split_formula
from sealionassess.spec.ranges import Level
from sealionassess.spec.rates import Case

MEDIAN_YEAR = "@median"
"""A key of a context in which the random effects of years are at their median."""
_FIRST_SPREAD = 0.3
_Key = tuple[int, RandomTerm]
"""The identity of a case, and one of its terms."""


@dataclass
class Variation:
    """One random term of one case of a rate, with the parameters made for it so far."""

    rate: str
    case: Case
    term: RandomTerm
    labels: dict[str, Level]
    """Those of the case's `where`."""
    sd: Parameter
    rho: Parameter | None
    step_sd: Value
    """The spread of an effect, given its neighbour in a series."""
    origin: Any
    """The first level of a series that the data reaches. A walk's effect there is 0, and is no parameter."""
    effects: dict[tuple[Any, ...], Parameter] = field(default_factory=dict)
    """By the levels of the term's groups. Each value is a deviation on the link scale."""

    def given(self, neighbour: Value) -> Normal:
        """The distribution of an effect, given the one before it (or after it: the series are reversible)."""
        carried = self.rho.value if self.rho else 1.0 if self.term.kind == "rw" else 0.0
        return Normal(carried * neighbour, self.step_sd)


class RandomEffects:
    """Makes each random term's parameters when a rate first needs them.

    Like a formula's columns, the `origins` of the terms come from a trial build, in which every effect is a bare input.
    """

    def __init__(self, origins: Mapping[_Key, Any] | None = None) -> None:
        self.origins = origins
        self.variations: dict[_Key, Variation] = {}
        self._trials: dict[tuple[_Key, tuple[Any, ...]], Node] = {}

    def copy(self) -> RandomEffects:
        other = RandomEffects(self.origins)
        other.variations = {key: replace(each, effects=dict(each.effects)) for key, each in self.variations.items()}
        return other

    def settle(self, reached: set[Node]) -> RandomEffects:
        """The maker for the real build, given the nodes of the trial that reach an observation."""
        origins: dict[_Key, Any] = {}
        for (key, levels), node in self._trials.items():
            if node in reached:
                origins[key] = None if key[1].kind == "independent" else min(levels[0], origins.get(key, math.inf))
        return RandomEffects(origins)

    def deviation(self, rate: str, case: Case, context: Context, scope: Scope, store: ParameterStore) -> Value:
        """The sum of the case's random effects in this context."""
        effects: list[Value] = []
        for position, term in enumerate(split_formula(case)[1]):
            key = id(case), term
            levels = () if term == OWN_EFFECT else levels_of(rate, case, term, context, scope)
            if MEDIAN_YEAR in context and {YEAR, ELAPSED} & set(term.groups):
                continue
            if self.origins is None:
                if (key, levels) not in self._trials:
                    self._trials[key, levels] = store.graph.input()
                effects.append(self._trials[key, levels])
            elif key in self.origins:
                if key not in self.variations:
                    labels = texts(labels_of(rate, case, context, scope))
                    self.variations[key] = _variation(rate, case, term, position, labels, self.origins[key], store)
                variation, quadrature = self.variations[key], scope.classes.quadrature
                if quadrature and term == OWN_EFFECT:
                    effects.append(variation.sd.value * quadrature.deviate(case, context[NODE]))
                else:
                    effects.append(_effect(variation, levels, scope, store))
        return total(effects)


def levels_of(rate: str, case: Case, term: RandomTerm, context: Context, scope: Scope) -> tuple[Any, ...]:
    """The levels of a term's groups in a context."""
    place = case.place("formula")
    levels = tuple(scope.classes.clip(name, scope.discrete(name, context, rate, place)) for name in term.groups)
    if term.kind != "independent" and not isinstance(levels[0], int):
        raise InputError(
            f"{term} needs whole numbers in order, such as years, but {term.label} is '{levels[0]}'. "
            f"For groups in no order, write (1 | {term.label}).",
            place,
        )
    return levels


def _variation(
    rate: str, case: Case, term: RandomTerm, position: int, labels: dict[str, Level], origin: Any, store: ParameterStore
) -> Variation:
    def parameter(
        key: str, role: Literal["spread", "correlation"], rank: int, scale: Bounded, start: float
    ) -> Parameter:
        x, low, high = store.graph.input(), interval(scale.low)[0], interval(scale.high)[1]
        value, log_jacobian = scale.forward(x)
        own, order = {**labels, key: term.label}, (math.inf, 0, position, rank)
        made = Parameter(rate, case, own, order, value, x, scale, low, high, log_jacobian, start=start)
        made.role, made.along = role, term.groups
        return store.add(made)

    sd = parameter("sd", "spread", 0, LogVariance(), _FIRST_SPREAD)
    if term.kind != "ar1":
        return Variation(rate, case, term, labels, sd, None, sd.value, origin)
    rho = parameter("rho", "correlation", 1, Bounded(-1.0, 1.0), 0.0)
    share = ilogit(rho.coordinate or 0.0)  # 1 - rho² in a form that keeps its digits near ±1
    return Variation(rate, case, term, labels, sd, rho, 2 * sd.value * sqrt(share * (1 - share)), origin)


def _effect(variation: Variation, levels: tuple[Any, ...], scope: Scope, store: ParameterStore) -> Value:
    """The effect at some levels. A series gets every effect from its origin to there, in the data or not."""
    term, effects = variation.term, variation.effects

    def made(levels: tuple[Any, ...], prior: Normal) -> Value:
        if levels not in effects:
            x, pairs = store.graph.input(), list(zip(term.groups, levels, strict=True))
            label = ":".join(f"{name}={scope.classes.text(name, level)}" for name, level in pairs)
            order = (math.inf, 1, variation.sd.order, *(level_order(name, level, scope) for name, level in pairs))
            value, labels = prior.mean + prior.sd * x, {**variation.labels, "random": label}
            effect = Parameter(
                variation.rate, variation.case, labels, order, value, x, NonCentred(prior), -math.inf, math.inf
            )
            effect.prior, effect.log_prior = prior, Normal(0.0, 1.0).log_density(x)
            effect.role, effect.along = "effect", term.groups
            effects[levels] = store.add(effect)
        return effects[levels].value

    if levels in effects:
        return effects[levels].value
    if term.kind == "independent":
        return made(levels, Normal(0.0, variation.sd.value))
    origin, step = variation.origin, 1 if levels[0] > variation.origin else -1
    if abs(levels[0] - origin) > 2 * limits.YEARS:
        raise InputError(
            f"{term} would need an effect for every whole number from {origin} to {levels[0]}. "
            f"For groups in no order, write (1 | {term.label}).",
            variation.case.place("formula"),
        )
    value = 0.0 if term.kind == "rw" else made((origin,), Normal(0.0, variation.sd.value))
    for level in range(origin + step, levels[0] + step, step):
        value = effects[level,].value if (level,) in effects else made((level,), variation.given(value))
    return value
