"""The program that a worker process runs: cases come in on standard input, and outcomes go out.

It ends, with any solver that it started, as soon as its input closes, so it cannot outlive its parent.
"""

import os
import pickle
import shutil
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO

from ccmp.analysis.sweep.cases import Failure, Outcome, run_case

_LEAVING = threading.Lock()


def main(scratch: str) -> None:
    """Serve cases for ever. `scratch` is this worker's own temporary folder."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not mix with the answers
    parcels: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, parcels, scratch), daemon=True).start()
    try:
        while True:
            pickle.dump(_answer(parcels.get()), answers)
            answers.flush()
    except BrokenPipeError:
        _leave(scratch)


def _listen(requests: BinaryIO, parcels: SimpleQueue[bytes], scratch: str) -> None:
    try:
        while True:
            parcels.put(pickle.load(requests))
    finally:
        _leave(scratch)


def _leave(scratch: str) -> None:
    """Either thread may be the first to see that the parent is gone. The other must not end the process
    meanwhile, and a case that is still running must not find the folder to write in."""
    with _LEAVING:
        with suppress(OSError):
            scratch = str(Path(scratch).rename(scratch + "-ended"))
        shutil.rmtree(scratch, ignore_errors=True)
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(0)


def _answer(parcel: bytes) -> Outcome:
    try:
        return run_case(pickle.loads(parcel))
    except MemoryError:
        return Failure("Out of memory. Use fewer workers.")
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}. This is a fault in ccmp.")


if __name__ == "__main__":
    main(sys.argv[1])
