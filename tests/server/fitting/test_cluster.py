"""Fits and simulations give the same results wherever they run, and outlast the loss of a worker or a scheduler."""

import os
import re
import sys
import time
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import closing, contextmanager

import psutil
import pytest

from dosestep import cluster as cluster_module
from dosestep.cluster import FIT_PRIORITY, Cluster, ClusterUnavailable
from dosestep.executors import simulation_workers
from dosestep.kinds.registry import read_design, read_scenario, simulator_of
from dosestep.server.fitting import tasks
from dosestep.server.upkeep.migrate import open_database
from dosestep.simulation.runner import simulate
from tests.support.cluster import LoopbackCluster
from tests.support.service import DESIGN, NO_DLT, TRIAL, Service, eventually, fitted_earlier

TRIALS = 120


def simulation(on_progress=lambda done: None, **where):
    design = read_design(DESIGN | {"max_patients": 9})
    scenario = read_scenario(design, {"toxic_auc": 10.96, "auc_method": "trapezoid"})
    with simulation_workers(**where) as (executor, in_flight):
        return simulate(
            simulator_of(design), design, scenario, TRIALS, 7, executor, in_flight=in_flight, on_progress=on_progress
        )


@pytest.fixture(scope="module")
def local_result():
    return simulation(count=1)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    with closing(LoopbackCluster(tmp_path)) as cluster:
        monkeypatch.setenv("DOSESTEP_DASK_SCHEDULER", cluster.address)
        yield cluster


@contextmanager
def serving(cluster, engine="exact"):
    with open_database(f"sqlite:///{cluster.folder / engine}") as database, Service(database, engine) as service:
        yield service
    assert service.worker.log == [], "work ran outside the cluster"


def assert_fits_go_first(cluster):
    with Cluster(cluster.address, FIT_PRIORITY) as fits, simulation_workers(scheduler=cluster.address) as (others, _):
        batches = [others.submit(time.sleep, 0.2) for _ in range(100)]
        wait(batches, 60, FIRST_COMPLETED)
        assert fits.submit(abs, -1).result(60) == 1
        assert sum(batch.done() for batch in batches) < 50


def test_one_and_two_local_processes_agree(local_result):
    assert len({trial.model_dump_json() for trial in local_result.trials}) > TRIALS / 2
    assert simulation(count=2, background=True) == local_result


def test_a_worker_is_killed_amid_a_simulation_and_a_live_fit(cluster, local_result):
    cluster.start_scheduler()
    workers = [cluster.start_worker(), cluster.start_worker()]
    cluster.wait_for("Registered to", *workers)
    sockets = [s for process in cluster.logs for s in psutil.Process(process.pid).net_connections()]
    assert {s.laddr.ip for s in sockets} == {"127.0.0.1"}
    assert_fits_go_first(cluster)
    fits = []

    def kill_and_enter(done):
        if done and not fits:
            assert done < TRIALS
            workers[0].kill()
            service.enter("S1", **NO_DLT)
            fits.append(service.recommendation())

    with serving(cluster) as service:
        service.post("/trials", json=TRIAL)
        assert simulation(kill_and_enter, scheduler=cluster.address) == local_result
        [fit] = fits
        assert (fit["status"], fit["dose_level"], fit["current"]) == ("ready", 2, True)


def test_only_workers_of_this_version_get_work_and_each_is_warmed(cluster, monkeypatch):
    cluster.start_scheduler()
    other = cluster.start_worker(cluster.other_version("0.0.1"))
    cluster.wait_for("Registered to", other)
    with pytest.raises(ClusterUnavailable, match=r"has no worker with Dosestep .* has Dosestep 0\.0\.1"):
        Cluster(cluster.address, FIT_PRIORITY)

    monkeypatch.setattr(tasks, "warm_up", print)  # Shows in the worker's log, and spares the compile.
    workers = []
    with serving(cluster, "pymc") as service:
        with service.database.writing() as write:
            fitted_earlier(write, "T1", "pktox", "pymc")
        for _ in range(2):  # The second joins a cluster that is already warm.
            workers.append(cluster.start_worker())
            cluster.wait_for("'model': 'pktox'", *workers)
    assert "pktox" not in cluster.logs[other].read_text()
    with Cluster(cluster.address, FIT_PRIORITY) as executor:
        pids = {future.result(60) for future in [executor.submit(os.getpid) for _ in range(12)]}
        with pytest.raises(ValueError, match="invalid literal"):
            executor.submit(int, "x").result(60)
    assert pids <= {worker.pid for worker in workers}


def other_rules(package):
    with (package / "dosing" / "editions.py").open("a") as source:
        source.write("EDITION = 0\n")


def before_digests(package):
    (package / "release.py").unlink(missing_ok=True)


def test_workers_with_our_number_but_other_code_get_no_work(cluster):
    cluster.start_scheduler()
    changes = other_rules, before_digests
    cluster.wait_for("Registered to", *(cluster.start_worker(cluster.other_code(change)) for change in changes))
    with pytest.raises(ClusterUnavailable, match="has no worker with Dosestep") as refusal:
        Cluster(cluster.address, FIT_PRIORITY)
    assert len(set(re.findall(r"\(code (\w+)\)", str(refusal.value)))) == 2
    assert "or one before 0.3.0" in str(refusal.value)


@pytest.mark.parametrize("change", [other_rules, before_digests])
def test_a_scheduler_with_other_code_is_named(cluster, change):
    cluster.start_scheduler(cluster.other_code(change))
    cluster.wait_for("Scheduler at", cluster.scheduler)
    with pytest.raises(ClusterUnavailable, match=r"the scheduler at \S+ has .*, but needs \S+ \(code "):
        Cluster(cluster.address, FIT_PRIORITY)


def test_entries_are_stored_while_the_scheduler_is_away(cluster, monkeypatch, caplog):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 1)
    cluster.start_scheduler()
    first = cluster.start_worker()
    cluster.wait_for("Registered to", first)
    with serving(cluster) as service:
        eventually(lambda: service.app.state.dispatcher._known_workers)
        psutil.Process(first.pid).suspend()  # Holds the first fit on the cluster.
        service.post("/trials", json=TRIAL)
        eventually(lambda: service.recommendation(wait=0)["stage"] == "fitting")
        cluster.kill_scheduler()
        first.kill()

        eventually(lambda: f"the scheduler at {cluster.address} cannot be reached" in caplog.text, 60)
        service.enter("S1", **NO_DLT)
        waiting = service.recommendation(wait=0)
        assert (waiting["status"], waiting["dose"]) == ("pending", None)
        assert "cluster cannot be used" in waiting["reasons"][0]

        cluster.start_scheduler()
        cluster.start_worker()
        assert service.recommendation()["dose_level"] == 2
        assert service.statuses() == ["superseded", "ready"]
        assert [row["lost_workers"] for row in service.rows("recommendations")] == [0, 0]


def test_a_missing_dask_is_named(cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ClusterUnavailable, match=r"DOSESTEP_DASK_SCHEDULER: .*not installed.*`dask` extra"):
        simulation(scheduler=cluster.address)
