"""Share one command's cores between threads. That pays where most time is spent in the engine, which frees the GIL."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, wraps
from queue import SimpleQueue
from typing import Any, TypeVar, cast

Item = TypeVar("Item")
Value = TypeVar("Value")
Command = TypeVar("Command", bound=Callable[..., Any])

_SECONDS_TO_REPAY_THREADS, _SHORTEST_TASK = 0.01, 6e-5
"""In seconds. With less work, or with shorter tasks, threads would mostly wait for the GIL."""
_MOST_THREADS = 8

_allowed: ContextVar[int | None] = ContextVar("cores", default=1)


@cache
def core_count() -> int:
    """The cores that this process may use, which a container or a job scheduler may hold below the computer's."""
    import joblib

    return int(joblib.cpu_count())


@contextmanager
def cores(count: int | None) -> Iterator[None]:
    """Let the work in this block use so many cores; all of them if None. Elsewhere it uses one."""
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


def allowed_cores() -> int:
    return _allowed.get() or core_count()


def on_cores(command: Command) -> Command:
    """Let all that a command does use as many cores as its `workers`."""

    @wraps(command)
    def sharing(*arguments: Any, **options: Any) -> Any:
        with cores(options.get("workers")):
            return command(*arguments, **options)

    return cast(Command, sharing)


def in_threads(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`function` of each item, in order. They are begun in order, so one may wait for an earlier one."""
    results = dict(as_finished(function, deque(enumerate(items))))
    return [results[index] for index in range(len(results))]


def as_finished(
    function: Callable[[Item], Value], waiting: deque[tuple[int, Item]]
) -> Generator[tuple[int, Value], None, None]:
    """Each numbered task's result. This thread works alone until others look worth starting.

    The caller may take tasks back from `waiting`. The others are daemons, so that Ctrl-C need not wait for them.
    """
    finished: SimpleQueue[tuple[int, Value] | Exception] = SimpleQueue()

    def serve() -> None:
        try:
            for index, item in taken(waiting):
                finished.put((index, function(item)))
        except Exception as error:
            finished.put(error)

    def gathered() -> Iterator[tuple[int, Value]]:
        while not finished.empty():
            if isinstance(outcome := finished.get(), Exception):
                raise outcome
            yield outcome

    began, others = time.perf_counter(), list[threading.Thread]()
    try:
        for done, (index, item) in enumerate(taken(waiting)):
            each = (time.perf_counter() - began) / done if done else 0.0
            if not others and each > _SHORTEST_TASK and each * len(waiting) > _SECONDS_TO_REPAY_THREADS:
                count = min(allowed_cores(), _MOST_THREADS) - 1
                others = [threading.Thread(target=serve, daemon=True) for _ in range(min(count, len(waiting)))]
                for thread in others:
                    thread.start()
            with cores(1 if others else _allowed.get()):
                result = function(item)
            yield index, result
            yield from gathered()
        for thread in others:
            thread.join()
        yield from gathered()
    finally:
        waiting.clear()


def taken(waiting: deque[Item]) -> Iterator[Item]:
    """Empties a queue from which other threads may be taking too."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()
