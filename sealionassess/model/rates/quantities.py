"""Named outputs of a model, as functions of its coordinates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.engine import Node, Program, Value, interval, reached
from sealionassess.engine.arrays import Array
from sealionassess.engine.codes import DIV
from sealionassess.engine.higher import DeltaMethod
from sealionassess.engine.sums import flatten, summands
from sealionassess.errors import InputError
from sealionassess.model.partition.context import YEAR, Context
from sealionassess.model.probability.constraints import ROUNDING
from sealionassess.model.rates.rates import Rates
from sealionassess.spec.partition import AGE
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level, matches
from sealionassess.spec.rates import Case


@dataclass(frozen=True)
class Quantity:
    """A reported value, such as a parameter or a derived rate, with the limits that its interval must respect."""

    rate: str
    labels: dict[str, Level]
    value: Value = field(repr=False)
    low: float
    high: float
    coordinate: int | None = None
    unseen: Mapping[Node, tuple[float, float]] = field(default_factory=dict, repr=False, compare=False)
    """The coordinates of random effects that no data reaches, such as a new year's, with each one's mean and SD."""

    @property
    def name(self) -> str:
        return str(QuantityName(self.rate, self.labels))

    @classmethod
    def of(cls, rate: str, labels: Context, value: Value) -> Quantity:
        """A quantity whose limits are inferred: those of a probability, of a positive number, or none."""
        low, high = interval(value)
        if low < 0:
            return cls(rate, dict(labels), value, -np.inf, np.inf)
        return cls(rate, dict(labels), value, 0.0, 1.0 if high <= 1 + ROUNDING or _is_share(value) else np.inf)


def _is_share(value: Value) -> bool:
    """Whether a value is a part over its whole, with no negative term left over, and so at most 1."""
    if not isinstance(value, Node) or value.op != DIV:
        return False
    part, whole = value.args
    return all(interval(term * weight)[0] >= 0 for weight, term in flatten(whole - part, summands) if weight)


class Quantities:
    """Quantities evaluated together, with their Jacobian. A value is NaN if it needs an inactive parameter."""

    def __init__(self, entries: Sequence[Quantity], inputs: Sequence[Node]) -> None:
        self.entries = tuple(entries)
        self.names = tuple(entry.name for entry in self.entries)
        unseen = {node: normal for entry in self.entries for node, normal in entry.unseen.items()}
        self._inputs, self._size = [*inputs, *unseen], len(inputs)
        self._means, self._sds = np.reshape(list(unseen.values()), (-1, 2)).T

    def __len__(self) -> int:
        return len(self.entries)

    @cached_property
    def _program(self) -> Program:
        return Program([entry.value for entry in self.entries], self._inputs)

    def values(self, x: ArrayLike) -> Array:
        return self._program.values(np.append(x, self._means))

    def values_many(self, points: ArrayLike, rng: np.random.Generator | None = None) -> Array:
        """By [point, quantity]. Unseen effects are drawn for each point if there is an `rng`, or else at their mean."""
        if len(self._means):
            shape = len(np.asarray(points)), len(self._means)
            points = np.hstack([points, self._means + self._sds * (rng.normal(size=shape) if rng else np.zeros(shape))])
        return self._program.values_many(points)

    def jacobian(self, x: ArrayLike) -> Array:
        return self._program.jacobian(np.append(x, self._means))[:, : self._size]

    def errors(self, x: Array, root: Array) -> Array:
        """Standard errors, for coordinates whose covariance is root.T @ root. It suits many calls."""
        if len(self) > len(root) and self._delta_method:
            return self._delta_method.errors(x, root)
        return np.asarray(np.hypot(np.linalg.norm(self.jacobian(x) @ root.T, axis=1), self.effect_errors(x)))

    @cached_property
    def _delta_method(self) -> DeltaMethod | None:
        values = [entry.value for entry in self.entries]
        is_plain = not len(self._means) and not any(node.batch for node in reached(values))
        return DeltaMethod(values, self._inputs) if is_plain else None

    def effect_errors(self, x: Array) -> Array:
        """The standard errors that would be left were x known: those of unseen effects, and any integrated out."""
        if not len(self._means):
            return np.zeros(len(self))
        slopes = self._program.jacobian(np.append(x, self._means))[:, self._size :]
        return np.asarray(np.linalg.norm(slopes * self._sds, axis=1))


def derived_quantities(rates: Rates) -> Iterator[Quantity]:
    for name, cases in rates.names.spec.derived.items():
        for at, case in enumerate(cases):
            for labels in _reported(name, case, rates):
                context = rates.with_cohort(dict(labels))
                known = rates.classes.implied(context) | context
                if not any(matches(earlier.where, known) for earlier in cases[:at]):
                    assert case.value
                    shown = {key: rates.classes.text(key, level) for key, level in labels.items()}
                    yield Quantity.of(name, shown, rates.evaluate(case.value, context))


def _reported(rate: str, case: Case, rates: Rates) -> Iterator[dict[str, Level]]:
    """Each combination of the values that `where` and `by` list, for the classes that exist."""
    options = {name: _values(rate, name, case, rates) for name in {**case.where, **case.by}}
    for values in product(*options.values()):
        labels = dict(zip(options, values, strict=True))
        if matches(case.where, labels) and rates.classes.agreeing(labels):
            yield labels


def _values(rate: str, name: str, case: Case, rates: Rates) -> list[Any]:
    years, blocks = rates.names.spec.years, case.by.get(name)
    listed = blocks.blocks if blocks and not blocks.each else [case.where[name]] if name in case.where else None
    if name in rates.classes.partition and name != AGE:
        return [
            level for level in rates.classes.partition[name].levels if not listed or any(level in b for b in listed)
        ]
    if listed:
        try:
            last = {YEAR: years[-1], AGE: rates.classes.plus_group}.get(name)
            return list(dict.fromkeys(value for block in listed for value in block.expand(last)))
        except ValueError as error:
            raise InputError(f"in '{rate}', {error}.", case.place()) from None
    if name == YEAR or name in rates.classes.partition:
        return list(years if name == YEAR else rates.classes.partition[name].levels)
    raise InputError(
        f"list the values of '{name}' at which to report '{rate}', as in by: {{{name}: [...]}}.", case.place("by")
    )
