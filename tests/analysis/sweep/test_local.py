import os
import signal
import subprocess
import time
from contextlib import closing
from dataclasses import replace

import pytest

from ccmp.analysis.sweep import local
from ccmp.analysis.sweep.cases import Failure, Result, rehearsal, run_case
from ccmp.analysis.sweep.worker import Worker, parcel
from ccmp.model import Workload, silent
from tests.analysis.sweep.processes import CASE, calling, ended, eventually, workers_under


def test_cases_that_fail_or_kill_their_worker_lose_no_others():
    cases = [
        calling(signal.raise_signal, signal.SIGKILL),
        calling(os.execlp, "sh", "sh", "-c", "sleep 1.2; echo last words >&2; exit 3"),
        calling(int, "x"),
        replace(CASE, version="0.0.0"),
        replace(CASE, workload=Workload({"gear": 1})),
        CASE,
    ]
    outcomes = {}
    local.run_locally(cases, outcomes.__setitem__, silent, workers=1)
    causes = ["signal 9", "status 3. It last said: last words", "ValueError", "Install 0.0.0", "gear"]
    for index, cause in enumerate(causes):
        assert cause in outcomes[index].cause
    assert isinstance(outcomes[5], Result) and outcomes[5] == run_case(CASE)
    assert not workers_under()


def test_one_worker_compiles_alone_before_the_others_start(monkeypatch):
    events = []

    def run(worker, case, cancelled):
        events.append(("start", case))
        time.sleep(0.05)
        events.append(("end", case))
        return Failure("")

    monkeypatch.setattr(Worker, "run", run)
    local.run_locally([CASE] * 3, lambda *_: None, silent, workers=3)
    first = parcel(rehearsal(CASE))
    assert events[:2] == [("start", first), ("end", first)] and len(events) == 8
    assert isinstance(run_case(rehearsal(CASE)), Result)


def test_cancelling_ends_the_worker_and_its_solver_and_removes_its_files(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    family = []

    def solving():
        family[:] = [p for worker in workers_under() for p in (worker, *worker.children())]
        return len(family) == 2

    with closing(Worker()) as worker:
        assert isinstance(worker.run(parcel(calling(subprocess.call, ["sleep", "1000"])), solving), Failure)
    assert len(family) == 2 and eventually(lambda: all(map(ended, family)))
    assert not list(tmp_path.iterdir())


def test_an_error_in_the_caller_stops_every_worker(monkeypatch):
    def full_disk(index, outcome):
        raise OSError

    monkeypatch.setattr(local, "rehearsal", lambda case: calling(int, "x"))
    with pytest.raises(OSError):
        local.run_locally([calling(time.sleep, 1000), calling(int, "x"), CASE], full_disk, silent, workers=2)
    assert not workers_under()


@pytest.mark.parametrize(("cores", "workers"), [(1, 1), (2, 1), (3, 2), (16, 8)])
def test_there_is_a_worker_for_every_two_cores(monkeypatch, cores, workers):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(cores), raising=False)
    assert local.default_workers() == workers
