"""Run cases on this machine's cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import LifoQueue

from ccmp.analysis.sweep.cases import Case, Outcome, rehearsal
from ccmp.analysis.sweep.worker import Worker, parcel
from ccmp.model import Progress

Deliver = Callable[[int, Outcome], None]
"""Takes a case's index and its outcome, as soon as that is known."""

WARMING_UP = "Starting workers (the first run also compiles)"
PLANNING = "Planning the cases"


def default_workers() -> int:
    """One for every two cores that this process may use, since planning a case takes two threads."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return (cores + 1) // 2


def run_locally(cases: Sequence[Case], deliver: Deliver, progress: Progress, *, workers: int) -> None:
    """Deliver an outcome for every case. However this ends, no worker is left running."""
    crew = [Worker() for _ in range(min(workers, len(cases)))]
    idle: LifoQueue[Worker] = LifoQueue()
    for worker in crew:
        idle.put(worker)
    stop = threading.Event()

    def run(case: Case) -> Outcome:
        worker = idle.get()
        try:
            return worker.run(parcel(case), stop.is_set)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(crew))
    try:
        if len(crew) > 1:
            progress(WARMING_UP, None)
            threads.submit(run, rehearsal(cases[0])).result()
        progress(PLANNING, 0.0)
        running = {threads.submit(run, case): index for index, case in enumerate(cases)}
        for count, done in enumerate(as_completed(running), 1):
            deliver(running[done], done.result())
            progress(PLANNING, count / len(cases))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        stop.set()
        threads.shutdown()
        for worker in crew:
            worker.close()
