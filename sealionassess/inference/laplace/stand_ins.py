"""Higher derivatives from a cheaper circuit, at each point where that is shown to be as good as the true one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from sealionassess.engine import Node, Objective, Value
from sealionassess.engine.arrays import Array
from sealionassess.engine.higher import HigherDerivatives

_AGREEMENT = 1e-6
"""Of every element of the gradient. The log determinant is then within about 1e-8 of the true one."""


class Derivatives(HigherDerivatives):
    """Uses the first of `stand_ins` that has the gradient of `whole`, and else the value itself.

    Each is compiled when first needed. The choice rests on the point alone, so the order of searches changes nothing.
    """

    def __init__(self, value: Value, inputs: Sequence[Node], whole: Objective, stand_ins: Iterator[Value]) -> None:
        super().__init__(value, inputs)
        self._whole = whole
        self._compiled: list[tuple[Objective, HigherDerivatives]] = []
        self._waiting = (self._compile(stand_in, inputs) for stand_in in stand_ins)
        self._last: tuple[bytes, HigherDerivatives | None] = b"", None

    def _compile(self, value: Value, inputs: Sequence[Node]) -> tuple[Objective, HigherDerivatives]:
        self._compiled.append((Objective(value, inputs), HigherDerivatives(value, inputs)))
        return self._compiled[-1]

    def _run(self, task: int, x: Array, directions: Array) -> tuple[Array, Array]:
        if self._last[0] != x.tobytes():
            self._last = x.tobytes(), self._agreeing(x)
        if stand_in := self._last[1]:
            return stand_in._run(task, x, directions)
        return super()._run(task, x, directions)

    def _agreeing(self, x: Array) -> HigherDerivatives | None:
        truth = None
        for objective, derivatives in chain(tuple(self._compiled), self._waiting):
            truth = self._whole.value_and_gradient(x)[1] if truth is None else truth
            value, gradient = objective.value_and_gradient(x)
            if np.isfinite(value) and np.abs(gradient - truth).max() < _AGREEMENT:
                return derivatives
        return None
