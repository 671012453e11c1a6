"""Run many independent tasks: in this process, in worker processes, or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from sealionassess.errors import AnalysisError, InputError, SealionError
from sealionassess.threads import as_finished, core_count, taken

Item = TypeVar("Item")
Value = TypeVar("Value")

SECONDS_TO_REPAY_WORKERS = 3.0
"""A worker must import the package and rebuild the model, so shorter work is done sooner without it."""
_BUSY = 0.6
"""Threads that keep this share of the cores busy are not replaced by workers."""
_SECONDS_BEFORE_PROGRESS = 0.5
_SECONDS_BETWEEN_LOOKS = 0.2
"""How often a worker looks for its parent, and a command for its cluster's workers."""
_SECONDS_WITHOUT_WORKERS = 30.0
"""Long enough for a cluster to start its workers, or to replace one that it lost."""

# Each thread of a Dask worker needs its own copy of a model, with its own work arrays.
_worker = threading.local()


@dataclass(frozen=True)
class Failure:
    """Why a task has no result: it raised a `SealionError`, or its worker was lost.

    Any other exception is a bug. It stops the work with its traceback, and is never counted as a failed replicate.
    """

    message: str


def map_tasks(
    function: Callable[[Item], Value],
    items: Iterable[Item],
    workers: int | None = None,
    description: str = "",
    *,
    scheduler: str | None = None,
    seconds_each: float | None = None,
    threads: bool = False,
    on_result: Callable[[int, Value | Failure], None] | None = None,
) -> list[Value | Failure]:
    """`function` of each item, in order. `workers` is every core if None; no `description`, no progress bar.

    Tasks are timed in this process until workers look worth starting, unless `seconds_each` gives an estimate
    (`math.inf` starts them at once). Each worker unpickles `function` once, so bind a model to the function and
    keep items and results plain. `on_result` is called here, with the item's index, as each task ends.
    With `threads`, `function` is safe to share, so this process first tries to fill the cores by itself.
    """
    if workers is not None and workers < 1:
        raise InputError(f"the number of workers must be at least 1, not {workers}.")
    tasks = list(enumerate(items))
    results: dict[int, Value | Failure] = {}
    with (
        progress(description, len(tasks)) as advance,
        closing(_finished(function, tasks, workers, scheduler, seconds_each, threads)) as finished,
    ):
        for index, result in finished:
            results[index] = result
            if on_result:
                on_result(index, result)
            advance(1)
    return [results[index] for index, _ in tasks]


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A function that advances a bar on standard error. The bar shows only on a terminal, and only for slow work."""
    began, done = time.monotonic(), 0
    wanted = bool(description) and sys.stderr is not None and sys.stderr.isatty()
    move: Callable[[int], None] | None = None

    def advance(steps: int) -> None:
        nonlocal done, move
        done += steps
        if wanted and move is None and time.monotonic() - began > _SECONDS_BEFORE_PROGRESS:
            move = stack.enter_context(_bar(description, total))
        if move:
            move(done)

    with ExitStack() as stack:
        yield advance


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        yield lambda done: bar.update(task, completed=done)


def _finished(
    function: Callable[[Any], Any],
    tasks: list[tuple[int, Any]],
    workers: int | None,
    scheduler: str | None,
    seconds_each: float | None,
    threads: bool,
) -> Generator[tuple[int, Any], None, None]:
    if scheduler:
        yield from _on_cluster(_packed(function), tasks, scheduler)
        return
    waiting, for_workers = deque(tasks), list[tuple[int, Any]]()

    def hand_over(each: float) -> None:
        if workers != 1 and len(waiting) > 1 and each * len(waiting) > SECONDS_TO_REPAY_WORKERS:
            for_workers.extend(taken(waiting))

    hand_over(seconds_each or 0.0)
    began, used = time.monotonic(), time.process_time()
    attempt = partial(_attempt, function)
    here = as_finished(attempt, waiting) if threads else ((index, attempt(item)) for index, item in taken(waiting))
    with closing(here):
        for done, result in enumerate(here, 1):
            yield result
            elapsed = time.monotonic() - began
            if not threads or (done > 2 and time.process_time() - used < _BUSY * elapsed * (workers or core_count())):
                hand_over(elapsed / done)
    if for_workers:
        yield from _in_processes(_packed(function), for_workers, workers)


def _in_processes(packed: bytes, tasks: list[tuple[int, Any]], workers: int | None) -> Iterator[tuple[int, Any]]:
    from concurrent.futures import BrokenExecutor

    import joblib

    # loky replaces a worker whose memory has grown, between two tasks. Nothing is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)
    with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=_end_with, initargs=(os.getpid(),)):
        jobs = min(workers or core_count(), len(tasks))
        pool = joblib.Parallel(jobs, return_as="generator_unordered", max_nbytes=None)
    waiting = dict(tasks)
    try:
        for index, result in pool(joblib.delayed(_run)(packed, *task) for task in tasks):
            del waiting[index]
            yield index, result
    except BrokenExecutor:
        for index in waiting:
            yield index, Failure("a worker process died, perhaps for lack of memory. Try fewer --workers.")


def _end_with(parent: int) -> None:
    """Start a worker that ends when its parent does, however that is killed. The parent alone answers Ctrl-C."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(packed: bytes, tasks: list[tuple[int, Any]], scheduler: str) -> Iterator[tuple[int, Any]]:
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs Dask. Install it with: pip install "sealionassess[cluster]"') from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AnalysisError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
    with client:
        shared = client.submit(bytes, packed, pure=False)
        futures = {client.submit(_run, shared, *task, pure=False): task[0] for task in tasks}
        finished = distributed.as_completed(futures, loop=client.loop)
        while not finished.is_empty():
            if not finished.has_ready():
                _require_workers(client, scheduler)
                time.sleep(_SECONDS_BETWEEN_LOOKS)
                continue
            future = next(finished)
            lost = future.status == "cancelled" or isinstance(future.exception(), distributed.KilledWorker)
            yield (futures[future], Failure("the cluster lost this task.")) if lost else future.result()


def _require_workers(client: Any, scheduler: str) -> None:
    if client.nthreads():
        return
    print(f"Waiting for the cluster at {scheduler}, which has no workers.", file=sys.stderr, flush=True)
    try:
        client.wait_for_workers(1, _SECONDS_WITHOUT_WORKERS)
    except TimeoutError:
        raise AnalysisError(
            f"the cluster at {scheduler} has no workers. Start some with `dask worker {scheduler}`, or leave out "
            "--scheduler, and run the command again."
        ) from None


def _packed(function: Callable[[Any], Any]) -> bytes:
    import cloudpickle

    packed: bytes = cloudpickle.dumps(function)
    return packed


def _run(packed: bytes, index: int, item: Any) -> tuple[int, Any]:
    if getattr(_worker, "packed", None) != packed:
        _worker.function, _worker.packed = pickle.loads(packed), packed
    return index, _attempt(_worker.function, item)


def _attempt(function: Callable[[Item], Value], item: Item) -> Value | Failure:
    try:
        return function(item)
    except SealionError as error:
        return Failure(str(error))
