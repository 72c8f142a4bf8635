"""The tailor-made scheduler: the earliest arrival at each node of a path, with all other schedules fixed."""

from collections.abc import Callable

from ccmp.planners.online.fleet_manager.timetable import StepTimetable, Trip

Scheduler = Callable[[StepTimetable, Trip], list[int] | None]
"""A trip's arrival at each node, or None if it cannot leave before another robot needs its place.

A trip from a rest always has a schedule. Others at rest count only while busy: after that they can be moved.
"""


def tailor_made(timetable: StepTimetable, trip: Trip) -> list[int] | None:
    """Raise each arrival to the least value that breaks no constraint, until none is broken.

    An arrival is raised only when every valid schedule has it later. So the result is the earliest at every
    node at once.
    """
    origin, start, path, holds = trip
    robot, last = origin.robot, len(path) - 1
    arrivals = [start] * len(path)
    arrivals[last] = max(start, timetable.free_from(path[last], robot))
    k = 1
    while k <= last and arrivals[0] == start:
        arrive = max(arrivals[k], arrivals[k - 1] + holds[k - 1] + 1)
        while timetable.closes_ring(path[k - 1], path[k], arrive - 1, robot):
            arrive += 1
        arrivals[k] = arrive
        if (stay := timetable.next_stay(path[k - 1], arrivals[k - 1], robot)) and stay.arrive < arrive:
            k -= 1
            arrivals[k] = stay.leave + 1
        else:
            k += 1
    return arrivals if arrivals[0] == start else None
