"""Higher derivatives from a cheaper circuit, at each point where that is shown to be as good as the true one."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from itertools import count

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
        self._whole, self._inputs, self._waiting = whole, inputs, stand_ins
        self._compiled: list[tuple[Objective, HigherDerivatives]] = []
        self._compiling = threading.Lock()
        self._last: tuple[bytes, HigherDerivatives | None] = b"", None

    def _run(self, task: int, x: Array, directions: Array) -> tuple[Array, Array]:
        point, stand_in = self._last
        if point != x.tobytes():
            _, stand_in = self._last = x.tobytes(), self._agreeing(x)
        return stand_in._run(task, x, directions) if stand_in else super()._run(task, x, directions)

    def _agreeing(self, x: Array) -> HigherDerivatives | None:
        truth = None
        for objective, derivatives in self._stand_ins():
            truth = self._whole.value_and_gradient(x)[1] if truth is None else truth
            value, gradient = objective.value_and_gradient(x)
            if np.isfinite(value) and np.abs(gradient - truth).max() < _AGREEMENT:
                return derivatives
        return None

    def _stand_ins(self) -> Iterator[tuple[Objective, HigherDerivatives]]:
        for at in count():
            with self._compiling:
                if at == len(self._compiled):
                    if (value := next(self._waiting, None)) is None:
                        return
                    self._compiled.append((Objective(value, self._inputs), HigherDerivatives(value, self._inputs)))
            yield self._compiled[at]
