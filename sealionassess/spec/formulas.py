"""Wilkinson formulas, expanded into terms. Formulaic parses them; it never evaluates them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from sealionassess.errors import InputError
from sealionassess.spec import limits
from sealionassess.spec.expressions import Call, Expression, Reference
from sealionassess.spec.random_terms import split_formula
from sealionassess.spec.rates import Case

_MOST_PRODUCTS = 10


@dataclass(frozen=True)
class Factor:
    """One variable of a formula's term, such as `sex` or `log(mass)`."""

    label: str
    expression: Expression
    categorical: bool | None
    """None leaves it to the kind of name."""


Term = tuple[Factor, ...]
"""The empty term is the intercept."""


def parse_formula(case: Case) -> list[Term]:
    """The fixed terms."""
    (text, random), place = split_formula(case), case.place("formula")
    if random and text.replace(" ", "") in ("~0", "~-1"):
        return []
    try:
        terms = []
        for labels in _term_labels(text):
            terms.append(tuple(_factor(label, Expression.parse(label, place)) for label in labels))
    except ValueError as error:
        raise InputError(f"cannot read the formula '{case.formula!s:.200}': {error}.", place) from None
    return terms


def factors_in(case: Case) -> list[Factor]:
    """The variables of the fixed terms, and the groups of the random ones."""
    if case.formula is None:
        return []
    groups = [name for term in split_formula(case)[1] for name in term.groups]
    fixed = [factor for term in parse_formula(case) for factor in term]
    return fixed + [Factor(name, Expression.parse(name, case.place("formula")), True) for name in groups]


@lru_cache(maxsize=256)
def _term_labels(text: str) -> list[list[str]]:
    from formulaic import Formula

    if not text.lstrip().startswith("~") or text.count("~") > 1 or "|" in text:
        raise ValueError("write it as '~ status + year', with nothing before the ~")
    # Crossing doubles the number of terms each time, so the limit has to come before the expansion.
    crossings = len(re.findall(r"[*/]", text)) + sum(
        int(power[:3]) for power in re.findall(r"(?:\*\*|\^)\s*(\d+)", text)
    )
    if len(text) > limits.EXPRESSION_LENGTH or crossings > _MOST_PRODUCTS:
        raise ValueError(f"it is past the limit of {_MOST_PRODUCTS} products and powers, or too long")
    try:
        terms = [[factor.expr for factor in term.factors] for term in Formula(text)]
    except Exception as error:  # formulaic also lets through the errors of Python's parser
        raise ValueError(str(error).partition("\n")[0].rstrip(".")) from None
    if not terms:
        raise ValueError("it has no terms")
    return [[label for label in labels if label != "1"] for labels in terms]


def _factor(label: str, expression: Expression) -> Factor:
    match expression.tree:
        case Call(name="I", arguments=(inner,), keywords=()):
            return Factor(label, expression.part(inner), False)
        case Call(name="factor" | "C", arguments=(Reference() as inner,), keywords=()):
            return Factor(inner.name, expression.part(inner), True)
    return Factor(label, expression, None if isinstance(expression.tree, Reference) else False)
