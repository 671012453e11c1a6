"""What the moves of a model say of the rates that they use."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from sealionassess.spec.expressions import Call, Expression, Operation, Reference, Tree
from sealionassess.spec.processes.standard import MoveRule
from sealionassess.spec.ranges import Level, as_level
from sealionassess.spec.rates import Case


def only_odds(odds: Iterable[Expression], rates: Mapping[str, tuple[Case, ...]], uses: Counter[str]) -> set[str]:
    """The rates that serve as odds or another ratio, or a factor of one, in every one of their `uses`."""
    waiting = list(odds)
    left, found = uses.copy(), set()
    while waiting:
        expression = waiting.pop()
        others = (expression.part(part).names for part in _multiplied(expression.tree) if not _is_look_up(part))
        for name in expression.names.difference(*others):
            left[name] -= 1
            if not left[name] and name in rates:
                found.add(name)
                waiting += [case.value for case in rates[name] if case.value]
    return found


def uncapped(case: Case) -> Case:
    """The case on the log link, unless it states a range of its own."""
    upper = case.bounds[1].tree if case.bounds[1] else None
    if case.model_fields_set & {"link", "value", "shares"} or (isinstance(upper, float) and upper <= 1):
        return case
    return case.model_copy(update={"link": "log"})


def moved_together(rules: Iterable[MoveRule], rate: str, along: str) -> Iterator[set[Level]]:
    """For each rule, the levels at which the rate is a move's whole probability, as in `b: moving(to=b)`."""
    for rule in rules:
        calls = (p.tree for p in rule.to.values() if isinstance(p.tree, Call) and p.tree.name == rate)
        given = (dict(call.keywords).get(along) for call in calls)
        yield {
            as_level(v.name if isinstance(v, Reference) else v) for v in given if isinstance(v, Reference | str | float)
        }


def _is_look_up(tree: Tree) -> bool:
    return isinstance(tree, Reference) or (isinstance(tree, Call) and not tree.arguments)


def _multiplied(tree: Tree) -> Iterator[Tree]:
    if isinstance(tree, Operation) and tree.operator in "*/":
        yield from (*_multiplied(tree.left), *_multiplied(tree.right))
    else:
        yield tree
