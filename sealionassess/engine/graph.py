"""The expression graph: nodes, and the arithmetic that makes new nodes from old.

Ordinary operators on a `Node` record an operation in place of doing it. Equal sub-expressions become one node,
and arithmetic on constants gives a plain float, so a `Value` is either a float or a node.
"""

from __future__ import annotations

import gc
import math
from collections.abc import Hashable, Iterable, Iterator, MutableMapping
from contextlib import contextmanager
from functools import cached_property
from math import inf
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from sealionassess.engine.codes import ADD, DIV, DOT, ILOGIT, INPUT, MUL, POW, SUB


class Lanes:
    """The members of a batch, such as animals, for each of which a node has a value of its own."""

    size: int

    @cached_property
    def routines(self) -> dict[Node, Any]:
        """Each `Routine` that has been compiled, by its result."""
        return {}


class Node:
    """One operation of a circuit: the code `op` (see `codes.py`) applied to the operands `args`.

    The node's value lies in [low, high] unless it is NaN. Operands have smaller `serial` numbers than their results.
    `detail` holds whatever else the operation needs, such as the weights of a sum.
    """

    __slots__ = ("__weakref__", "args", "batch", "detail", "graph", "high", "low", "op", "serial")
    __array_ufunc__ = None  # so that a NumPy scalar on the left defers to the operators below

    args: tuple[Value, ...]
    batch: Lanes | None
    detail: Any
    graph: Graph
    high: float
    low: float
    op: int
    serial: int

    def __add__(self, other: Value) -> Value:
        return add(self, other)

    __radd__ = __add__

    def __sub__(self, other: Value) -> Value:
        return subtract(self, other)

    def __rsub__(self, other: Value) -> Value:
        return subtract(other, self)

    def __mul__(self, other: Value) -> Value:
        return multiply(self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Value) -> Value:
        return divide(self, other)

    def __rtruediv__(self, other: Value) -> Value:
        return divide(other, self)

    def __pow__(self, other: Value) -> Value:
        return power(self, other)

    def __rpow__(self, other: Value) -> Value:
        return power(other, self)

    def __neg__(self) -> Value:
        return multiply(self, -1.0)

    def __repr__(self) -> str:
        return f"<Node {self.serial} in [{self.low:g}, {self.high:g}]>"


Value: TypeAlias = float | Node


class Graph:
    """The nodes of one circuit, each stored once. Build a graph from one thread at a time."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}
        self._new: MutableMapping[Hashable, Node] = self._nodes
        self._made = 0
        self.sealed = 0
        """Nodes with a smaller serial number must not change."""

    def __len__(self) -> int:
        return len(self._nodes)

    def seal(self) -> None:
        """Stop growing. A later node can build on the graph, but belongs to its maker and is freed with it."""
        self._new, self.sealed = WeakValueDictionary(), self._made

    def input(self) -> Node:
        return self.node(INPUT, (), -inf, inf, self._made)

    def node(self, op: int, args: tuple[Value, ...], low: float, high: float, detail: Hashable = None) -> Node:
        """Find or make the node, unsimplified. A NaN bound means that there is none."""
        key = (op, args, detail)
        node = self._nodes.get(key)
        if node is not None or (self.sealed and (node := self._new.get(key)) is not None):
            return node
        batch = None
        for arg in args:
            if type(arg) is Node:
                if arg.graph is not self:
                    raise ValueError("nodes of different graphs cannot be combined")
                if arg.batch is not None:
                    if batch is not None and batch is not arg.batch:
                        raise ValueError("lanes of different batches cannot be combined")
                    batch = arg.batch
        node = Node()
        node.graph, node.op, node.args = self, op, args
        node.batch, node.detail, node.serial = batch, detail, self._made
        self._made += 1
        node.low = low if low == low else -inf
        node.high = high if high == high else inf
        self._new[key] = node
        return node


def operation(op: int, args: Iterable[Value], low: float, high: float) -> Node:
    """The unsimplified node for operands of which at least one is a node."""
    operands = tuple([arg if isinstance(arg, Node) else float(arg) for arg in args])
    graph = next(arg.graph for arg in operands if isinstance(arg, Node))
    return graph.node(op, operands, low, high)


def interval(value: Value) -> tuple[float, float]:
    """Bounds that hold at every point where the value is a number."""
    if isinstance(value, Node):
        return value.low, value.high
    return (float(value), float(value)) if value == value else (-inf, inf)


def reached(values: Iterable[Value]) -> set[Node]:
    """The nodes among the values, and every node that they depend on."""
    found = {value for value in values if isinstance(value, Node)}
    waiting = list(found)
    while waiting:
        for arg in waiting.pop().args:
            if type(arg) is Node and arg not in found:
                found.add(arg)
                waiting.append(arg)
    return found


def add(a: Node, b: Value) -> Value:
    if not isinstance(b, Node):
        if b == 0:
            return a
        if a.op == MUL and a.args[0] == -1.0:
            return subtract(b, a.args[1])
        b = float(b)
        return a.graph.node(ADD, (b, a), a.low + b, a.high + b)
    return a.graph.node(ADD, (a, b) if a.serial < b.serial else (b, a), a.low + b.low, a.high + b.high)


def subtract(a: Value, b: Value) -> Value:
    if not isinstance(b, Node):
        return a + -float(b)
    if isinstance(a, Node):
        return 0.0 if a is b else a.graph.node(SUB, (a, b), a.low - b.high, a.high - b.low)
    if a == 0:
        return -b
    if a == 1 and b.op == ILOGIT:  # the subtraction would lose every digit near 1
        return ilogit(-b.args[0])
    if b.op == SUB and b.args[0] == a:
        return b.args[1]
    a = float(a)
    return b.graph.node(SUB, (a, b), a - b.high, a - b.low)


def multiply(a: Node, b: Value) -> Value:
    if not isinstance(b, Node):
        return _scale(a, float(b))
    if a.low >= 0 and b.low >= 0:
        low, high = a.low * b.low, a.high * b.high
    else:
        corners = [x * y if x and y else 0.0 for x in (a.low, a.high) for y in (b.low, b.high)]
        low, high = max(min(corners), 0.0) if a is b else min(corners), max(corners)
    return a.graph.node(MUL, (a, b) if a.serial < b.serial else (b, a), low, high)


def _scale(a: Node, factor: float) -> Value:
    if factor == 1:
        return a
    if factor == 0:
        return 0.0
    if a.op == MUL:
        inner, rest = a.args
        # Two general factors stay apart: their product could underflow where its logarithm would not.
        if not isinstance(inner, Node) and (inner == -1 or factor == -1):
            return rest * (inner * factor)
    low, high = (a.low, a.high) if factor > 0 else (a.high, a.low)
    return a.graph.node(MUL, (factor, a), low * factor, high * factor)


def divide(a: Value, b: Value) -> Value:
    if not isinstance(b, Node):
        if not isinstance(a, Node):
            return float(a / b) if b else float(a) * math.copysign(inf, b)
        if abs(math.frexp(b)[0]) == 0.5:  # only a power of two has an exact reciprocal
            return a * (1 / b)
    elif a == 0:
        return 0.0
    (a_low, a_high), (b_low, b_high) = interval(a), interval(b)
    if a_low >= 0 and b_low >= 0:
        low, high = a_low / b_high if 0 < b_high < inf else 0.0, a_high / b_low if b_low else inf
    elif 0 < b_low <= b_high < inf:
        low, high = min(a_low / b_low, a_low / b_high), max(a_high / b_low, a_high / b_high)
    else:
        low, high = -inf, inf
    return operation(DIV, (a, b), low, high)


def power(a: Value, b: Value) -> Value:
    if not isinstance(b, Node):
        if not isinstance(a, Node):
            return _float_power(a, b) if a == a and b == b else math.nan
        if b == 0:
            return 1.0
        if b == 1:
            return a
        if b == 2:
            return a * a
    elif a == 1:
        return 1.0
    if interval(a)[0] < 0:
        never_negative = not isinstance(b, Node) and b % 2 != 1
        return operation(POW, (a, b), 0.0 if never_negative else -inf, inf)
    corners = [_float_power(abs(x), y) for x in interval(a) for y in interval(b)]
    return operation(POW, (a, b), min(corners), max(corners))


def _float_power(a: float, b: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.float64(a) ** np.float64(b))


def ilogit(x: Value) -> Value:
    if isinstance(x, Node):
        return x.graph.node(ILOGIT, (x,), _float_ilogit(x.low), _float_ilogit(x.high))
    return _float_ilogit(x)


def _float_ilogit(x: float) -> float:
    small = math.exp(-abs(x))
    return (1.0 if x >= 0 else small) / (1 + small)


def arithmetic(values: Iterable[Value]) -> int:
    """Roughly the operations in one evaluation of these values."""
    operands = ((node, node.detail if node.op == DOT else len(node.args)) for node in reached(values))
    return sum(count * (node.batch.size if node.batch else 1) for node, count in operands)


@contextmanager
def collection_paused() -> Iterator[None]:
    """Building makes many objects and frees few, so the garbage collector would only slow it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
