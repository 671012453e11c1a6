"""One variable of a formula, such as `sex`, `I(mass^2)` or `ns(mass, df = 3)`, read as R reads it."""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass, field, replace
from typing import Any

from sealionassess.errors import Place
from sealionassess.spec import limits
from sealionassess.spec.expressions import LOGICAL, Call, Expression, Operation, Reference, Tree, walk
from sealionassess.spec.ranges import Level, as_level


@dataclass(frozen=True)
class BasisOptions:
    """The arguments of `scale`, `poly`, `bs` or `ns`, with R's defaults."""

    kind: str
    degree: int = 3
    raw: bool = False
    df: int | None = None
    knots: tuple[float, ...] | None = None
    boundary_knots: tuple[float, ...] | None = None
    intercept: bool = False
    center: bool | float = True
    scale: bool | float = True


@dataclass(frozen=True)
class Factor:
    """One variable of a formula's term."""

    label: str
    expression: Expression
    categorical: bool | None
    """None leaves it to the kind of name."""
    baseline: Level | None = None
    basis: BasisOptions | None = None
    is_offset: bool = False
    position: int = field(default=0, compare=False)
    """Among the formula's variables, in the order written."""

    @property
    def is_logical(self) -> bool:
        """A comparison, which R takes as a factor with the levels FALSE and TRUE."""
        return not self.basis and not self.is_offset and _is_logical(self.expression.tree)


# The arguments after the first, in R's order.
_SIGNATURES = {
    "I": (),
    "offset": (),
    "factor": ("levels",),
    "relevel": ("ref",),
    "scale": ("center", "scale"),
    "poly": ("degree", "raw"),
    "bs": ("df", "knots", "degree", "intercept", "Boundary_knots"),
    "ns": ("df", "knots", "intercept", "Boundary_knots"),
}
_SPELLINGS = {
    r"\b(splines|stats|base)::": "",
    r"\b(as\.factor|C)(?=\s*\()": "factor",
    r"\bas\.(numeric|double)(?=\s*\()": "as_numeric",
    r"\bBoundary\.knots\b": "Boundary_knots",
    r"\bna\.rm\b": "na_rm",
}
_TRUTHS = {"TRUE": True, "T": True, "True": True, "true": True, "FALSE": False, "F": False}
_TRUTHS |= {"False": False, "false": False}
_CENTRING = "To centre a covariate write scale(x, scale = FALSE), to standardise it scale(x), or else use the number"
_REMEDIES = {
    **dict.fromkeys(("mean", "sd", "median", "var", "min", "max", "sum"), _CENTRING),
    **dict.fromkeys(("s", "te", "lo", "rcs"), "For a smooth curve, write ns(x, df = 3)"),
    "cut": "Use comparisons such as I(x > 5), or `by` with blocks",
    "interaction": "Write an interaction as a:b",
    "ordered": "Use factor(x), which fits as well, or `by` with `increasing`",
}


def parse_factor(text: str, place: Place | None) -> Factor:
    """Raises `ValueError` with the cause and the remedy."""
    source = text
    for pattern, spelling in _SPELLINGS.items():
        source = re.sub(pattern, spelling, source)
    unquoted = re.sub(r"\"[^\"]*\"|'[^']*'", "", source)
    if dotted := re.search(r"[^\W\d]\w*(\.[^\W\d]\w*)+\s*\(?", unquoted):
        remedy = "Make a column of it in the data" if dotted[0][-1] == "(" else "Give the column another, with `rename`"
        raise ValueError(f"a name cannot have a dot, as '{dotted[0].rstrip('( ')}' does. {remedy}")
    expression = replace(Expression.parse_r(source, place), text=_label(text))
    factor = _factor(expression, expression.tree)
    return replace(factor, expression=expression.part(_in_our_terms(factor.expression.tree)))


def _label(text: str) -> str:
    """One spacing for each term, so that a coefficient's name does not depend on how it was typed."""
    try:
        if "\\" not in text:
            return ast.unparse(ast.parse(text, mode="eval")).replace(" ^ ", "^")
    except SyntaxError:
        pass
    return " ".join(text.split())


def _factor(expression: Expression, tree: Tree) -> Factor:
    label = expression.text
    # With no plain argument it is a look-up of a rate, which may be called `scale`.
    if not isinstance(tree, Call) or tree.name not in _SIGNATURES or not tree.arguments:
        return Factor(label, expression.part(tree), None if isinstance(tree, Reference) else False)
    inner, given = tree.arguments[0], _arguments(tree, label)
    if tree.name in ("I", "offset"):
        return Factor(label, expression.part(inner), False, is_offset=tree.name == "offset")
    if tree.name not in ("factor", "relevel"):
        return Factor(label, expression.part(inner), False, basis=_basis(tree.name, given, label))
    within = _factor(expression, inner)
    if within.basis or within.is_offset or (within.is_logical and given):
        raise ValueError(f"'{label}' cannot be a factor. Give {tree.name}() a name, as in factor(site)")
    if within.is_logical:
        return within
    if tree.name == "relevel" and not given:
        raise ValueError(f"'{label}' needs the baseline, as in relevel(sex, ref = 'M')")
    named = within.expression.tree
    baseline = next((_level(_listed(value)[0], label) for value in given.values()), within.baseline)
    return Factor(named.name if isinstance(named, Reference) else label, within.expression, True, baseline)


def _arguments(call: Call, label: str) -> dict[str, Tree]:
    names, given = _SIGNATURES[call.name], dict(call.keywords)
    free = [name for name in names if name not in given]
    if given.keys() - names or len(call.arguments) - 1 > len(free):
        others = f", and then {', '.join(names).replace('_', '.')}" if names else " only"
        raise ValueError(f"in '{label}', {call.name} takes one variable{others}")
    return given | dict(zip(free, call.arguments[1:], strict=False))


def _listed(tree: Tree) -> tuple[Tree, ...]:
    return tree.arguments if isinstance(tree, Call) and tree.name == "c" and tree.arguments else (tree,)


def _level(tree: Tree, label: str) -> Level:
    if isinstance(tree, Operation | Call):
        raise ValueError(f"in '{label}', the baseline must be a level. Put it in quotes")
    return as_level(tree.name if isinstance(tree, Reference) else tree)


def _basis(kind: str, given: dict[str, Tree], label: str) -> BasisOptions:
    options: dict[str, Any] = {"degree": 1} if kind == "poly" else {}
    for name, tree in given.items():
        truth = _TRUTHS.get(tree.name) if isinstance(tree, Reference) else None
        value: Any
        if name in ("raw", "intercept"):
            value, wanted = truth, "TRUE or FALSE"
        elif name in ("center", "scale"):
            usable = isinstance(tree, float) and (tree > 0 or name == "center")
            value, wanted = tree if usable else truth, "TRUE, FALSE or a number, which for `scale` is above 0"
        elif name in ("df", "degree"):
            value = int(tree) if isinstance(tree, float) and tree in range(1, limits.BASIS_COLUMNS + 1) else None
            wanted = f"a whole number from 1 to {limits.BASIS_COLUMNS}"
        else:
            value, sizes = _listed(tree), range(1, limits.BASIS_COLUMNS) if name == "knots" else [2]
            value = value if len(value) in sizes and all(isinstance(knot, float) for knot in value) else None
            wanted = "numbers, as in c(10, 20)"
        if value is None:
            raise ValueError(f"in '{label}', `{name.replace('_', '.')}` must be {wanted}")
        options[name.lower()] = value
    basis = BasisOptions(kind, **options)
    if basis.df and basis.df < (least := basis.intercept + (basis.degree if kind == "bs" else 1)):
        raise ValueError(f"in '{label}', `df` must be at least {least}. Raise it, or lower the degree")
    return basis


def _is_logical(tree: Tree) -> bool:
    return isinstance(tree, Operation) and tree.operator in LOGICAL


def _in_our_terms(tree: Tree) -> Tree:
    """R's functions, written with those that expressions have."""
    if isinstance(tree, Operation):
        left, right = _in_our_terms(tree.left), tree.right
        if tree.operator != "in":
            return Operation(tree.operator, left, _in_our_terms(right))
        if not isinstance(left, Reference) or not all(isinstance(level, str | float) for level in _listed(right)):
            raise ValueError("inside I(), %in% takes a name and its levels, as in I(site %in% c('a', 'b'))")
        tests = [Operation("==", left, level) for level in _listed(right)]
        while len(tests) > 1:
            tests = [*tests[2:], Operation("|", *tests[:2])]
        return tests[0]
    if not isinstance(tree, Call) or not tree.arguments:
        return tree
    arguments = tuple(map(_in_our_terms, tree.arguments))
    match tree.name, arguments, dict(tree.keywords):
        case "I", (x,), {} if not tree.keywords:
            return x
        case "as_numeric", (x,), {} if not tree.keywords:
            return Operation("*", 1.0, x)
        case "ifelse", (test, yes, no), {} if _is_logical(test) and not tree.keywords:
            return Operation("+", Operation("*", test, yes), Operation("*", Operation("-", 1.0, test), no))
        case "ifelse", _, _:
            raise ValueError("ifelse takes a comparison and two numbers, as in ifelse(mass > 40, mass, 40)")
        case "pmin" | "pmax", _, _:
            return Call(tree.name[1:], arguments, tree.keywords)
        case "log10" | "log2", (x,), {} if not tree.keywords:
            return _logarithm(x, float(tree.name[3:]))
        case ("log", (x, base), {}) | ("log", (x,), {"base": base}):
            return _logarithm(x, base)
        case "log1p", (x,), {} if not tree.keywords:
            return Call("log", (Operation("+", 1.0, x),), ())
        case "plogis" | "qlogis", _, _:
            return Call("ilogit" if tree.name == "plogis" else "logit", arguments, tree.keywords)
        case name, _, _ if name in _SIGNATURES:
            raise ValueError(
                f"{name}() must be a whole term, not a part of one. "
                + ("For a curve, write poly(x, 2) or ns(x, df = 3)" if name != "factor" else "Use a comparison instead")
            )
        case name, (_, *others), keywords if name in _REMEDIES and not (
            (name in ("min", "max") and others) or (name in ("mean", "sum") and keywords.keys() - {"na_rm"})
        ):
            raise ValueError(f"a formula has no {name}() of the data. {_REMEDIES[name]}")
    return Call(tree.name, arguments, tree.keywords)


def _logarithm(x: Tree, base: Tree) -> Tree:
    return Operation("/", Call("log", (x,), ()), Call("log", (base,), ()))


def compares(factor: Factor) -> bool:
    """Whether the variable jumps where a comparison changes."""
    return any(map(_is_logical, walk(factor.expression.tree)))
