"""Assignment as a vehicle routing problem, solved afresh for the oldest jobs when a robot is idle."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ccmp.model import InputError
from ccmp.planners.online.modular.jobs import Job, Pool, Tour

Costs = NDArray[np.int64]
"""Tenths of a second from each row to each column: the robots' starts, then the jobs, then a common end."""
Solver = Callable[[Costs, int], list[list[int]]]
"""From the costs and the number of robots to each robot's jobs, counting from zero."""

_JOBS_EACH = 3
_MOST_JOBS = 150


class Batches:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver

    def rank(self, job: Job) -> float:
        return 0.0

    def assign(self, pool: Pool, tours: Sequence[Tour], now: float) -> None:
        if not (pool and any(tour.is_idle(now) for tour in tours)):
            return
        for tour in tours:
            pool.add(tour.queue)
        most = max(min(_JOBS_EACH * len(tours), _MOST_JOBS), len(tours))
        jobs = [pool.take() for _ in range(min(len(pool), most))]
        for tour, route in zip(tours, self._solver(costs_of(tours, jobs, now), len(tours)), strict=True):
            tour.queue = [jobs[index] for index in route]


def costs_of(tours: Sequence[Tour], jobs: Sequence[Job], now: float) -> Costs:
    robots, nodes = len(tours), [tour.node for tour in tours] + [job.end for job in jobs]
    seconds = np.zeros((len(nodes) + 1, len(nodes) + 1))
    seconds[:-1, robots:-1] = [[job.approach[node] + job.work for job in jobs] for node in nodes]
    seconds[:robots, robots:] += [[max(tour.free - now, 0.0)] for tour in tours]
    np.fill_diagonal(seconds, 0.0)
    return np.rint(10 * seconds).astype(np.int64)


def missing(assign: str, extra: str, error: ImportError) -> InputError:
    return InputError(
        f"--assign {assign} needs {extra}, which cannot be imported: {error}. "
        f"Run: pip install 'ccmp[{extra}]'"
    )
