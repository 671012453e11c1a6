"""Order the scalar nodes behind some outputs into groups that the kernel can run as plain loops."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

from sealionassess.engine import codes
from sealionassess.engine.fusion import Chain, chain_of, logistic_of
from sealionassess.engine.graph import Node, Value
from sealionassess.engine.routine import Routine

LOGISTIC_OPS = codes.ILOGIT, codes.SOFTPLUS


class Schedule:
    """The order in which to compute the nodes that some outputs need, as a list of `groups`.

    Stages of arithmetic alternate with stages of other functions. A stage of arithmetic is one group, run step by
    step. In any other group the nodes share an operation and are independent, so the group runs as a vector loop.
    """

    def __init__(self, outputs: Sequence[Value]) -> None:
        self.routines: dict[Node, Routine] = {}
        self.operands: dict[Node, Sequence[Value]] = {}
        self.chains: dict[Node, Chain] = {}
        self._uses: dict[Node, int] = {}
        self._find(outputs)
        self._fuse()
        self.nodes = sorted(self.operands, key=attrgetter("serial"))
        self.stages, depths = self._levels()
        self.groups = self._group(self.stages, depths)

    def _find(self, outputs: Sequence[Value]) -> None:
        uses = self._uses
        uses.update((output, 1) for output in outputs if isinstance(output, Node))
        waiting = list(uses)
        while waiting:
            node = waiting.pop()
            operands: Sequence[Value] = node.args
            if node.op == codes.TOTAL or node.batch:
                result = node if node.batch else node.args[0]
                assert isinstance(result, Node) and result.batch
                made = result.batch.routines
                self.routines[node] = made[result] = made.get(result) or Routine(result)
                operands = self.routines[node].scalars
            elif node.op in LOGISTIC_OPS:
                operands = logistic_of(node)[:1]
            self.operands[node] = operands
            for operand in operands:
                if type(operand) is Node:
                    if operand in uses:
                        uses[operand] += 1
                    else:
                        uses[operand] = 1
                        waiting.append(operand)

    def _fuse(self) -> None:
        for node in self._uses:
            if node in self.operands and not node.batch and (chain := chain_of(node, self._uses)):
                self.chains[node] = chain
                self.operands[node] = chain.start, *chain.factors
                for product in chain.absorbed:
                    del self.operands[product]

    def _levels(self) -> tuple[dict[Node, int], dict[Node, int]]:
        """Each node's stage, even for arithmetic and odd for the rest, and its depth."""
        stages: dict[Node, int] = {}
        depths: dict[Node, int] = {}
        for node in self.nodes:
            stage = depth = 0
            for operand in self.operands[node]:
                if type(operand) is Node:
                    if stages[operand] > stage:
                        stage = stages[operand]
                    if depths[operand] > depth:
                        depth = depths[operand]
            arithmetic = node in self.chains or node.op == codes.INPUT
            stages[node] = stage + (stage % 2 if arithmetic else 1 + stage % 2)
            depths[node] = depth + 1
        for node in self.nodes:
            if node.op == codes.SUM and node not in self.chains and not node.batch:
                # Terms that nothing else needs wait for their sum, so its logarithms are taken in one vector loop.
                for term in node.args:
                    if type(term) is Node and self._uses[term] == 1 and term.op in (codes.LOG, codes.GUARD):
                        stages[term] = stages[node] - 2
        return stages, depths

    def _group(self, stages: dict[Node, int], depths: dict[Node, int]) -> list[list[Node]]:
        groups: dict[tuple[int, int, int], list[Node]] = defaultdict(list)
        # By depth, so that neighbouring steps seldom wait for each other.
        for node in sorted(self.nodes, key=depths.__getitem__):
            if node in self.chains:
                groups[stages[node], codes.MULADD, 0].append(node)
            elif node.op in (codes.TOTAL, codes.EIGEN):
                groups[stages[node], node.op, node.serial].append(node)
            elif node.op == codes.DOT:
                groups[stages[node], node.op, node.detail].append(node)
            elif node.op not in (codes.INPUT, codes.COMPONENT) and not node.batch:
                groups[stages[node], codes.LOGISTIC if node.op in LOGISTIC_OPS else node.op, len(node.args)].append(
                    node
                )
        return [groups[key] for key in sorted(groups)]
