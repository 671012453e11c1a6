"""What each name means: rates and their cases, covariates, and population totals."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from sealionassess.engine import Node, Value
from sealionassess.errors import InputError, Place, suggest
from sealionassess.model.partition.classes import Classes
from sealionassess.model.partition.context import AGED, COHORT, MARKED_IN, MOMENT, NUMBERS, TO, YEAR, Context, describe
from sealionassess.model.rates.evaluation import Evaluator
from sealionassess.model.rates.functions import REDUCTIONS
from sealionassess.model.rates.names import Names
from sealionassess.spec import limits
from sealionassess.spec.expressions import Call, Expression, Operation, Reference, Tree
from sealionassess.spec.formulas import parse_formula
from sealionassess.spec.model_spec import names_in
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice, Level
from sealionassess.spec.rates import Case

if TYPE_CHECKING:
    from sealionassess.model.rates.parameters import Parameters

Override = Callable[[Context, Callable[[Context], Value]], Value]
"""Replaces a rate. It gets the context, and the rate as the model file defines it."""


class Rates(Evaluator):
    """Evaluates each rate lazily, once for each combination of the values that it depends on."""

    def __init__(
        self, names: Names, classes: Classes, parameters: Parameters, overrides: Mapping[str, Override]
    ) -> None:
        derives_cohort = COHORT not in names.user and (COHORT in names.spec.names_used or bool(overrides))
        super().__init__(classes, frozenset(names.user), derives_cohort)
        self.names = names
        self.parameters = parameters
        self.counters: dict[str, Callable[[Context, Expression], Value]] = {}
        """The names that the population answers to."""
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

    def level(self, name: str, context: Context, user: str, place: Place | None) -> Any:
        """The value of a dimension, covariate or other name that is not estimated."""
        if name in context:
            return context[name]
        if name in self.names.year_covariates:
            return self.names.year_covariate(name, self.level(YEAR, context, user, place), user)
        # Never stored in the context, since it need not hold once a look-up changes another dimension.
        if name in self.classes.partition and name in (implied := self.classes.implied(context)):
            return implied[name]
        raise InputError(f"{user} needs '{name}'{describe(context)}, but {self._why_unknown(name)}", place)

    def rate(self, name: str, context: Context) -> Value:
        key, memo = tuple([context.get(each) for each in self.inputs[name]]), self.computed[name]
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
    def afresh(self) -> Iterator[None]:
        """Set aside the rates under way. One that asks for a total may itself be needed to start the population."""
        waiting, self._open = self._open, []
        try:
            yield
        finally:
            self._open = waiting

    def holds(self, selector: Mapping[str, Choice], context: Context, user: str) -> bool:
        """A condition that fails settles it, even if another cannot be judged."""
        unjudged = []
        for name, choice in selector.items():
            known = self.classes.implied(context) if name not in context and name in self.classes.partition else context
            if name not in known or isinstance(known[name], Node):
                unjudged.append(name)
            elif known[name] not in choice:
                return False
        return all(self.discrete(name, context, user, selector[name].place) in selector[name] for name in unjudged)

    def discrete(self, name: str, context: Context, user: str, place: Place | None) -> Level:
        value: Value | Level = self.level(name, context, user, place)
        if isinstance(value, Node):
            raise InputError(
                f"{user} selects on '{name}', which is set to an estimate here. Give it a fixed value.", place
            )
        return value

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
            loop = [each for each, _ in self._open[self._open.index((name, key)) :]]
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

    def _why_unknown(self, name: str) -> str:
        if name in self.classes.partition or name == YEAR:
            return f"it has no single value there. Add it to `by`, or name it in a look-up, as in rate({name}=...)."
        if name == COHORT:
            return (
                "the birth year is not known: that takes an exact age at marking, or an age below the plus group. "
                f"For the year of marking, use {MARKED_IN}."
            )
        if name == MARKED_IN or name in self.names.animal_covariates:
            return (
                "it belongs to the marked animals of a histories set, and has no value in the population or elsewhere. "
                f"Make it a dimension, or name it in a look-up, as in rate({name}=...)."
            )
        if name == TO:
            return "only the `odds` of a move has it. Elsewhere, name it in a look-up."
        if name == NUMBERS:
            return "the model has no `population`. Add one."
        if name in self.names.known:
            return "it has no value there. Check for a blank cell, or name it in a look-up."
        return f"nothing has that name. {suggest(name, sorted(self.names.known))}"

    def inputs_of(self, part: Any) -> list[str]:
        """Every key of a context that some part of the model file could depend on."""
        found = {name: set(keys) for name, keys in self.inputs.items()}
        keys = set().union(*(self._tree_inputs(Reference(name), found) for name in names_in(part)))
        return sorted(keys | {AGE, YEAR, AGED} if COHORT in keys else keys)

    def _find_inputs(self) -> dict[str, tuple[str, ...]]:
        found: dict[str, set[str]] = {name: set() for name in self.names.cases}
        for name in self._overrides.keys() & found.keys():
            found[name] |= {YEAR, AGED, *self.classes.dimensions}
        size = -1
        while size < (size := sum(map(len, found.values()))):  # rates may refer to each other, so go on until stable
            for name, cases in self.names.cases.items():
                for case in cases:
                    found[name] |= set(self._case_inputs(case, found))
        order = {name: at for at, name in enumerate([*self.classes.dimensions, YEAR])}
        return {
            name: tuple(sorted(keys, key=lambda key: (order.get(key, len(order)), key))) for name, keys in found.items()
        }

    def _case_inputs(self, case: Case, found: Mapping[str, set[str]]) -> Iterator[str]:
        for name in (*case.where, *case.by):
            yield from self._tree_inputs(Reference(name), found)
        for term in parse_formula(case) if case.formula else ():
            for factor in term:
                yield from self._tree_inputs(factor.expression.tree, found)
        if case.value is not None:
            yield from self._tree_inputs(case.value.tree, found)

    def _tree_inputs(self, tree: Tree, found: Mapping[str, set[str]]) -> set[str]:
        if isinstance(tree, Operation):
            return self._tree_inputs(tree.left, found) | self._tree_inputs(tree.right, found)
        if isinstance(tree, Reference):
            if tree.name in found:
                return set(found[tree.name])
            if tree.name in self.names.year_covariates:
                return {YEAR, tree.name}
            if tree.name in self.names.counted:
                return {YEAR, MOMENT, tree.name, *(self.classes.dimensions if tree.name == NUMBERS else ())}
            return {tree.name}
        if not isinstance(tree, Call):
            return set()
        inner = set().union(*(self._tree_inputs(each, found) for each in tree.arguments or [Reference(tree.name)]))
        given = set().union(*(self._tree_inputs(value, found) for _, value in tree.keywords))
        if tree.keywords and COHORT in inner:
            given |= {AGE, YEAR, AGED}
        rebinds = not tree.arguments or tree.name in REDUCTIONS
        return (inner - {name for name, _ in tree.keywords if rebinds}) | given
