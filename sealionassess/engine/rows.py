"""Inner products of long vectors as single nodes, so that a product with a matrix needs one for each column."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import inf

from sealionassess.engine.codes import DOT, LINE, VECTOR
from sealionassess.engine.graph import Graph, Node, Value, interval
from sealionassess.engine.sums import total

SHORTEST = 12
"""Shorter products are written out term by term."""


class Row:
    """Values that may enter many inner products, such as a row or a column of a matrix."""

    def __init__(self, values: Sequence[Value]) -> None:
        self.values = values
        self._node: Node | None = None

    def dot(self, other: Row) -> Value:
        """The inner product. It counts as depending on all the values, even one that is multiplied by 0."""
        if len(self.values) != len(other.values):
            raise ValueError(f"cannot multiply {len(self.values)} values by {len(other.values)}")
        if len(self.values) < SHORTEST or self._has_lanes or other._has_lanes or not (self._graphs or other._graphs):
            return total([a * b for a, b in zip(self.values, other.values, strict=True)])
        graph = (self._graphs or other._graphs)[0]
        a, b = self._packed(graph), other._packed(graph)
        low, high = (0.0, len(self.values) * a.high * b.high) if a.low >= 0 and b.low >= 0 else (-inf, inf)
        return graph.node(DOT, (a, b), low, high, len(a.args))

    @cached_property
    def _graphs(self) -> list[Graph]:
        return list({value.graph for value in self.values if isinstance(value, Node)})

    @cached_property
    def _has_lanes(self) -> bool:
        return any(isinstance(value, Node) and value.batch for value in self.values)

    def _packed(self, graph: Graph) -> Node:
        """A node that copies the values side by side, with zeros up to whole cache lines."""
        if self._node is None:
            values = [value if isinstance(value, Node) else float(value) for value in self.values]
            lows, highs = zip(*map(interval, values), strict=True)
            self._node = graph.node(VECTOR, (*values, *[0.0] * (-len(values) % LINE)), min(lows), max(highs))
        return self._node
