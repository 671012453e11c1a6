"""Batches: one circuit evaluated for many lanes (usually animals), each with its own data."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.engine.codes import CHOOSE, COLUMN, TOTAL
from sealionassess.engine.graph import Graph, Lanes, Node, Value, interval
from sealionassess.engine.sums import flatten, sum_of, summands, total


class Batch(Lanes):
    """Makes nodes that hold one value for each lane, and sums them over lanes.

    Arithmetic on such a node is done lane by lane, as with a NumPy vector.
    """

    def __init__(self, graph: Graph, size: int) -> None:
        if size < 1:
            raise ValueError("a batch needs at least one lane")
        self.graph = graph
        self.size = int(size)
        self._arrays: dict[bytes, bytes] = {}

    def column(self, values: ArrayLike) -> Node:
        """A constant for each lane."""
        numbers = np.asarray(values, dtype=np.float64)
        detail = self._detail(numbers)
        node = self.graph.node(COLUMN, (), float(numbers.min()), float(numbers.max()), detail)
        node.batch = self
        return node

    def choose(self, index: ArrayLike, options: Sequence[Value]) -> Value:
        """Lane i takes `options[index[i]]`."""
        positions = np.asarray(index).astype(np.intp, casting="same_kind", copy=False)
        self._check(positions)
        if positions.min() < 0 or positions.max() >= len(options):
            raise ValueError(f"an index is outside the {len(options)} options")
        distinct: dict[Value, int] = {}
        renumbered = np.zeros(len(options), dtype=np.int32)
        for position in np.flatnonzero(np.bincount(positions)).tolist():
            option = options[position]
            option = self._own(option) if isinstance(option, Node) else float(option)
            renumbered[position] = distinct.setdefault(option, len(distinct))
        used = tuple(distinct)
        if len(used) == 1:
            return used[0]
        if not any(isinstance(option, Node) for option in used):
            return self.column(np.array(used)[renumbered[positions]])
        lows, highs = zip(*map(interval, used), strict=True)
        node = self.graph.node(CHOOSE, used, min(lows), max(highs), self._detail(renumbered[positions]))
        node.batch = self
        return node

    def total(self, value: Value, piece: int | None = None, over: tuple[int, int] | None = None) -> Value:
        """The sum over all lanes, or `over` a start and stop. Threads can share it if it is cut into pieces."""
        start, end = over or (0, self.size)
        terms = flatten(value, lambda node: summands(node) if node.batch else None)
        shared = sum_of((w * (end - start), v) for w, v in terms if not (isinstance(v, Node) and v.batch))
        lanes = sum_of((w, self._own(v)) for w, v in terms if isinstance(v, Node) and v.batch)
        if not isinstance(lanes, Node):
            return shared
        pieces = [shared]
        for first, stop in pairwise([*range(start, end, piece or self.size), end]):
            count = stop - first
            node = self.graph.node(TOTAL, (lanes,), lanes.low * count, lanes.high * count, (first, stop))
            node.batch = None
            pieces.append(node)
        return total(pieces)

    def _own(self, node: Node) -> Node:
        if node.batch is not None and node.batch is not self:
            raise ValueError("lanes of different batches cannot be combined")
        return node

    def _check(self, array: np.ndarray) -> None:
        if array.shape != (self.size,):
            raise ValueError(f"expected one number for each of {self.size} lanes, not shape {array.shape}")

    def _detail(self, array: np.ndarray) -> tuple[Batch, bytes]:
        """The array in a form that identifies a node, with equal arrays stored once."""
        self._check(array)
        content = array.tobytes()
        return self, self._arrays.setdefault(content, content)
