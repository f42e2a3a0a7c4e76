import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from dask.distributed import Client, LocalCluster

import cachenet

SWEEP = {"sweep.caches.size": [20, 30, 40], "run.precision": "2%"}


@pytest.fixture
def client(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster, Client(cluster) as own:
        yield own


def test_the_standard_librarys_executors_give_the_local_results(scenario):
    for executor in [ThreadPoolExecutor(2), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))]:
        with executor:
            for call in [cachenet.run, cachenet.model, cachenet.compare]:
                assert call(scenario, set=SWEEP, executor=executor).to_dict() == call(scenario, set=SWEEP).to_dict()


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(scenario, client):
    settings = {"sweep.caches.size": [20, 30, 40], "run.measure": 3e6, "run.replications": 12}
    workers, killed_at = list(client.run(os.getpid).values()), []

    def kill_one(share):
        if share > 0.1 and not killed_at:
            killed_at.append(share)
            os.kill(workers[0], signal.SIGKILL)

    results = cachenet.run(scenario, set=settings, executor=client, progress=kill_one)
    assert killed_at[0] < 0.9 and workers[0] not in client.run(os.getpid, on_error="ignore").values()
    assert results.to_dict() == cachenet.run(scenario, set=settings).to_dict()


def test_policies_travel_to_a_cluster_and_their_exceptions_back(scenario, client):
    caller = os.getpid()

    class Down:
        def admit(self, offer):
            if os.getpid() == caller:
                raise AssertionError("this is not a worker")
            return offer.position == 1

    class Failing:
        def admit(self, offer):
            raise KeyError("from afar")

    results = cachenet.run(scenario, set={"caches.admission": Down}, executor=client)
    assert results.to_dict()["points"] == cachenet.run(scenario, set={"caches.admission": "lcd"}).to_dict()["points"]
    with pytest.raises(KeyError, match="from afar"):
        cachenet.run(scenario, set={"caches.admission": Failing}, executor=client)
