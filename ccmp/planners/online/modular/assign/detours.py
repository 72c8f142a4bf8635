"""The seconds that a job adds to a queue, for a robot that starts at a node."""

from collections.abc import Sequence

from ccmp.planners.online.modular.jobs import Job


def detours(node: int, queue: Sequence[Job], job: Job) -> list[float]:
    """For each position at which it could go in, the last included."""
    approach, work, end, found = job.approach, job.work, job.end, []
    for other in queue:
        found.append(approach[node] + work + other.approach[end] - other.approach[node])
        node = other.end
    found.append(approach[node] + work)
    return found


def insert(node: int, queue: list[Job], job: Job) -> float:
    """Put it where it adds least, and return that. Of equal positions, the last keeps older jobs first."""
    costs = detours(node, queue, job)
    least = min(costs)
    queue.insert(len(queue) - costs[::-1].index(least), job)
    return least


def remove_worst(node: int, queue: list[Job], among: Sequence[Job]) -> tuple[Job, float]:
    """Take out whichever of some jobs in the queue adds most, and return it with what that saves."""
    savings = {}
    for position, job in enumerate(queue):
        if job in among:
            savings[job] = detours(node, queue[position + 1 : position + 2], job)[0]
        node = job.end
    worst = max(savings, key=savings.__getitem__)
    queue.remove(worst)
    return worst, savings[worst]
