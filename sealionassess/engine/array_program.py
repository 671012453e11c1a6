"""A circuit evaluated on whole arrays of inputs, for when there are many points and no derivatives are wanted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from sealionassess.engine import codes
from sealionassess.engine.graph import Node, Value, reached
from sealionassess.engine.program import Program


def _select(a: Any, b: Any, test: Any) -> Any:
    if np.min(test) > 0:
        return a
    return b if np.max(test) <= 0 else np.where(test > 0, a, np.where(test <= 0, b, np.nan))


def _sum(weights: Sequence[float], *terms: Any) -> Any:
    return reduce(np.add, (term if weight == 1 else weight * term for weight, term in zip(weights, terms, strict=True)))


_OPERATIONS: dict[int, Callable[..., Any]] = {
    codes.ADD: np.add,
    codes.SUB: np.subtract,
    codes.MUL: np.multiply,
    codes.DIV: np.divide,
    codes.POW: np.power,
    codes.MIN: np.minimum,
    codes.MAX: np.maximum,
    codes.EXP: np.exp,
    codes.LOG: np.log,
    codes.LOG1P: np.log1p,
    codes.SQRT: np.sqrt,
    codes.ABS: np.abs,
    codes.ILOGIT: lambda x: 1 / (1 + np.exp(-x)),
    codes.SOFTPLUS: partial(np.logaddexp, 0.0),
    codes.SELECT: _select,
    codes.SUM: _sum,
}


class ArrayProgram:
    """Computes values from inputs that are numbers or arrays, and broadcast. A value may be one of the inputs itself.

    A circuit that is not elementwise, such as an eigenvector, goes point by point through `program`.
    """

    def __init__(self, values: Sequence[Value], inputs: Sequence[Node]) -> None:
        self._values, self._inputs = values, inputs
        self._steps = sorted(reached(values) - set(inputs), key=lambda node: node.serial)
        self._is_elementwise = all(node.op in _OPERATIONS for node in self._steps)
        self._last_use: dict[Value, Node | None] = {arg: node for node in self._steps for arg in node.args}
        self._last_use |= dict.fromkeys(values)

    @cached_property
    def program(self) -> Program:
        return Program(self._values, self._inputs)

    def __call__(self, inputs: Sequence[Any]) -> list[Any]:
        if not self._is_elementwise:
            return self._point_by_point(inputs)
        known: dict[Value, Any] = dict(zip(self._inputs, inputs, strict=True))
        with np.errstate(all="ignore"):
            for node in self._steps:
                operands = [known.get(arg, arg) for arg in node.args]
                known[node] = _OPERATIONS[node.op](*((node.detail, *operands) if node.op == codes.SUM else operands))
                for arg in node.args:
                    if self._last_use[arg] is node:  # its memory is then used again while it is in the cache
                        known.pop(arg, None)
        return [known.get(value, value) for value in self._values]

    def _point_by_point(self, inputs: Sequence[Any]) -> list[Any]:
        if all(np.min(column) == np.max(column) for column in inputs):
            return list(self.program.values([np.min(column) for column in inputs]))
        points = np.stack(np.broadcast_arrays(*inputs), axis=-1)
        values = self.program.values_many(points.reshape(-1, len(inputs)))
        return list(values.T.reshape(-1, *points.shape[:-1]))
