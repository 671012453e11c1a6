"""Compile the nodes of a batch into a loop that the kernel runs on one block of lanes at a time."""

from __future__ import annotations

from typing import NamedTuple

from sealionassess.engine import codes
from sealionassess.engine.fusion import Chain, chain_of
from sealionassess.engine.graph import Node, Value


class Step(NamedTuple):
    """An operation on registers. `array` holds a column's numbers or a choice's index."""

    op: int
    operands: list[int]
    array: bytes = b""


class Routine:
    """The steps that compute one node of a batch. A register holds one number for each lane of a block.

    The first registers hold `scalars`, which are the same in every lane; register 0 holds zero. Step i writes the
    i-th register after the scalars.
    """

    def __init__(self, result: Node) -> None:
        assert result.batch is not None
        self.lanes = result.batch.size
        uses = _uses(result)
        chains = {node: chain_of(node, uses) for node in sorted(uses, key=lambda node: node.serial)}
        for absorbed in [node for chain in chains.values() if chain for node in chain.absorbed]:
            del chains[absorbed]
        operands = [arg for n, chain in chains.items() for arg in ((chain.start, *chain.factors) if chain else n.args)]
        self.scalars: list[Value] = [value for value in dict.fromkeys([0.0, *operands]) if value not in uses]
        self._registers = {scalar: i for i, scalar in enumerate(self.scalars)}
        self.steps: list[Step] = []
        for node, chain in chains.items():
            self._registers[node] = self._chain(chain) if chain else self._single(node)

    def _chain(self, chain: Chain) -> int:
        running = self._registers[chain.start]
        for a, b in zip(chain.factors[::2], chain.factors[1::2], strict=True):
            running = self._step(Step(codes.MULADD, [self._registers[a], self._registers[b], running]))
        return running

    def _single(self, node: Node) -> int:
        array = node.detail[1] if node.op in (codes.COLUMN, codes.CHOOSE) else b""
        return self._step(Step(node.op, [self._registers[arg] for arg in node.args], array))

    def _step(self, step: Step) -> int:
        self.steps.append(step)
        return len(self.scalars) + len(self.steps) - 1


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
