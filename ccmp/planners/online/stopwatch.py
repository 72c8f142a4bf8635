"""A planner's computing time, without the one-off cost of compiling or loading its kernels."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from numba.core import event

from ccmp.model import PlanningError

_COMPILING = "numba:compiler_lock"
"""numba holds this lock both to compile a kernel and to load one from its cache."""


class Stopwatch:
    """Adds up the time for which it runs, and raises `PlanningError` on starting again past its `limit`."""

    def __init__(self, limit: float | None = None) -> None:
        self.seconds, self._limit = 0.0, limit

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._limit is not None and self.seconds > self._limit:
            raise PlanningError(f"Given up after {self._limit:g} s of computing. Allow more with --give-up.")
        compiling: list[float] = []
        with event.install_timer(_COMPILING, compiling.append):
            began = perf_counter()
            yield
            elapsed = perf_counter() - began
        self.seconds += max(elapsed - sum(compiling), 0.0)
