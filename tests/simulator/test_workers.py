"""A study gives the same figures wherever its days run."""

from distributed import LocalCluster

import meetpass
from daemon.addresses import LOOPBACK
from daemon.settings import Settings
from simulator import study, workers
from simulator.bundled import find_map


def test_a_study_is_the_same_in_this_process_in_others_and_on_dask():
    task = study.prepare(meetpass.load_map(find_map("junction")), study.Design(3, 4, 1, 0.02, Settings().engine))
    alone = study.summarise(task, list(workers.run_locally(task, 1)))
    assert study.summarise(task, list(workers.run_locally(task, 2))) == alone
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host=LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
    ) as cluster:
        assert study.summarise(task, list(workers.run_on_dask(task, cluster.scheduler_address))) == alone
    assert len(set(alone.costs)) == 3 and alone.crossings[0].mean_wait > 0
    assert alone.cost.mean < alone.keep_order_cost.mean
