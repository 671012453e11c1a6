"""Threads that share the lanes of one evaluation.

The lanes are cut into pieces when a circuit is recorded, and the pieces are added in a fixed order, so the number of
threads changes no digit. The threads wait inside the kernel, on Python's own portable locks, and never take the GIL.
"""

from __future__ import annotations

import ctypes
import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import native
from sealionassess.engine.arrays import Array, aligned_zeros
from sealionassess.engine.codes import Desk, Frame, Header, Post, Task
from sealionassess.engine.tape import Tape
from sealionassess.threads import allowed_cores

WORK_FOR_A_THREAD = 2_000_000
"""Operands times lanes: about 0.3 ms, which repays the waking of a thread."""

_allocate = ctypes.PYFUNCTYPE(ctypes.c_size_t)(("PyThread_allocate_lock", ctypes.pythonapi))
_acquire = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_size_t, ctypes.c_int)(("PyThread_acquire_lock", ctypes.pythonapi))
_release = ctypes.PYFUNCTYPE(None, ctypes.c_size_t)(("PyThread_release_lock", ctypes.pythonapi))
_free = ctypes.PYFUNCTYPE(None, ctypes.c_size_t)(("PyThread_free_lock", ctypes.pythonapi))


class Crew:
    """The extra threads of one workspace. They start when first needed, and end with it."""

    def __init__(self, tape: Tape, slots: Array) -> None:
        self._tape, self._slots = tape, slots
        self._posts = np.zeros((tape.lane_work // WORK_FOR_A_THREAD - 1, Post.LENGTH), np.uintp)
        self._threads: list[threading.Thread] = []
        self._desk = slots[tape.code[Header.DESK] :][: Desk.LENGTH].view(np.uintp)
        self._desk[Desk.POSTS] = self._posts.ctypes.data
        self._desk[Desk.ACQUIRE], self._desk[Desk.RELEASE] = _address(_acquire), _address(_release)
        weakref.finalize(self, _dismiss, self._posts, self._threads).atexit = False

    def run(self, call: Callable[..., float]) -> float:
        self.engage()
        return call()

    def engage(self) -> None:
        """Set the number of threads that the kernel will wake, from `cores`."""
        count = min(allowed_cores() - 1, len(self._posts))
        for post in self._posts[len(self._threads) : count]:
            for lock in (Post.GO, Post.DONE):
                post[lock] = _allocate()
                _acquire(int(post[lock]), 1)
            self._threads.append(threading.Thread(target=_serve, args=(self._tape, self._slots, post), daemon=True))
            self._threads[-1].start()
        self._desk[Desk.HANDS] = count


def _address(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _serve(tape: Tape, slots: Array, post: NDArray[np.uintp]) -> None:
    scratch = aligned_zeros(tape.work_size - tape.code[Header.SCRATCH])
    frame = np.zeros(Frame.LENGTH, np.uintp)
    frame[Frame.TASK : Frame.POINT] = Task.SERVE, tape.code.ctypes.data, tape.columns.ctypes.data, slots.ctypes.data
    frame[Frame.GIVEN : Frame.LIMIT] = post.ctypes.data, scratch.ctypes.data
    native.kernel()(frame.ctypes.data)
    for lock in (Post.GO, Post.DONE):
        _release(int(post[lock]))
        _free(int(post[lock]))


def _dismiss(posts: NDArray[np.uintp], threads: list[threading.Thread]) -> None:
    for post in posts[: len(threads)]:
        post[Post.DISMISSED] = 1
        _release(int(post[Post.GO]))
