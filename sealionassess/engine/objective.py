"""A circuit compiled as one number to minimise or sample, with its exact gradient."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from math import inf, nan
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.engine import codes, native
from sealionassess.engine.arrays import Array, Indices
from sealionassess.engine.batch import Batch
from sealionassess.engine.codes import Header, Search, Task
from sealionassess.engine.graph import Node, Value, collection_paused, operation
from sealionassess.engine.machine import Machine, Workspace
from sealionassess.engine.program import Program
from sealionassess.engine.sums import flatten, sum_of, summands
from sealionassess.engine.tape import record

_ITERATIONS_A_CALL = 50  # Python can notice Ctrl-C only between calls
_PIECE = 32 * codes.BLOCK


class Guard(NamedTuple):
    """A point is rejected if this value, in any lane, is NaN or outside [low, high]."""

    value: Value
    low: float
    high: float


class LogDensity(NamedTuple):
    """The addresses of a C function and of the data to pass to it, which last as long as `owner` does.

        int64 function(uint64 size, const double *x, double *gradient, double *log_density, void *data)

    It returns 0, or 1 at a rejected point. One thread at a time may use the data.
    """

    function: int
    data: int
    owner: object


class Objective(Machine):
    """A compiled function of `size` inputs, such as a negative log-likelihood.

    Where a guard rejects the point, or the value or gradient is not finite, the value is infinite and the gradient 0.
    """

    def __init__(self, value: Value, inputs: Sequence[Node], *, guards: Sequence[Guard] = ()) -> None:
        if isinstance(value, Node) and value.batch:
            raise ValueError("an objective is one number: take the total over its lanes")
        super().__init__(record([_guarded_sum(value, guards)], inputs))
        self._guarded = Program([guard.value for guard in guards], inputs)
        self._limits = [(guard.low, guard.high) for guard in guards]

    def value(self, x: ArrayLike) -> float:
        workspace = self._workspace()
        workspace.load(x)
        return workspace.value()

    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Array]:
        workspace = self._workspace()
        workspace.load(x)
        return workspace.value_and_gradient(), workspace.gradient.copy()

    def log_density(self) -> LogDensity:
        """Minus the objective, for a sampler to call with no Python in between. Each thread needs its own."""
        workspace = Workspace(self._tape)
        return LogDensity(native.address(native.LOG_DENSITY), workspace.address, workspace)

    def holding(self, count: int) -> Objective:
        """A function of all but the last `count` inputs, which each thread sets with `hold`."""
        other, code = copy(self), self._tape.code.copy()
        code[Header.INPUTS] -= count
        Machine.__init__(other, self._tape._replace(code=code))
        return other

    def hold(self, values: Array) -> None:
        self._workspace().slots[self.size : self.size + len(values)] = values

    def tied(self, sources: Indices) -> Self:
        other = super().tied(sources)
        other._guarded = self._guarded.tied(sources)
        return other

    def broken_guard(self, x: ArrayLike) -> tuple[int, float] | None:
        """The position and value of the first guard that rejects this point."""
        values = self._guarded.values(x)
        for position, (lanes, (low, high)) in enumerate(zip(self._guarded.slices, self._limits, strict=True)):
            outside = values[lanes][~((values[lanes] >= low) & (values[lanes] <= high))]
            if len(outside):
                return position, float(outside[0])
        return None

    def minimise(
        self, x0: ArrayLike, max_iterations: int, gradient_tolerance: float
    ) -> tuple[Array, float, Array, int]:
        """L-BFGS, until no gradient exceeds the tolerance, nothing more can be gained, or the iterations are spent.

        Returns the last point, its value and gradient, and the number of evaluations. A rejected start is
        returned as it is, with an infinite value.
        """
        workspace = self._workspace()
        workspace.load(x0)
        memory = np.empty((2 * codes.MEMORY + 3) * self.size + 2 * codes.MEMORY)
        state = np.zeros(Search.LENGTH)
        state[Search.TOLERANCE], state[Search.EVALUATIONS] = gradient_tolerance, 1
        state[Search.CURRENT] = state[Search.BEST_VALUE] = workspace.value_and_gradient()
        state[Search.BEST_SLOPE] = inf
        for done in range(0, max_iterations, _ITERATIONS_A_CALL):
            if workspace.run(Task.MINIMISE, memory, state, min(_ITERATIONS_A_CALL, max_iterations - done)):
                break
        value, evaluations = float(state[Search.CURRENT]), int(state[Search.EVALUATIONS])
        return workspace.x.copy(), value, workspace.gradient.copy(), evaluations


@collection_paused()
def _guarded_sum(value: Value, guards: Sequence[Guard]) -> Value:
    """The value as one weighted sum, with totals for each batch, and a term for each guard that is 0 or NaN."""
    terms = flatten(value, summands)
    for guarded, low, high in guards:
        if isinstance(guarded, Node):
            terms.append((1.0, operation(codes.GUARD, (guarded, low, high), 0.0, 0.0)))
        elif not low <= guarded <= high:
            return nan
    scalars: list[tuple[float, Value]] = []
    by_lanes: dict[tuple[Batch, tuple[int, int]], list[tuple[float, Value]]] = defaultdict(list)
    for weight, term in terms:
        inner, over = (term.args[0], term.detail) if isinstance(term, Node) and term.op == codes.TOTAL else (term, None)
        if isinstance(inner, Node) and isinstance(inner.batch, Batch):
            by_lanes[inner.batch, over or (0, inner.batch.size)].append((weight, inner))
        else:
            scalars.append((weight, inner))
    for (batch, over), lanes in by_lanes.items():
        weight, summed = (1.0, sum_of(lanes)) if lanes[1:] else lanes[0]  # a lone one may already have its routine
        scalars.append((weight, batch.total(summed, _PIECE, over)))
    return sum_of(scalars)
