import math
import os

import pytest

from sealionassess.errors import AnalysisError, InputError
from sealionassess.workers import Failure, map_tasks


def test_results_keep_their_order_and_a_failure_sinks_nothing():
    def task(item):
        if item == 1:
            raise AnalysisError("no optimum")
        return 6 // item

    seen = []
    results = map_tasks(task, [3, 1, 0, 2], 1, on_result=lambda index, _: seen.append(index))
    assert (results[0], results[1], results[3]) == (2, Failure("no optimum"), 3)
    assert results[2].message.startswith("ZeroDivisionError")
    assert seen == [0, 1, 2, 3]


def test_small_work_stays_in_this_process():
    assert set(map_tasks(lambda _: os.getpid(), range(50), 2)) == {os.getpid()}


def test_workers_have_one_blas_thread_and_unpickle_the_function_once():
    calls = []

    def task(item):
        calls.append(item)
        return 12 // item, os.getpid(), os.environ["OPENBLAS_NUM_THREADS"], len(calls)

    *results, failed = map_tasks(task, [1, 2, 3, 4, 6, 0], 2, seconds_each=math.inf)
    quotients, processes, threads, counts = zip(*results, strict=True)
    assert quotients == (12, 6, 4, 3, 2)
    assert os.getpid() not in processes
    assert set(threads) == {"1"}
    assert max(counts) >= 3
    assert isinstance(failed, Failure)


def test_a_worker_that_dies_is_reported():
    results = map_tasks(lambda _: os._exit(3), range(2), 2, seconds_each=math.inf)
    assert all("a worker process died" in result.message for result in results)


def test_tasks_run_on_a_local_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        results = map_tasks(lambda item: 6 // item, [1, 2, 0, 3], scheduler=cluster.scheduler_address)
    assert [results[0], results[1], results[3]] == [6, 3, 2]
    assert isinstance(results[2], Failure)


def test_no_workers_is_refused():
    with pytest.raises(InputError, match="at least 1, not 0"):
        map_tasks(abs, [1], 0)
