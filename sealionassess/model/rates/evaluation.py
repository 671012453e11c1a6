"""Expressions to circuit values."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from itertools import product
from typing import Any

from sealionassess.engine import Node, Value, absolute, divide, if_positive, power, total
from sealionassess.errors import InputError, suggest
from sealionassess.model.partition.classes import Classes
from sealionassess.model.partition.context import AGED, COHORT, ELAPSED, PRESENT, YEAR, Context, describe
from sealionassess.model.probability.constraints import Domain, Requirements
from sealionassess.model.rates.functions import FUNCTIONS, REDUCTIONS, misuse
from sealionassess.spec.expressions import Call, Expression, Operation, Reference, Tree
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice, Level, as_level

_OPERATORS: dict[str, Callable[[Any, Any], Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "**": power,
    ">": lambda a, b: if_positive(a - b, 1.0, 0.0),
    "<": lambda a, b: if_positive(b - a, 1.0, 0.0),
    ">=": lambda a, b: if_positive(b - a, 0.0, 1.0),
    "<=": lambda a, b: if_positive(a - b, 0.0, 1.0),
    "&": lambda a, b: if_positive(absolute(a * b), 1.0, 0.0),
    "|": lambda a, b: if_positive(absolute(a) + absolute(b), 1.0, 0.0),
}


class Evaluator:
    """Arithmetic, functions and look-ups in other contexts. A subclass says what the names mean."""

    def __init__(self, classes: Classes, user_names: frozenset[str], derives_cohort: bool) -> None:
        self.classes = classes
        self.requirements = Requirements()
        self._user_names = user_names
        self._derives_cohort = derives_cohort and classes.plus_group is not None

    def named(self, name: str, context: Context, source: Expression) -> Value | Level:
        raise NotImplementedError

    def evaluate(self, expression: Expression, context: Context) -> Value:
        return self._value(expression.tree, context, expression)

    def within(self, domain: Domain, role: str, expression: Expression, context: Context) -> Value:
        """Evaluate an expression that serves as a probability, a count or the like."""
        value = self._value(expression.tree, context, expression)
        return self.requirements.require(
            value, domain, lambda: f"{role} '{expression}'{describe(context)}", expression.place
        )

    def arguments(self, call: Call, source: Expression, context: Context) -> tuple[list[Value], dict[str, Value]]:
        keywords = {name: self._value(tree, context, source) for name, tree in call.keywords}
        return [self._value(tree, context, source) for tree in call.arguments], keywords

    def with_cohort(self, context: dict[str, Any]) -> dict[str, Any]:
        """Add the birth year, if it follows from the context."""
        if self._derives_cohort and COHORT not in context and YEAR in context:
            age = context.get(AGE)
            if isinstance(age, int) and age != self.classes.plus_group:
                context[COHORT] = context[YEAR] + context.get(AGED, 0) - age
        return context

    def moved(self, context: Context, changes: Context) -> Context:
        """The context of a look-up such as `survival(age=1, year=year + 1)`."""
        result = {**context, **changes}
        if self._derives_cohort and COHORT in context and COHORT not in changes:
            if AGE in changes and YEAR in result:
                del result[COHORT]
            elif YEAR in changes and YEAR in context and AGE in context:
                result[COHORT] += changes[YEAR] - context[YEAR]
        return self.with_cohort(result)

    def _value(self, tree: Tree, context: Context, source: Expression) -> Value:
        if isinstance(tree, float):
            return tree
        if isinstance(tree, Operation) and tree.operator in ("==", "!="):
            differ = self._differ(tree, context, source)
            return differ if tree.operator == "!=" else 1 - differ
        if isinstance(tree, Operation):
            left, right = self._value(tree.left, context, source), self._value(tree.right, context, source)
            return _OPERATORS[tree.operator](left, right)
        value = tree if isinstance(tree, str) else self._value_or_level(tree, context, source)
        if isinstance(value, str):
            raise InputError(
                f"'{source}' needs a number{describe(context)}, but gets the text '{value}'. "
                "Correct the value, or use `where` or `by` to depend on a level.",
                source.place,
            )
        return value if isinstance(value, Node) else float(value)

    def _differ(self, comparison: Operation, context: Context, source: Expression) -> Value:
        """1 if the two sides, which may be levels, are unequal, and 0 if they are equal."""

        def side(tree: Tree) -> Value | Level:
            if isinstance(tree, Reference):
                return self._value_or_level(tree, context, source)
            return as_level(tree) if isinstance(tree, str) else self._value(tree, context, source)

        left, right = side(comparison.left), side(comparison.right)
        if isinstance(left, str) or isinstance(right, str):
            return float(left != right)
        return if_positive(absolute(left - right), 1.0, 0.0)

    def _value_or_level(self, tree: Reference | Call, context: Context, source: Expression) -> Value | Level:
        if PRESENT in context and tree.name not in (YEAR, COHORT, ELAPSED):
            is_function = tree.name in FUNCTIONS and isinstance(tree, Call) and tree.arguments
            context = context if is_function else context[PRESENT]
        if isinstance(tree, Reference):
            return self.named(tree.name, context, source)
        if tree.name in REDUCTIONS and (tree.name not in self._user_names or tree.arguments):
            return self._reduce(tree, context, source)
        if tree.name in FUNCTIONS and (tree.name not in self._user_names or tree.arguments):
            arguments, keywords = self.arguments(tree, source, context)
            if fault := misuse(tree.name, FUNCTIONS[tree.name], arguments, keywords):
                raise InputError(f"in '{source}', {fault}.", source.place)
            return FUNCTIONS[tree.name](*arguments, **keywords)
        if tree.arguments:
            remedy = f"A look-up names its arguments, as in {tree.name}(age=1)."
            remedy = remedy if tree.name in self._user_names else suggest(tree.name, [*FUNCTIONS, *REDUCTIONS])
            raise InputError(f"in '{source}', '{tree.name}' is not a function. {remedy}", source.place)
        changes = {name: self._level(name, value, context, source) for name, value in tree.keywords}
        return self.named(tree.name, self.moved(context, changes), source)

    def _level(self, name: str, tree: Tree, context: Context, source: Expression) -> Any:
        """The value that a look-up gives to a name."""
        levels = self.classes.partition[name].levels if name in self.classes.partition and name != AGE else None
        value: Value | Level
        if isinstance(tree, Reference):
            is_name = tree.name in context or (tree.name in self._user_names and tree.name not in (levels or ()))
            is_level = not is_name and name not in (YEAR, AGE, COHORT)
            value = tree.name if is_level else self.named(tree.name, context, source)
        else:
            value = tree if isinstance(tree, str) else self._value(tree, context, source)
        if isinstance(value, Node):
            if name in self.classes.partition or name in (YEAR, COHORT):
                raise InputError(
                    f"in '{source}', {name} cannot be set to an estimate. Give it a fixed value.", source.place
                )
            return value
        return self._checked(name, as_level(value), source)

    def _checked(self, name: str, level: Level, source: Expression) -> Level:
        if name in (YEAR, AGE, COHORT) and not isinstance(level, int):
            raise InputError(f"in '{source}', {name} must be a whole number, not '{level}'.", source.place)
        if (
            name != AGE
            and name in self.classes.partition
            and level not in (known := self.classes.partition[name].levels)
        ):
            raise InputError(
                f"in '{source}', '{level}' is not a level of {name}. {suggest(level, known)}", source.place
            )
        return level

    def _reduce(self, call: Call, context: Context, source: Expression) -> Value:
        if len(call.arguments) != 1 or not call.keywords:
            raise InputError(
                f"in '{source}', {call.name} takes one expression and the values to run it over, "
                f'as in {call.name}(survival, year="2000-2005").',
                source.place,
            )
        ranges = {name: self._range(name, tree, context, source) for name, tree in call.keywords}
        contexts = (self.moved(context, dict(zip(ranges, values, strict=True))) for values in product(*ranges.values()))
        values = [self._value(call.arguments[0], each, source) for each in contexts]
        if call.name == "product":
            return reduce(operator.mul, values)
        return total(values) if call.name == "sum" else divide(total(values), len(values))

    def _range(self, name: str, tree: Tree, context: Context, source: Expression) -> list[Level]:
        if isinstance(tree, Operation) and tree.operator == "-" and isinstance(tree.left, float):
            raise InputError(f"in '{source}', a range needs quotes, as in {name}=\"2-5\".", source.place)
        if not isinstance(tree, str):
            return [self._level(name, tree, context, source)]
        try:
            levels = Choice.from_label(tree).expand(self.classes.plus_group if name == AGE else None)
        except ValueError as error:
            raise InputError(f"in '{source}', {error}.", source.place) from None
        if not levels:
            raise InputError(f"in '{source}', the range {tree} is empty.", source.place)
        return [self._checked(name, level, source) for level in levels]
