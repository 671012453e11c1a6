"""Expressions, parsed against a whitelist into a small tree. Nothing here runs as Python."""

from __future__ import annotations

import ast
import keyword
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

from pydantic import PlainValidator

from sealionassess.errors import Place
from sealionassess.spec import limits
from sealionassess.spec.documents import place_of

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=", ast.In: "in"}
LOGICAL = {*_COMPARISONS.values(), "&", "|"}
"""The operators that give 1 or 0. Only formulas have them."""
_R_OPERATORS = {"^": "**", "&": " and ", "|": " or ", "!": " not ", "%in%": " in ", "`": ""}
_R_OPERATOR = re.compile(r"""  "[^"]*" | '[^']*' | != | %in% | [&|!^`]  """, re.VERBOSE)
# Users may call a rate `lambda` or a dimension `class`, so Python's keywords are disguised for its parser.
_DISGUISE = "__keyword__"
_KEYWORD = re.compile(rf"\b({'|'.join(keyword.kwlist)})\b")


@dataclass(frozen=True)
class Reference:
    name: str


@dataclass(frozen=True)
class Operation:
    operator: str
    left: Tree
    right: Tree


@dataclass(frozen=True)
class Call:
    """A function, a distribution, or a look-up such as `survival(age=1)`."""

    name: str
    arguments: tuple[Tree, ...]
    keywords: tuple[tuple[str, Tree], ...]


Tree = float | str | Reference | Operation | Call
"""A bare `str` is quoted text, which names a level or a range."""


@dataclass(frozen=True)
class Expression:
    """Arithmetic from a model file: its text, its parsed tree, and where it was written."""

    text: str
    tree: Tree = field(compare=False)
    place: Place | None = field(default=None, compare=False)

    @classmethod
    def parse(cls, value: Any, place: Place | None = None) -> Expression:
        """Raises `ValueError` with the cause."""
        if isinstance(value, Expression):
            return value
        place = place_of(value) or place
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError("expected a number or an expression")
        if not isinstance(value, str):
            return cls(str(value), float(value), place)
        return cls(str(value), _parse(value), place)

    @classmethod
    def parse_r(cls, text: str, place: Place | None) -> Expression:
        """As `parse`, with the powers and comparisons that R allows inside a formula."""
        return cls(text, _parse(text, as_r=True), place)

    def part(self, tree: Tree) -> Expression:
        """A branch of this expression, whose errors quote the whole."""
        return Expression(self.text, tree, self.place)

    @cached_property
    def names(self) -> frozenset[str]:
        """Every name used, functions included."""
        return frozenset(tree.name for tree in walk(self.tree) if isinstance(tree, Reference | Call))

    def __str__(self) -> str:
        return self.text


def walk(tree: Tree) -> Iterator[Tree]:
    yield tree
    if isinstance(tree, Operation):
        yield from walk(tree.left)
        yield from walk(tree.right)
    elif isinstance(tree, Call):
        for branch in (*tree.arguments, *(value for _, value in tree.keywords)):
            yield from walk(branch)


def _parse(text: str, as_r: bool = False) -> Tree:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ValueError(f"the expression is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters")
    if text.lstrip().startswith("~"):
        raise ValueError(f'this is a formula, which only a rate can have, as in survival: {{formula: "{text[:200]}"}}')
    if "^" in text and not as_r:
        raise ValueError(f"'{text}' uses ^. Write a power with **")
    if re.fullmatch(r"\s*-?\d+,\d+\s*", text):
        raise ValueError(f"'{text}' has a comma. Write numbers with a decimal point and no separators")
    if percent := re.fullmatch(r"\s*(\d+\.?\d*)\s*%\s*", text):
        raise ValueError(f"'{text}' is a percentage. Write it as {float(percent[1]) / 100:g}")
    source = _KEYWORD.sub(rf"{_DISGUISE}\1", " ".join(text.split())).replace(f"%{_DISGUISE}in%", "%in%")
    if as_r:
        source = _R_OPERATOR.sub(lambda match: _R_OPERATORS.get(match[0], match[0]), source)
    try:
        with warnings.catch_warnings(action="error"):
            if "#" in text:
                raise SyntaxError
            node = ast.parse(source.strip(), mode="eval").body
    except (SyntaxError, ValueError, Warning):
        raise ValueError(f"cannot read the expression '{text[:200]}'. Check its brackets and operators") from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    if not as_r and any(isinstance(part, ast.Compare) for part in ast.walk(node)):
        raise ValueError(f"the comparison in '{text[:200]}' is not allowed. Use cases with `where`, or a `formula`")
    return _convert(node, text, 0)


def _too_deep() -> ValueError:
    return ValueError(
        f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH}. Split it into rates"
    )


def _convert(node: ast.expr, text: str, depth: int) -> Tree:
    def branch(child: ast.expr) -> Tree:
        return _convert(child, text, depth + 1)

    if depth > limits.EXPRESSION_DEPTH:
        raise _too_deep()
    match node:
        case ast.Constant(value=str(value)):
            return _undisguise(value)
        case ast.Constant(value=int(value) | float(value)) if abs(value) < 1e308:
            return float(value)
        case ast.Name(id=name):
            return Reference(_undisguise(name))
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return branch(operand)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = branch(operand)
            return -inner if isinstance(inner, float) else Operation("*", -1.0, inner)
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            operation = Operation(_OPERATORS[type(operator)], branch(left), branch(right))
            if (
                operation.operator == "**"
                and isinstance(operation.right, float)
                and abs(operation.right) > limits.EXPONENT
            ):
                raise ValueError(f"the power in '{text[:200]}' is past the limit of {limits.EXPONENT:,}")
            return operation
        case ast.Compare(left=left, ops=[comparison], comparators=[right]) if type(comparison) in _COMPARISONS:
            return Operation(_COMPARISONS[type(comparison)], branch(left), branch(right))
        case ast.Compare():
            raise ValueError(f"'{text[:200]}' chains comparisons. Join them with &, as in I(x > 1 & x < 5)")
        case ast.BoolOp(op=joint, values=[*others, last]):
            first = others[0] if len(others) == 1 else ast.BoolOp(joint, others)
            return Operation("&" if isinstance(joint, ast.And) else "|", branch(first), branch(last))
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return Operation("==", branch(operand), 0.0)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords) if all(k.arg for k in keywords):
            named = tuple((_undisguise(k.arg or ""), branch(k.value)) for k in keywords)
            if len(dict(named)) < len(named):
                raise ValueError(f"'{text[:200]}' gives one argument twice. Keep one")
            return Call(_undisguise(name), tuple(map(branch, arguments)), named)
    raise ValueError(f"'{text[:200]}' is not allowed: an expression has only numbers, names, + - * / **, and functions")


def _undisguise(name: str) -> str:
    return name.replace(_DISGUISE, "")


ExpressionField = Annotated[
    Expression, PlainValidator(lambda v: Expression.parse(v), json_schema_input_type=str | float)
]
