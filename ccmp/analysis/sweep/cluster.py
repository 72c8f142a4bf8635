"""Run cases on a Dask cluster. Its workers get values, never paths, and need share no files with anyone."""

import logging
import warnings
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from ccmp.analysis.sweep.cases import Case, Failure, Outcome, rehearsal
from ccmp.analysis.sweep.local import PLANNING, WARMING_UP, Deliver
from ccmp.analysis.sweep.worker import Worker, parcel
from ccmp.model import InputError, Progress


def require_dask() -> None:
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError(
            "A sweep on a cluster needs Dask, which is not installed. Run: pip install 'ccmp[dask]'"
        ) from None


def run_on_cluster(cases: Sequence[Case], deliver: Deliver, progress: Progress, *, address: str) -> None:
    """Deliver an outcome for every case. However this ends, the cluster drops what is left of them."""
    from distributed import as_completed

    progress(f"Connecting to {address}", None)
    with _without_tracebacks(), _connect(address) as client:
        threads = client.nthreads()
        if sum(threads.values()) > 1 and len(cases) > 1:
            progress(WARMING_UP, None)
            if lost := _warm_up(client, threads, rehearsal(cases[0])):
                for index in range(len(cases)):
                    deliver(index, lost)
                return
        progress(PLANNING if threads else "Waiting for the cluster to get a worker", 0.0)
        running = {_submit(client, case): index for index, case in enumerate(cases)}
        for count, done in enumerate(as_completed(list(running), loop=client.loop), 1):
            deliver(running[done], _outcome(done))
            progress(PLANNING, count / len(cases))


def run_task(packed: bytes) -> Outcome:
    """On a Dask worker: run a case in a process of its own.

    A crash then costs the worker's other tasks nothing, and a case that nobody waits for any longer can be
    stopped, which Dask cannot do to a thread. A worker that is closing hands its case back.
    """
    from distributed import Reschedule, get_worker

    host = get_worker()
    key = host.get_current_task()

    def leaving() -> bool:
        return host.status.name in ("closing", "closed")

    def unwanted() -> bool:
        task = host.state.tasks.get(key)
        return task is None or task.state == "cancelled" or leaving()

    with closing(Worker()) as worker:
        outcome = worker.run(zlib.decompress(packed), unwanted)
    if isinstance(outcome, Failure) and leaving():
        raise Reschedule
    return outcome


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {str(error).rstrip('.')}. "
            "Give the address that `dask scheduler` prints, in the form tcp://HOST:PORT."
        ) from error


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs one when it loses its scheduler. The rows say so instead."""

    def keep(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)


def _warm_up(client: Any, workers: Iterable[str], case: Case) -> Outcome | None:
    """Run the case once on each machine. Returns a failure if the scheduler is lost meanwhile."""
    one_a_host = {worker.rpartition(":")[0]: worker for worker in workers}.values()
    futures = [_submit(client, case, workers=[worker], allow_other_workers=True) for worker in one_a_host]
    outcomes = [(_outcome(future), future.cancelled()) for future in futures]
    return next((outcome for outcome, cancelled in outcomes if cancelled), None)


def _submit(client: Any, case: Case, **placement: object) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(run_task, zlib.compress(parcel(case), 1), pure=False, **placement)


def _outcome(future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:
        if future.cancelled():
            return Failure(
                "The cluster lost this case: its scheduler stopped or dropped it. Run the sweep again."
            )
        return Failure(
            f"The cluster could not run this case: {type(error).__name__}: {str(error).rstrip('.')}. "
            "Check that its scheduler and workers have this version of ccmp."
        )
    return outcome
