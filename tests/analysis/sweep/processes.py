"""Cases that misbehave in the process that opens them, and ways to watch processes."""

import time
from dataclasses import dataclass, replace

import psutil

from ccmp import __version__
from ccmp.analysis.sweep.cases import Case
from ccmp.model import Workload
from tests.faults.children import PATIENCE
from tests.sites import loop

CASE = Case(
    site=loop(),
    workload=Workload({"bolt": 8}),
    robots=2,
    schedule="rolling",
    solver="highs",
    version=__version__,
)


@dataclass(repr=False)
class Calls:
    function: object
    arguments: tuple

    def __reduce__(self):
        return self.function, self.arguments


def calling(function, *arguments):
    """A case that calls this function in its worker."""
    return replace(CASE, workload=Calls(function, arguments))


def workers_under(pid=None):
    """The running descendants of a process that are sweep workers."""
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        try:
            found += [child] * ("ccmp.analysis.sweep.serve" in child.cmdline())
        except psutil.NoSuchProcess:
            continue
    return found


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def eventually(condition):
    """What the condition returns once that is true. The limit only keeps a broken test from hanging."""
    limit = time.monotonic() + PATIENCE
    while time.monotonic() < limit:
        if answer := condition():
            return answer
        time.sleep(0.02)
    raise AssertionError("it never happened")
