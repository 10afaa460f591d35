"""Work gives the same results wherever it runs."""

import operator
import os
import time
from functools import partial
from itertools import pairwise

import pytest
from distributed import LocalCluster

import meetpass
from daemon.addresses import LOOPBACK
from daemon.settings import Settings
from simulator import study, workers
from simulator.bundled import find_map


def cluster(**options):
    """Of two cores."""
    dashboard = {"dashboard_address": f"{LOOPBACK}:0"}
    return LocalCluster(
        n_workers=1, threads_per_worker=2, host=LOOPBACK, dashboard_address=None, scheduler_kwargs=dashboard, **options
    )


def test_a_study_is_the_same_in_this_process_in_others_and_on_dask():
    task = study.prepare(meetpass.load_map(find_map("junction")), study.Design(3, 4, 1, 0.02, Settings().engine))
    alone = study.summarise(task, list(workers.run_locally(task, 1)))
    assert study.summarise(task, list(workers.run_locally(task, 2))) == alone
    with cluster() as own:
        assert study.summarise(task, list(workers.run_on_dask(task, own.scheduler_address))) == alone
    assert len(set(alone.costs)) == 3 and alone.crossings[0].mean_wait > 0
    assert alone.cost.mean < alone.keep_order_cost.mean


def test_an_item_that_kills_its_process_does_not_cost_the_others():
    # These processes need not load meetpass, so they start at once.
    items = [partial(abs, -1), partial(os._exit, 1), partial(abs, -3)]
    work = workers.Work(operator.call, items, if_lost=lambda item, reason: reason[:21])
    assert list(workers.share_locally(work, 2)) == [1, "a worker process died", 3]
    with pytest.raises(meetpass.MeetpassError, match="a worker process died"):
        list(workers.share_locally(work._replace(if_lost=None), 2))


def test_work_that_needs_all_cores_for_one_item_stays_in_this_process(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 3)
    work = workers.Work(operator.call, [os.getpid] * 2, threads=2)
    assert list(workers.share_locally(work, None)) == [os.getpid()] * 2


def timed_rest(item):
    began = time.monotonic()
    time.sleep(0.02)
    return item, began, time.monotonic()


def test_dask_is_given_no_more_at_once_than_it_has_cores_for():
    with cluster(processes=False, protocol="tcp") as own:
        done = list(workers.share_on_dask(workers.Work(timed_rest, "abc", threads=2), own.scheduler_address))
    assert [item for item, _, _ in done] == ["a", "b", "c"]
    assert all(ended <= began for (_, _, ended), (_, began, _) in pairwise(done))
