"""Labels such as `age=2-5`, which say which of a case's parameters applies in a context."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from sealionassess.errors import InputError
from sealionassess.model.partition.context import YEAR, Context, describe
from sealionassess.model.rates.scope import Scope
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice, Level
from sealionassess.spec.rates import Case


@dataclass(frozen=True)
class Label:
    """The level or block of one name that a parameter belongs to, as in `age=2-5`."""

    text: Level
    value: Level | None = field(compare=False)
    """None for a block of several values."""
    order: tuple[float, str] = field(compare=False)


Labels = dict[str, Label]


def labels_of(rate: str, case: Case, context: Context, scope: Scope) -> Labels:
    labels = {name: _block(name, choice, scope) for name, choice in case.where.items()}
    for name in case.by:
        labels[name] = _label(rate, case, name, scope.discrete(name, context, rate, case.place("by")), scope)
    return labels


def texts(labels: Labels) -> dict[str, Level]:
    return {name: label.text for name, label in labels.items()}


def context_of(labels: Labels, scope: Scope) -> Context:
    """The context in which a parameter's bounds and prior are evaluated: its single-valued labels."""
    return scope.with_cohort({name: label.value for name, label in labels.items() if label.value is not None})


def siblings(rate: str, case: Case, labels: Labels, along: tuple[str, ...], scope: Scope) -> list[Labels]:
    """The case's parameters that differ from this one only along some names, in order."""
    found: dict[tuple[Label, ...], Labels] = {}
    fixed = {name: label.value for name, label in labels.items() if label.value is not None and name not in along}
    earlier = scope.names.cases[rate][: [each is case for each in scope.names.cases[rate]].index(True)]
    for values in product(*(_candidates(rate, case, name, scope) for name in along)):
        varied = dict(zip(along, values, strict=True))
        known = {**fixed, **varied}
        excluded = any(name in varied and varied[name] not in choice for name, choice in case.where.items())
        taken = any(all(name in known and known[name] in choice for name, choice in e.where.items()) for e in earlier)
        if not excluded and not taken and scope.classes.agreeing(varied):
            own = {name: _label(rate, case, name, value, scope) for name, value in varied.items()}
            found.setdefault(tuple(own.values()), {**labels, **own})
    if labels not in found.values():
        raise InputError(
            f"'{rate}' is needed{describe(texts(labels))}, which is not among the values that it is shared or "
            "ordered over. Give that value a case of its own.",
            case.place(),
        )
    return list(found.values())


def level_order(name: str, value: Level, scope: Scope) -> tuple[float, str]:
    """Dimensions keep the partition's order, numbers rise, and other text is alphabetical."""
    dimension = scope.classes.partition.get(name)
    if dimension and name != AGE and value in dimension.levels:
        return list(dimension.levels).index(value), ""
    return (math.inf, value) if isinstance(value, str) else (value, "")


def _candidates(rate: str, case: Case, name: str, scope: Scope) -> list[Any]:
    blocks = case.by[name]
    if name in scope.classes.partition or name == YEAR:
        values = list(scope.names.spec.years if name == YEAR else scope.classes.partition[name].levels)
        return [value for value in values if blocks.each or any(value in block for block in blocks.blocks)]
    if blocks.each:
        raise InputError(
            f"'{rate}' is shared or ordered over '{name}', so `by` must list its values.", case.place("by")
        )
    return [int(block.spans[0][0]) if block.spans else block.levels[0] for block in blocks.blocks]


def _label(rate: str, case: Case, name: str, value: Level, scope: Scope) -> Label:
    blocks = case.by[name]
    for block in blocks.blocks:
        if value in block:
            return _block(name, block, scope)
    if not blocks.each:
        raise InputError(
            f"no block of '{rate}' covers {name}={value}. Add it to a block, or add `each` to the list.",
            case.place("by"),
        )
    return Label(scope.classes.text(name, value), scope.classes.clip(name, value), level_order(name, value, scope))


def _block(name: str, choice: Choice, scope: Scope) -> Label:
    first = choice.levels[0]
    if len(choice.levels) == 1 and (not choice.spans or not isinstance(first, str)):
        return Label(first, first, level_order(name, first, scope))
    order = (choice.spans[0][0], "") if choice.spans else level_order(name, first, scope)
    only_plus_group = name == AGE and choice.spans == ((scope.classes.plus_group, math.inf),)
    return Label(str(choice), scope.classes.plus_group if only_plus_group else None, order)
