"""A circuit compiled to give many numbers at once, with their exact derivatives."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.engine.arrays import Array, Indices
from sealionassess.engine.codes import Task
from sealionassess.engine.graph import Node, Value
from sealionassess.engine.machine import Machine
from sealionassess.engine.tape import record


class Program(Machine):
    """Computes a list of values from the inputs. Value i fills `slices[i]` of the result: one number for each lane.

    An input node that is not in `inputs` is NaN, and so is whatever depends on it.
    """

    def __init__(self, values: Sequence[Value], inputs: Sequence[Node]) -> None:
        super().__init__(record(values, inputs))
        widths = [value.batch.size if isinstance(value, Node) and value.batch else 1 for value in values]
        self.slices = [slice(start, stop) for start, stop in pairwise(accumulate(widths, initial=0))]
        self._width = sum(widths)

    def values(self, x: ArrayLike) -> Array:
        workspace = self._workspace()
        workspace.load(x)
        result = np.empty(self._width)
        workspace.run(Task.VALUES, workspace.x, result, 1)
        return result

    def values_many(self, points: ArrayLike) -> Array:
        """One row of values for each row of inputs."""
        rows = np.ascontiguousarray(points, dtype=np.float64)
        if rows.ndim != 2 or rows.shape[1] != self.size:
            raise ValueError(f"expected rows of {self.size} inputs, not shape {rows.shape}")
        result = np.empty((len(rows), self._width))
        self._workspace().run(Task.VALUES, rows, result, len(rows))
        return result

    def slopes(self, points: Array, outputs: Indices) -> tuple[Array, Array]:
        """For each row of inputs, the value and gradient of one output. All outputs must be scalars."""
        rows = np.ascontiguousarray(np.column_stack([points, outputs]), dtype=np.float64)
        if rows.shape[1] != self.size + 1 or self._width != len(self.slices):
            raise ValueError(f"expected scalar outputs and rows of {self.size} inputs, not shape {points.shape}")
        result = np.empty_like(rows)
        self._workspace().run(Task.SLOPES, rows, result, len(rows))
        return result[:, -1], result[:, :-1]

    def jacobian(self, x: ArrayLike) -> Array:
        """Exact derivatives, outputs by inputs. An output that is NaN has a row of NaN."""
        workspace = self._workspace()
        workspace.load(x)
        result = np.empty((self._width, self.size))
        workspace.run(Task.JACOBIAN, workspace.x, result)
        result[np.isnan(self.values(x))] = np.nan
        return result
