import math
import os
import traceback

import pytest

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
