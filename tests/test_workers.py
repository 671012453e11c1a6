import math
import os
import signal
import subprocess
import sys
import time
import traceback

import psutil
import pytest
from support import sealion

from sealionassess import workers
from sealionassess.errors import AnalysisError, InputError
from sealionassess.workers import Failure, map_tasks


def dividing():
    def divide_twelve_by(item):
        if item < 0:
            raise AnalysisError("no optimum")
        return 12 // item

    return divide_twelve_by


def assert_bug_keeps_its_traceback(**options):
    with pytest.raises(ZeroDivisionError) as raised:
        map_tasks(dividing(), [1, 0, 2], **options)
    assert "in divide_twelve_by" in "".join(traceback.format_exception(raised.value))


def test_results_keep_their_order_and_a_failure_sinks_nothing():
    seen = []
    results = map_tasks(dividing(), [3, -1, 2], 1, on_result=lambda index, _: seen.append(index))
    assert results == [4, Failure("no optimum"), 6]
    assert seen == [0, 1, 2]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_bug_is_not_a_failure(workers):
    assert_bug_keeps_its_traceback(workers=workers, seconds_each=math.inf)


def test_small_work_stays_in_this_process():
    assert set(map_tasks(lambda _: os.getpid(), range(50), 2)) == {os.getpid()}


def test_workers_have_one_blas_thread_and_unpickle_the_function_once():
    calls = []

    def task(item):
        calls.append(item)
        return 12 // item, os.getpid(), os.environ["OPENBLAS_NUM_THREADS"], len(calls)

    results = map_tasks(task, [1, 2, 3, 4, 6], 2, seconds_each=math.inf)
    quotients, processes, threads, counts = zip(*results, strict=True)
    assert quotients == (12, 6, 4, 3, 2)
    assert os.getpid() not in processes
    assert set(threads) == {"1"}
    assert max(counts) >= 3


def test_a_worker_that_dies_is_reported():
    results = map_tasks(lambda _: os._exit(3), range(2), 2, seconds_each=math.inf)
    assert all("a worker process died" in result.message for result in results)


def test_tasks_run_on_a_local_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        results = map_tasks(dividing(), [1, -1, 3], scheduler=cluster.scheduler_address)
        assert_bug_keeps_its_traceback(scheduler=cluster.scheduler_address)
    assert results == [12, Failure("no optimum"), 4]


def test_no_workers_is_refused():
    with pytest.raises(InputError, match="at least 1, not 0"):
        map_tasks(abs, [1], 0)


def test_a_cluster_with_no_workers_gets_a_message(monkeypatch, capsys):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_SECONDS_WITHOUT_WORKERS", 0.2)
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **options) as cluster,
        pytest.raises(AnalysisError, match=r"has no workers\. Start some"),
    ):
        map_tasks(abs, [1], scheduler=cluster.scheduler_address)
    assert "Waiting for the cluster" in capsys.readouterr().err


BUSY = """
import math, time
from sealionassess.workers import map_tasks
map_tasks(time.sleep, [0, 600], 2, seconds_each=math.inf, on_result=lambda *_: print(flush=True))
"""


def test_busy_and_idle_workers_end_with_their_parent():
    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    with psutil.Popen([sys.executable, "-c", BUSY], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        parent.stdout.readline()
        children = parent.children(recursive=True)
        parent.kill()
        deadline = time.monotonic() + 60
        while (orphans := list(filter(is_alive, children))) and time.monotonic() < deadline:
            time.sleep(0.1)
    for orphan in orphans:
        orphan.kill()
    assert len(children) >= 2
    assert not orphans


@pytest.mark.parametrize("turned_into", [KeyboardInterrupt(), AnalysisError("no draws"), ImportError(), SystemExit(1)])
def test_ctrl_c_exits_with_130_whatever_is_made_of_it(monkeypatch, turned_into):
    def interrupted(*_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise turned_into from None

    monkeypatch.setattr("sealionassess.commands.shared.options.open_model", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores Ctrl-C
    try:
        assert sealion("fit", "model.yaml").code == 130
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")  # noqa: PTH110
def test_a_full_disk_on_standard_output_gets_a_message():
    with open("/dev/full", "wb") as full:  # noqa: PTH123
        done = subprocess.run([sys.executable, "-m", "sealionassess", "schema"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, " ".join(done.stderr.decode().split())) == (
        1,
        "Error: cannot write the output: No space left on device. Make room on the disk, and try again.",
    )
