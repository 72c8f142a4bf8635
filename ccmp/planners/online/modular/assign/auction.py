"""The auction of De Ryck et al., with or without a penalty for tardiness.

A queue costs the seconds until it is done, plus `lateness` times its tardiness. A robot bids the mean of what
the job adds to its cost and of its whole cost, which favours both short detours and even queues.
"""

import math
from collections.abc import Sequence

from ccmp.planners.online.modular.assign.detours import detours
from ccmp.planners.online.modular.jobs import Job, Pool, Tour


class Auction:
    def __init__(self, lateness: float = 0.0, longest_queue: int = 50) -> None:
        self._lateness, self._longest = lateness, longest_queue

    def rank(self, job: Job) -> float:
        return 0.0

    def assign(self, pool: Pool, tours: Sequence[Tour], now: float) -> None:
        while pool and (bidders := [tour for tour in tours if len(tour.queue) < self._longest]):
            job = pool.take()
            bids = [self._bid(tour, job, now) for tour in bidders]
            best = min(bids)
            bidders[bids.index(best)].queue.insert(best[1], job)

    def _bid(self, tour: Tour, job: Job, now: float) -> tuple[float, int]:
        """The bid, and the position in the queue that it is for."""
        node, clock, tardiness = tour.node, max(tour.free, now), 0.0
        ends, slacks = [], []
        for other in tour.queue:
            ends.append(clock + job.approach[node] + job.work)
            node, clock = other.end, clock + other.approach[node] + other.work
            slacks.append(other.due - clock if clock < other.due else 0.0)
            tardiness += clock - other.due if clock > other.due else 0.0
        ends.append(clock + job.approach[node] + job.work)
        least, best, costs = math.inf, 0, detours(tour.node, tour.queue, job)
        for position in reversed(range(len(costs))):
            added = detour = costs[position]
            if self._lateness and detour < least:
                added += self._lateness * max(ends[position] - job.due, 0.0)
                for slack in slacks[position:]:
                    if detour > slack and (added := added + self._lateness * (detour - slack)) >= least:
                        break
            if added < least:
                least, best = added, position
        return least + (clock - now + self._lateness * tardiness) / 2, best
