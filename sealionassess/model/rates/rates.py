"""The value of each rate in a context: its matching case, evaluated or estimated, and remembered."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from sealionassess.engine import Value, interval, weighted_total
from sealionassess.errors import InputError
from sealionassess.model.partition.classes import Classes
from sealionassess.model.partition.context import AGED, COHORT, ELAPSED, MOMENT, NODE, NUMBERS, YEAR, Context, describe
from sealionassess.model.probability.constraints import narrow
from sealionassess.model.rates.functions import REDUCTIONS
from sealionassess.model.rates.names import Names
from sealionassess.model.rates.parameters import Parameters
from sealionassess.model.rates.scope import Scope
from sealionassess.spec import limits
from sealionassess.spec.expressions import Call, Expression, Operation, Reference, Tree
from sealionassess.spec.formulas import factors_in
from sealionassess.spec.model_spec import names_in
from sealionassess.spec.partition import AGE
from sealionassess.spec.random_terms import OWN_EFFECT, split_formula
from sealionassess.spec.ranges import Level
from sealionassess.spec.rates import Case

Override = Callable[[Context, Callable[[Context], Value]], Value]
"""Replaces a rate. It gets the context, and the rate as the model file defines it."""


class Rates(Scope):
    """Evaluates each rate lazily, once for each combination of the values that it depends on."""

    def __init__(
        self, names: Names, classes: Classes, parameters: Parameters, overrides: Mapping[str, Override]
    ) -> None:
        super().__init__(names, classes, has_overrides=bool(overrides))
        self.parameters = parameters
        self.counters: dict[str, Callable[[Context, Expression], Value]] = {}
        """How to compute each name that is no rate, such as a population total or a catch."""
        self.computed: dict[str, dict[tuple[Any, ...], Value]] = {name: {} for name in names.cases}
        """Each rate's values so far, by the values of its `inputs`."""
        self._partly_placed: dict[str, dict[tuple[Any, ...], Value]] = {name: {} for name in names.cases}
        self._overrides = overrides
        self._open: list[tuple[str, tuple[Any, ...]]] = []
        self.inputs = self._find_inputs()
        """The keys of a context that each rate can depend on."""
        self._dimensions = {name: classes.partition.keys() & keys for name, keys in self.inputs.items()}

    def named(self, name: str, context: Context, source: Expression) -> Value | Level:
        if name in self.computed:
            return self.rate(name, context)
        if name in self.counters and name not in context:
            return self.counters[name](context, source)
        level: Level = self.level(name, context, f"'{source}'", source.place)
        return level

    def rate(self, name: str, context: Context) -> Value:
        if (quadrature := self.classes.quadrature) and NODE not in context and NODE in self.inputs[name]:
            nodes = range(len(quadrature.weights))
            return _mean(quadrature.weights, [self.rate(name, {**context, NODE: node}) for node in nodes])
        key, memo = tuple([context.get(read) for read in self.inputs[name]]), self.computed[name]
        if not context.keys() >= self._dimensions[name]:  # a missing level may follow from any other dimension
            key, memo = (*key, *map(context.get, self.classes.dimensions)), self._partly_placed[name]
        if key not in memo:
            self._enter(name, key, context)
            try:
                override = self._overrides.get(name)
                with limits.room_to_recurse:
                    memo[key] = (
                        override(context, partial(self._define, name)) if override else self._define(name, context)
                    )
            finally:
                self._open.pop()
        return memo[key]

    @contextmanager
    def suspend_cycle_check(self) -> Iterator[None]:
        """Forget the rates being evaluated, since a rate that asks for a total may also help start the population."""
        waiting, self._open = self._open, []
        try:
            yield
        finally:
            self._open = waiting

    def case(self, name: str, context: Context) -> Case:
        cases = self.names.cases[name]
        for case in cases:
            if self.holds(case.where, context, name):
                return case
        shown = {key: value for key, value in context.items() if key in self.inputs[name]}
        raise InputError(
            f"no case of '{name}' applies{describe(shown)}. Widen a `where`, or end with a case that has none.",
            cases[0].place(),
        )

    def _define(self, name: str, context: Context) -> Value:
        case = self.case(name, context)
        if case.value is not None:
            return self.evaluate(case.value, context)
        return self.parameters.estimate(name, case, context, self)

    def _enter(self, name: str, key: tuple[Any, ...], context: Context) -> None:
        place = self.names.cases[name][0].place()
        if (name, key) in self._open:
            loop = [rate for rate, _ in self._open[self._open.index((name, key)) :]]
            raise InputError(
                f"the rates are circular: {' -> '.join([*loop, name])}. Give one of them a value of its own.", place
            )
        if len(self._open) >= limits.LOOKUP_DEPTH:
            raise InputError(
                f"'{name}'{describe(context)} is past the limit of {limits.LOOKUP_DEPTH} nested look-ups. "
                "A rate that refers to itself needs a case that ends the chain.",
                place,
            )
        self._open.append((name, key))

    def inputs_of(self, part: Any) -> list[str]:
        inputs = {name: set(keys) for name, keys in self.inputs.items()}
        keys = set().union(*(self._tree_inputs(Reference(name), inputs) for name in names_in(part)))
        return sorted(keys | {AGE, YEAR, AGED} if COHORT in keys else keys)

    def _find_inputs(self) -> dict[str, tuple[str, ...]]:
        inputs: dict[str, set[str]] = {name: set() for name in self.names.cases}
        for name in self._overrides.keys() & inputs.keys():
            inputs[name] |= {YEAR, AGED, *self.classes.dimensions}
        size = -1
        while size < (size := sum(map(len, inputs.values()))):  # rates may refer to each other, so go on until stable
            for name, cases in self.names.cases.items():
                for case in cases:
                    inputs[name] |= set(self._case_inputs(case, inputs))
        order = {name: at for at, name in enumerate([*self.classes.dimensions, YEAR])}
        return {
            name: tuple(sorted(keys, key=lambda key: (order.get(key, len(order)), key)))
            for name, keys in inputs.items()
        }

    def _case_inputs(self, case: Case, inputs: Mapping[str, set[str]]) -> Iterator[str]:
        for name in (*case.where, *case.by):
            yield from self._tree_inputs(Reference(name), inputs)
        for factor in factors_in(case):
            yield from self._tree_inputs(factor.expression.tree, inputs)
        if OWN_EFFECT in split_formula(case)[1]:
            yield NODE
        if case.value is not None:
            yield from self._tree_inputs(case.value.tree, inputs)

    def _tree_inputs(self, tree: Tree, inputs: Mapping[str, set[str]]) -> set[str]:
        if isinstance(tree, Operation):
            return self._tree_inputs(tree.left, inputs) | self._tree_inputs(tree.right, inputs)
        if isinstance(tree, Reference):
            if tree.name in inputs:
                return set(inputs[tree.name])
            if tree.name in self.names.year_covariates:
                return {YEAR, tree.name}
            if tree.name == ELAPSED and self.names.has_elapsed:
                return {YEAR}
            if tree.name in self.names.headcounts:
                return {YEAR, "set", tree.name, *self.classes.dimensions, *self.names.animal_covariates}
            if tree.name in self.names.counted:
                return {YEAR, MOMENT, tree.name, *(self.classes.dimensions if tree.name == NUMBERS else ())}
            return {tree.name}
        if not isinstance(tree, Call):
            return set()
        inner = set().union(*(self._tree_inputs(branch, inputs) for branch in tree.arguments or [Reference(tree.name)]))
        given = set().union(*(self._tree_inputs(value, inputs) for _, value in tree.keywords))
        if tree.keywords and COHORT in inner:
            given |= {AGE, YEAR, AGED}
        rebinds = not tree.arguments or tree.name in REDUCTIONS
        return (inner - {name for name, _ in tree.keywords if rebinds}) | given


def _mean(weights: list[float], values: list[Value]) -> Value:
    """A weighted mean, known to lie within the range of the values, so that it keeps their link."""
    if len(set(values)) == 1:
        return values[0]
    lows, highs = zip(*map(interval, values), strict=True)
    return narrow(weighted_total(weights, values), min(lows), max(highs))
