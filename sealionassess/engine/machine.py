"""Run a tape through the kernel, with a workspace for each thread."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sealionassess.engine import native
from sealionassess.engine.arrays import Array, Indices, aligned_zeros
from sealionassess.engine.codes import Frame, Header, Task
from sealionassess.engine.crew import WORK_FOR_A_THREAD, Crew
from sealionassess.engine.tape import Tape


class Workspace:
    """The memory that one evaluation at a time writes to, with buffers for a point and its gradient."""

    def __init__(self, tape: Tape) -> None:
        self._tape = tape
        self.slots = aligned_zeros(tape.work_size)
        self.slots[: len(tape.constants)] = tape.constants
        self.slots[tape.code[Header.PARTIALS] :][: len(tape.weights)] = tape.weights
        self.x, self.gradient = np.zeros((2, tape.code[Header.INPUTS]))
        self._shape = self.x.shape
        self._frames = np.zeros((3, Frame.LENGTH), dtype=np.uintp)
        arrays = tape.code, tape.columns, self.slots, self.x, self.gradient
        self._frames[:, Frame.CODE : Frame.GIVEN] = [array.ctypes.data for array in arrays]
        self._frames[:2, Frame.TASK] = Task.VALUE, Task.GRADIENT
        self.address = int(self._frames.ctypes.data)
        # The frequent tasks keep frames of their own, so that a call costs as little as it can.
        calls = [partial(native.kernel(), ctypes.c_void_p(frame.ctypes.data)) for frame in self._frames]
        self.crew = Crew(tape, self.slots) if tape.lane_work >= 2 * WORK_FOR_A_THREAD else None
        if self.crew:
            calls = [partial(self.crew.run, call) for call in calls]
        self.value: Callable[[], float] = calls[0]
        self.value_and_gradient: Callable[[], float] = calls[1]
        self._other: Callable[[], float] = calls[2]

    def load(self, x: ArrayLike) -> None:
        point = x if type(x) is np.ndarray else np.asarray(x, dtype=np.float64)
        if point.shape != self._shape:
            raise ValueError(f"expected {len(self.x)} inputs, not shape {point.shape}")
        self.x[...] = point

    def run(self, task: int, given: Array, result: Array, limit: int = 0) -> float:
        self._frames[2, Frame.TASK] = task
        self._frames[2, Frame.GIVEN :] = given.ctypes.data, result.ctypes.data, limit
        return self._other()


class Machine:
    """A tape that can be run: the base of `Objective` and `Program`. Picklable, and safe to share between threads."""

    def __init__(self, tape: Tape) -> None:
        self.size = int(tape.code[Header.INPUTS])
        self._tape = tape
        self._local = threading.local()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_local"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _local=threading.local())

    def tied(self, sources: Indices) -> Self:
        """The same function of fewer inputs, y, at x = y[sources]. Nothing is recorded again."""
        other = copy(self)
        Machine.__init__(other, self._tape.tied(sources))
        return other

    def _workspace(self) -> Workspace:
        try:
            workspace: Workspace = self._local.workspace
        except AttributeError:
            workspace = self._local.workspace = Workspace(self._tape)
        return workspace
