"""Compile the nodes of a batch into a loop that the kernel runs on one block of lanes at a time."""

from __future__ import annotations

from typing import NamedTuple

from sealionassess.engine import codes
from sealionassess.engine.fusion import chain_of
from sealionassess.engine.graph import Node, Value


class Step(NamedTuple):
    """A node as one operation. MULADD is a whole chain: operands[0] + operands[1] * operands[2] + ..."""

    op: int
    operands: tuple[Value, ...]


class Routine:
    """The steps that compute one node of a batch. A register holds one number for each lane of a block.

    The registers hold `scalars`, which are the same in every lane, then the results of the `steps`, then their
    `partials`, and from `first_adjoint` the `adjoints`, of which the first are those of the scalars.
    """

    def __init__(self, result: Node) -> None:
        uses = _uses(result)
        chains = {node: chain_of(node, uses) for node in sorted(uses, key=lambda node: node.serial)}
        for absorbed in [node for chain in chains.values() if chain for node in chain.absorbed]:
            del chains[absorbed]
        self.result = result
        self.steps = {
            node: Step(codes.MULADD, (chain.start, *chain.factors)) if chain else Step(node.op, node.args)
            for node, chain in chains.items()
        }
        operands = [operand for step in self.steps.values() for operand in step.operands]
        self.work = len(operands)
        self.scalars: list[Value] = [value for value in dict.fromkeys([0.0, *operands]) if value not in uses]
        self.registers = {value: i for i, value in enumerate([*self.scalars, *self.steps])}
        self.size = len(self.registers)
        self.partials: dict[Node, int] = {}
        for node, step in self.steps.items():
            if codes.EXP <= step.op <= codes.GUARD:
                self.partials[node] = self._reserve(min(len(step.operands), 2))
        self.first_adjoint = self._reserve(len(self.scalars))
        self.adjoints = self._place_adjoints()

    def _reserve(self, count: int) -> int:
        self.size += count
        return self.size - count

    def _place_adjoints(self) -> dict[Value, int]:
        """Only what depends on an input has an adjoint. Registers are reused, so that they stay in cache."""
        adjoints: dict[Value, int] = {
            scalar: self.first_adjoint + i for i, scalar in enumerate(self.scalars) if isinstance(scalar, Node)
        }
        varying = set(adjoints)
        for node, step in self.steps.items():
            if step.op != codes.GUARD and not varying.isdisjoint(step.operands):
                varying.add(node)
        if self.result in varying:
            adjoints[self.result] = self._reserve(1)
        free: list[int] = []
        for node, step in reversed(self.steps.items()):
            if node in adjoints:
                for operand in step.operands:
                    if operand in varying and operand not in adjoints:
                        adjoints[operand] = free.pop() if free else self._reserve(1)
                free.append(adjoints[node])
        return adjoints


def _uses(result: Node) -> dict[Node, int]:
    """How often each lane node behind the result is an operand."""
    uses, waiting = {result: 1}, [result]
    while waiting:
        for arg in waiting.pop().args:
            if isinstance(arg, Node) and arg.batch:
                if arg not in uses:
                    waiting.append(arg)
                uses[arg] = uses.get(arg, 0) + 1
    return uses
