"""Tasks on threads give what one thread would."""

import threading
import time

import pytest

from sealionassess.threads import allowed_cores, cores, in_threads, on_cores
from sealionassess.workers import Failure, map_tasks


def slowly(item):
    time.sleep(0.005)
    return item, threading.get_ident(), allowed_cores()


def test_results_keep_their_order_and_threads_do_not_nest():
    with cores(3):
        items, threads, allowed = zip(*in_threads(slowly, range(40)), strict=True)
    assert items == tuple(range(40))
    assert 1 < len(set(threads)) <= 3
    assert allowed[0] == 3 and set(allowed[1:]) == {1}


def test_one_core_starts_no_thread():
    assert {thread for _, thread, _ in in_threads(slowly, range(8))} == {threading.get_ident()}


def test_an_error_in_another_thread_is_raised_here():
    here = threading.get_ident()

    def task(item):
        if slowly(item)[1] != here:
            raise ZeroDivisionError("elsewhere")

    with cores(2), pytest.raises(ZeroDivisionError, match="elsewhere"):
        in_threads(task, range(200))


def test_a_command_uses_its_workers():
    assert on_cores(lambda workers: allowed_cores())(workers=5) == 5
    assert allowed_cores() == 1


def test_threads_that_leave_the_cores_idle_hand_over_to_workers(monkeypatch):
    monkeypatch.setattr("sealionassess.workers.SECONDS_TO_REPAY_WORKERS", 0.0)

    def task(item):
        import os
        import time

        time.sleep(0.02)
        return item, os.getpid()

    with cores(2):
        results = map_tasks(task, range(20), 2, threads=True)
    assert not any(isinstance(result, Failure) for result in results)
    assert [item for item, _ in results] == list(range(20))
    assert len({process for _, process in results}) > 1
