"""Wilkinson formulas, expanded into terms as R expands them.

Formulaic does the algebra of terms, on a skeleton in which each variable is a placeholder. It evaluates nothing.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from sealionassess.errors import InputError, Place
from sealionassess.spec import limits
from sealionassess.spec.expressions import Expression
from sealionassess.spec.formula_factors import Factor, parse_factor
from sealionassess.spec.random_terms import ANIMAL, split_formula
from sealionassess.spec.rates import Case

Term = tuple[Factor, ...]
"""The empty term is the intercept."""

_TOKEN = re.compile(r"`[^`]*`|\{[^}]*\}|%in%|\*\*|(?:\w+::)?[\w.]+(?:\s*\()?|\S")
_IN_CALL = re.compile(r"\"[^\"]*\"|'[^']*'|[()]")
_OPERATORS = ("+", "-", "*", "/", ":", "^", "%in%")
_POWER = "in a formula, ^ crosses terms, as in (a + b)^2"


def parse_formula(case: Case) -> list[Term]:
    """The fixed terms."""
    (text, random), place = split_formula(case), case.place("formula")
    try:
        terms = _terms(text, place)
        if not random and all(term and term[0].is_offset for term in terms):
            raise ValueError("it has no terms to estimate. For a constant, write '~ 1'")
    except ValueError as error:
        raise InputError(f"cannot read the formula '{case.formula!s:.200}': {error}.", place) from None
    return terms


def factors_in(case: Case) -> list[Factor]:
    """The variables of the fixed terms, and the groups of the random ones."""
    if case.formula is None:
        return []
    groups = [name for term in split_formula(case)[1] for name in term.groups if name != ANIMAL]
    fixed = [factor for term in parse_formula(case) for factor in term]
    return fixed + [Factor(name, Expression.parse(name, case.place("formula")), True) for name in groups]


def removed_factors(case: Case) -> list[Factor]:
    """The variables that a formula names, but that are in none of its terms."""
    kept = {factor.expression.tree for term in parse_formula(case) for factor in term}
    tokens = filter(_is_variable, _tokens(split_formula(case)[0].partition("~")[2]))
    factors = (parse_factor(token, case.place("formula")) for token in tokens)
    return [factor for factor in factors if factor.expression.tree not in kept]


@lru_cache(maxsize=256)
def _terms(text: str, place: Place | None) -> list[Term]:
    before, tilde, right = text.partition("~")
    if before.strip() or not tilde or "~" in right:
        raise ValueError(
            f"write it as '~ {(right or before).replace('~', '').strip()[:60]}', with nothing before the ~"
        )
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ValueError(f"it is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters")
    tokens = list(_tokens(right))
    _check_grammar(tokens)
    factors: dict[Any, tuple[str, Factor]] = {}
    skeleton = []
    for token in tokens:
        if _is_variable(token):
            factor = replace(parse_factor(token, place), position=len(factors))
            same = (factor.expression.tree, factor.categorical, factor.baseline, factor.basis, factor.is_offset)
            token = factors.setdefault(same, (f"v{len(factors)}", factor))[0]
        skeleton.append(":" if token == "%in%" else token)  # formulaic's %in% adds a main effect, which R's does not
    named = dict(factors.values())
    terms = [tuple(named[name] for name in term) for term in _expand(skeleton, named)]
    if any(factor.is_offset for term in terms if len(term) > 1 for factor in term):
        raise ValueError("an offset cannot be part of an interaction. Add it with +")
    return terms


def _tokens(text: str) -> Iterator[str]:
    """Operators, brackets, numbers and variables. A function with its arguments is one variable."""
    end = 0
    while match := _TOKEN.search(text, end):
        token, end = match[0], match.end()
        if len(token) > 1 and token[-1] == "(":
            depth = 1
            while depth:
                if not (bracket := _IN_CALL.search(text, end)):
                    raise ValueError(f"'{token}' is never closed. Add the )")
                depth, end = depth + {"(": 1, ")": -1}.get(bracket[0], 0), bracket.end()
            token = text[match.start() : end]
        elif len(token) > 2 and token[0] in "`{":
            token = token[1:-1].strip() or token
        elif not _is_variable(token) and not _is_number(token) and token not in (*_OPERATORS, "**", "(", ")"):
            raise ValueError(_stray(token))
        yield "^" if token == "**" else token


def _stray(mark: str) -> str:
    if mark in "<>=!&":
        return "a comparison goes inside I(), as in I(mass > 40) or I(sex == 'M')"
    if mark == ".":
        return "'.' stands for no columns here. Name each term, or write '~ 1' for a constant"
    if mark == "|":
        return "| belongs in a random effect, as in (1 | year), or inside I()"
    return f"'{mark}' has no meaning there. Join terms with +, * or :"


def _is_number(token: str) -> bool:
    return bool(re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", token))


def _is_variable(token: str) -> bool:
    return bool(re.search(r"\w", token)) and token != "%in%" and not _is_number(token)


def _check_grammar(tokens: list[str]) -> None:
    """Refuse what is no formula, and the corners in which R would surprise or formulaic would differ from it."""
    depth, nested_at = 0, None
    for before, token, after in zip(["~", *tokens], tokens, [*tokens[1:], "+"], strict=False):
        expects_term = before in ("~", "(", *_OPERATORS)
        is_sign = (before, token) in (("~", "-"), ("~", "+"), ("+", "+")) or (before, token, after) == ("+", "-", "1")
        if expects_term and token in (*_OPERATORS, ")") and not is_sign:
            raise ValueError(f"a term is missing between '{before}' and '{token}'")
        if not expects_term and token not in (*_OPERATORS, ")"):
            raise ValueError(f"nothing joins '{before}' and '{token}'. Put +, * or : between them")
        if before == "^":
            if not token.isdecimal() or int(token[:9]) < 1 or after == "^":
                raise ValueError(f"{_POWER}. For a power of a number, write it inside I(), as in I(mass^0.5)")
        elif _is_number(token) and (token not in ("0", "1") or depth or {before, after} - {"~", "+", "-"}):
            raise ValueError(
                f"the number {token} is not a term there. Arithmetic goes inside I(), as in I(mass / 100); "
                "0 and 1 stand alone, for the intercept"
            )
        nested_at = depth if token == "%in%" else nested_at if token == ":" or _is_variable(token) else None
        if nested_at is not None and after == "(":
            raise ValueError("%in% cannot be followed by brackets. Write the interactions out with :")
        depth += {"(": 1, ")": -1}.get(token, 0)
        if not 0 <= depth <= limits.EXPRESSION_DEPTH:
            raise ValueError("a ) has no ( before it" if depth < 0 else "its brackets are nested too deeply")
    if not tokens or tokens[-1] in _OPERATORS:
        raise ValueError(
            f"a term is missing after '{tokens[-1]}'" if tokens else "it is empty. For a constant, write '~ 1'"
        )
    if depth:
        raise ValueError("a ( is never closed. Add the )")


def _expand(skeleton: list[str], factors: dict[str, Factor]) -> list[list[str]]:
    if set(skeleton) <= {*factors, "+", "0", "1"}:  # a plain sum is not worth the second that formulaic takes to load
        intercept: list[list[str]] = [] if [token for token in skeleton if token in "01"][-1:] == ["0"] else [[]]
        return intercept + [[name] for name in factors]
    from formulaic import Formula
    from formulaic.parser import DefaultFormulaParser

    text = " ".join(skeleton)
    with limits.room_to_recurse:
        _size(DefaultFormulaParser(include_intercept=False).get_ast(text), factors)
        try:
            return [[factor.expr for factor in term.factors if factor.expr != "1"] for term in Formula(f"~ {text}")]
        except Exception:  # formulaic has no error of its own for this, and all else was checked
            raise ValueError("a part of it has no terms left once - has removed them. Write it out") from None


def _size(node: Any, factors: dict[str, Factor]) -> int:
    """The most terms that a part can have. Each * doubles them, so the limit must come before the expansion."""
    if not hasattr(node, "operator"):
        return 1
    sizes, operator = [_size(part, factors) for part in node.args], node.operator.symbol
    left, right = sizes[0], sizes[-1]
    if operator == "^":
        base, exponent = node.args
        if str(base) in factors and int(str(exponent)[:9]) > 1:
            label = factors[str(base)].label
            raise ValueError(f"{_POWER}, so {label}^{exponent} is just {label}. Write I({label}^{exponent})")
        size: int = left ** min(int(str(exponent)[:9]), 64)
    else:
        size = {"-": left, ":": left * right, "*": left + right + left * right}.get(operator, sum(sizes))
    if size > limits.FORMULA_TERMS:
        raise ValueError(f"written out, it passes the limit of {limits.FORMULA_TERMS:,} terms. Cross fewer")
    return min(size, 2**left) if operator == "^" else size
