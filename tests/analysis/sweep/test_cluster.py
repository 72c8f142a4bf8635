import signal
import socket
import threading
import time
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest

from ccmp import InputError, synthesize
from ccmp.analysis.sweep import cluster
from ccmp.analysis.sweep.cases import Result
from ccmp.analysis.sweep.worker import parcel
from ccmp.api.sweep import sweep_fleets
from ccmp.io.site.writer import write_site
from ccmp.model import silent
from tests.analysis.sweep.processes import CASE, calling, eventually, workers_under
from tests.sites import loop

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a cluster of one worker on loopback."""
    monkeypatch.setattr(cluster, "rehearsal", lambda case: calling(int, "x"))
    clusters = []

    def started(threads):
        local = distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=threads,
            processes=False,
            memory_limit=0,  # it would count the memory of the tests before, and pause
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path / "dask"),
        )
        clusters.append(local)
        return local

    yield started
    for local in clusters:
        local.close()


def test_a_cluster_gives_the_same_rows_and_never_opens_the_files(start, tmp_path):
    site, workload = tmp_path / "site.yaml", tmp_path / "orders.csv"
    write_site(loop(), site)
    workload.write_text("product,quantity\nbolt,8\n")
    expected = [synthesize(workload, site, robots=robots).makespan for robots in (1, 3)]

    def remove_inputs(stage, done):
        if stage.startswith("Connecting"):
            for path in (site, workload):
                Path(path).unlink()

    address = start(2).scheduler_address
    rows = sweep_fleets(workload, site, robots=[1, 3], scheduler=address, progress=remove_inputs)
    assert [row.makespan for row in rows] == expected and not site.exists()


def test_a_crash_costs_the_clusters_other_cases_nothing(start):
    outcomes, cases = {}, [CASE, calling(signal.raise_signal, signal.SIGKILL)]
    cluster.run_on_cluster(cases, outcomes.__setitem__, silent, address=start(2).scheduler_address)
    assert isinstance(outcomes[0], Result) and "signal 9" in outcomes[1].cause


def test_an_interrupt_stops_the_cases_on_the_cluster(start):
    def interrupt(index, outcome):
        eventually(workers_under)
        raise KeyboardInterrupt

    local, cases = start(2), [calling(time.sleep, 1000), calling(int, "x")]
    with pytest.raises(KeyboardInterrupt):
        cluster.run_on_cluster(cases, interrupt, silent, address=local.scheduler_address)
    assert eventually(lambda: not workers_under() and not local.scheduler.tasks)


@pytest.mark.parametrize(("threads", "tasks"), [(1, 2), (2, 1)], ids=["while planning", "while warming up"])
def test_cases_on_a_cluster_that_shuts_down_fail_with_that_cause(start, monkeypatch, threads, tasks):
    monkeypatch.setattr(cluster, "rehearsal", lambda case: case)
    local, outcomes, connect = start(threads), {}, cluster._connect

    def soon_giving_up(address):
        """One setting limits both connecting, which must not be hurried, and trying again."""
        client = connect(address)
        client._timeout = 1
        return client

    def under_way():
        return len(local.scheduler.tasks) == tasks and workers_under()

    monkeypatch.setattr(cluster, "_connect", soon_giving_up)
    closer = threading.Thread(target=lambda: eventually(under_way) and local.close(), daemon=True)
    closer.start()
    cases = [calling(time.sleep, 1000)] * 2
    cluster.run_on_cluster(cases, outcomes.__setitem__, silent, address=local.scheduler_address)
    closer.join()
    assert len(outcomes) == 2 and all("The cluster lost" in outcome.cause for outcome in outcomes.values())
    assert eventually(lambda: not workers_under())


def test_a_worker_that_is_closing_hands_its_case_back(monkeypatch):
    host = SimpleNamespace(
        get_current_task=str, state=SimpleNamespace(tasks={}), status=SimpleNamespace(name="closing")
    )
    monkeypatch.setattr(distributed, "get_worker", lambda: host)
    with pytest.raises(distributed.Reschedule):
        cluster.run_task(zlib.compress(parcel(calling(time.sleep, 1000))))


def test_a_scheduler_that_does_not_answer_is_an_input_error():
    with socket.socket() as reserved, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"pigeon://127.0.0.1:{port}", "tcp://127.0.0.1:port"):
            with pytest.raises(InputError, match="No Dask scheduler answers"):
                cluster.run_on_cluster([CASE], print, silent, address=address)
