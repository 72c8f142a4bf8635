"""The tailor-made scheduler: the earliest arrival at each node of a path, with all other schedules fixed."""

from collections.abc import Callable

from ccmp.dispatch.fleet_manager.timetable import Timetable, Trip

Scheduler = Callable[[Timetable, Trip], list[int] | None]
"""A trip's arrival at each node, or None if it cannot leave before another robot needs its place.

A trip from a rest always has a schedule. Others at rest count only while busy: after that they can be moved.
"""


def tailor_made(timetable: Timetable, trip: Trip) -> list[int] | None:
    """Raise each arrival to the least value that breaks no constraint, until none is broken.

    An arrival is raised only when every valid schedule has it later. So the result is the earliest at every
    node at once.
    """
    origin, start, path, holds = trip
    robot, stays, last = origin.robot, timetable.stays, len(path) - 1
    arrivals = [start] * len(path)
    arrivals[last] = max([start, *(stay.leave + 1 for stay in stays[path[last]] if stay.robot != robot)])
    k = 1
    while k <= last and arrivals[0] == start:
        arrive = max(arrivals[k], arrivals[k - 1] + holds[k - 1] + 1)
        while timetable.closes_ring(path[k - 1], path[k], arrive - 1):
            arrive += 1
        arrivals[k] = arrive
        for stay in stays[path[k - 1]]:
            if stay.arrive < arrive and stay.leave >= arrivals[k - 1] and stay.robot != robot:
                k -= 1
                arrivals[k] = stay.leave + 1
                break
        else:
            k += 1
    return arrivals if arrivals[0] == start else None
