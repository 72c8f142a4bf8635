"""The rule: the job that must start soonest goes to the nearest idle robot."""

from collections.abc import Sequence

from ccmp.planners.online.modular.jobs import Job, Pool, Tour


class Rule:
    def rank(self, job: Job) -> float:
        return job.due - job.work

    def assign(self, pool: Pool, tours: Sequence[Tour], now: float) -> None:
        idle = [tour for tour in tours if tour.is_idle(now)]
        while pool and idle:
            job = pool.take()
            ways = [job.approach[tour.node] for tour in idle]
            idle.pop(ways.index(min(ways))).queue.append(job)
