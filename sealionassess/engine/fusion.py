"""Merge several nodes into one operation of the kernel.

Sums and products become steps of a * b + c. The inverse logit and softplus of x and -x share one exponential.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from sealionassess.engine.codes import MUL, SOFTPLUS, SUM
from sealionassess.engine.graph import Node, Value
from sealionassess.engine.sums import summands

LONGEST_CHAIN = 6  # a longer scalar sum is quicker as a dot product


class Chain(NamedTuple):
    """The sum `start + factors[0] * factors[1] + factors[2] * factors[3] + ...`.

    `absorbed` lists the product nodes that the chain computes on the way, which need no steps of their own.
    """

    start: Value
    factors: list[Value]
    absorbed: list[Node]


def chain_of(node: Node, uses: Mapping[Node, int], longest: int = LONGEST_CHAIN) -> Chain | None:
    """The node as multiply-adds, if it is arithmetic, taking in the products that nothing else uses."""
    if node.op == MUL:
        return Chain(0.0, list(node.args), [])
    terms = summands(node)
    if terms is None or (node.op == SUM and len(node.args) > longest and not node.batch):
        return None
    start: Value | None = None
    factors: list[Value] = []
    absorbed = []
    for weight, term in terms:
        if weight == 1 and type(term) is Node and term.op == MUL and term.batch is node.batch and uses[term] == 1:
            factors += term.args
            absorbed.append(term)
        elif weight == 1 and start is None:
            start = term
        else:
            factors += weight, term
    return Chain(0.0 if start is None else start, factors, absorbed)


def logistic_of(node: Node) -> tuple[Value, int]:
    """For an ilogit or a softplus, the operand of LOGISTIC and which of its results the node is."""
    (operand,) = node.args
    result = 2 if node.op == SOFTPLUS else 0
    if isinstance(operand, Node) and operand.op == MUL and operand.args[0] == -1:
        return operand.args[1], result + 1
    return operand, result
