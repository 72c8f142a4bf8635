"""A process that runs one case at a time. If it dies, that case fails and the next gets a new process.

It is a fresh interpreter, not one from `multiprocessing`, whose pools lose every task when one process dies,
cannot stop a task that is running, and run the caller's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ccmp.analysis.sweep.cases import Case, Failure, Outcome

_POLL_SECONDS = 0.1
_LAST_WORDS = 200
_SECONDS_TO_EXIT = 60.0
"""For a process that has stopped answering. To kill it sooner would hide why it is dying."""


def parcel(case: Case) -> bytes:
    """A case as bytes, which only the process that plans it opens."""
    return pickle.dumps(case)


class Worker:
    """Starts its process on first use. Close it when done."""

    def __init__(self) -> None:
        self._process: _Process | None = None

    def run(self, case: bytes, cancelled: Callable[[], bool]) -> Outcome:
        """Wait for the outcome of a parcel. The process is killed as soon as `cancelled()` is true."""
        if self._process is None or not self._process.alive:
            self.close()
            try:
                self._process = _Process()
            except OSError as error:
                return Failure(f"A worker could not be started: {error.strerror}. Use fewer workers.")
        process = self._process
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(process.ask, case)
            try:
                while not wait([answer], _POLL_SECONDS).done and not cancelled():
                    pass
            finally:
                if not answer.done():
                    process.kill()
        return answer.result()

    def close(self) -> None:
        if self._process is not None:
            self._process.close()
            self._process = None


class _Process:
    """It has a session and a temporary folder of its own, so that all it starts or writes can be removed."""

    def __init__(self) -> None:
        self._scratch = TemporaryDirectory(prefix="ccmp-worker-", ignore_cleanup_errors=True)
        self._log = Path(self._scratch.name, "log")
        settings = {
            "TMPDIR": self._scratch.name,
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        }
        with self._log.open("wb") as log:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "ccmp.analysis.sweep.serve", self._scratch.name],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | settings,
                start_new_session=True,
            )
        self._killed = False

    @property
    def alive(self) -> bool:
        return not self._killed and self._child.poll() is None

    def ask(self, case: bytes) -> Outcome:
        assert self._child.stdin and self._child.stdout
        try:
            pickle.dump(case, self._child.stdin)
            self._child.stdin.flush()
            outcome: Outcome = pickle.load(self._child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            return Failure(self._cause_of_death())
        return outcome

    def kill(self) -> None:
        if not self._killed:
            self._killed = True
            with suppress(ProcessLookupError, PermissionError):
                if sys.platform == "win32":
                    self._child.kill()
                else:
                    os.killpg(self._child.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._child:  # closes the pipes, which may be broken
            pass
        self._child.wait()
        self._scratch.cleanup()

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(_SECONDS_TO_EXIT)
        self.kill()
        status, said = self._child.wait(), ""
        with suppress(OSError, IndexError):
            said = (
                " It last said: "
                + self._log.read_text(errors="replace").strip().splitlines()[-1][:_LAST_WORDS]
            )
        if status >= 0:
            return f"The worker died with exit status {status}.{said}"
        hint = " If memory ran out, use fewer workers." if -status == signal.SIGKILL else ""
        return f"The worker died of signal {-status} ({signal.strsignal(-status)}).{hint}{said}"
