"""Book trips, always for the robot whose bookings end first, until the work is done and all are parked.

A robot's bookings end where its trip does, and others may book that place for later. Nearly always it then gets
away in time. If it cannot, the robot that would run into it is *called back* to its last stop before the
meeting, gives up what it had booked from there, and takes its turn again.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ccmp.jit import bare_kernel, wide
from ccmp.model import Records
from ccmp.synthesis.rolling.bookings import (
    AT_SHELF,
    AT_STATION,
    EPSILON,
    PARK,
    Bookings,
    book_trip,
    cancel_trips,
)
from ccmp.synthesis.rolling.market import Market, reprice, take
from ccmp.synthesis.rolling.network import ARRIVED, TO_BERTH, TO_SHELF, TO_STATION, Network
from ccmp.synthesis.rolling.search import NO_PATH, NO_ROOM, Scratch, find_trip, log_trip

ROBOT = np.dtype([("time", "f8"), ("node", "i4"), ("leg", "i4"), ("last", "i4"), ("parked", "?")], align=True)
"""Where and when a robot's bookings end, and its last step."""
COURSE = np.dtype(
    [
        ("sorts", "?"),
        ("parking", "?"),
        ("station_visits_left", "i8"),
        ("work_ends", "f8"),
        ("margin", "f8"),  # seconds after the work ends for which idle robots keep moving
        ("memory", "f8"),  # seconds of the past for which bookings are kept
        ("reprice_every", "i8"),
        ("stuck", "i8"),  # the robot that found no way and tries again at once, or -1
        ("call_backs", "i8"),
        ("setbacks", "i8"),  # attempts since `least_left` last fell
        ("least_left", "i8"),
        ("patience", "i8"),  # the setbacks that count as a jam
    ],
    align=True,
)
FINISHED, PAUSED, CRAMPED, JAMMED = range(4)


class Traffic(NamedTuple):
    """All that changes while trips are booked."""

    bookings: Bookings
    market: Market
    scratch: Scratch
    robots: Records
    course: Records


@bare_kernel
def book_trips(network: Network, traffic: Traffic, attempts: int) -> int:
    """Make at most so many attempts to book a trip. CRAMPED asks for larger arrays, after which it can go on."""
    market, robots, course = traffic.market, traffic.robots, traffic.course[0]
    ledger, tally = traffic.bookings.ledger[0], market.tally[0]
    for _ in range(attempts):
        left = tally.left + course.station_visits_left
        course.setbacks = 0 if left < course.least_left else course.setbacks + 1
        course.least_left = min(course.least_left, left)
        if course.setbacks > course.patience:
            return JAMMED
        _mind_curfew(network, traffic, left)
        index = course.stuck if course.stuck >= 0 else _earliest(robots)
        if index < 0:
            return FINISHED
        if not course.parking:
            ledger.horizon = max(ledger.horizon, robots[index].time - course.memory)
        if tally.stale or tally.taken >= course.reprice_every:
            reprice(network, market, traffic.scratch.heap)
        outcome = extend(network, traffic, index)
        if outcome == NO_ROOM:
            return CRAMPED
        course.stuck = index if outcome == NO_PATH else -1
        if outcome == NO_PATH:
            other, meeting = _first_in_the_way(traffic, index)
            course.call_backs += 1
            if other >= 0:
                call_back(network, traffic, other, meeting)
    return PAUSED


@bare_kernel
def _earliest(robots: Any) -> int:
    """The robot whose bookings end first, of those that are not parked; or -1."""
    index = -1
    for other in range(len(robots)):
        if not robots[other].parked and (index < 0 or robots[other].time < robots[index].time):
            index = other
    return index


@bare_kernel
def _mind_curfew(network: Network, traffic: Traffic, left: int) -> None:
    """Begin to park once every robot is booked until a while after the last work.

    If parking calls back some of that work, take to the roads again and allow a longer while.
    """
    robots, course = traffic.robots, traffic.course[0]
    if course.parking and left:
        course.parking, course.stuck, course.margin = False, -1, 2 * course.margin
        for index in range(len(robots)):
            if robots[index].parked:
                call_back(network, traffic, index, math.inf)
    elif (
        not course.parking and not left and robots[_earliest(robots)].time >= course.work_ends + course.margin
    ):
        course.parking, course.stuck = True, -1
        for index in range(len(robots)):
            call_back(network, traffic, index, course.work_ends + course.margin)


@bare_kernel
def _has_work(traffic: Traffic, robot: Any) -> bool:
    """Whether the robot is loaded, or there is a unit left for it to fetch."""
    if traffic.course[0].sorts:
        return robot.leg == TO_SHELF or traffic.course[0].station_visits_left > 0
    return robot.leg == TO_STATION or traffic.market.tally[0].left > 0


@bare_kernel
def extend(network: Network, traffic: Traffic, index: int) -> int:
    """Book the robot's next trip, or its way to a berth. Return NO_PATH or NO_ROOM if that fails."""
    bookings, robot, course = traffic.bookings, traffic.robots[index], traffic.course[0]
    ledger = bookings.ledger[0]
    if ledger.overflowed or ledger.steps + 2 * len(traffic.scratch.labels) > len(bookings.steps):
        return NO_ROOM
    query = traffic.scratch.query[0]
    query.robot, query.node, query.time = index, robot.node, robot.time
    query.idle = not _has_work(traffic, robot)
    query.leg = TO_BERTH if course.parking else TO_SHELF if query.idle else robot.leg
    last_load = course.sorts and course.station_visits_left == 0 and not query.idle
    query.goal = TO_STATION if last_load else ARRIVED
    found = find_trip(network, bookings, traffic.market, traffic.scratch)
    if found < 0:
        return found
    last = log_trip(network, bookings, traffic.market, traffic.scratch, found, wide(robot.last))
    book_trip(network, bookings, index, last, 0.0 if query.idle else network.grace)
    for step in range(last, ledger.steps):
        _account(traffic, bookings.steps[step], wide(1))
    _end_with(traffic, robot, last)
    return found


@bare_kernel
def _account(traffic: Traffic, step: Any, units: int) -> None:
    course = traffic.course[0]
    if step.kind == AT_SHELF:
        take(traffic.market, wide(step.item), units)
    elif step.kind == AT_STATION:
        course.station_visits_left -= units
    else:
        return
    course.work_ends = max(course.work_ends, step.end)


@bare_kernel
def _end_with(traffic: Traffic, robot: Any, last: int) -> None:
    step = traffic.bookings.steps[last]
    robot.last, robot.node, robot.parked = last, step.node, step.kind == PARK
    robot.time = step.start if robot.parked else step.end
    empty = TO_STATION if traffic.course[0].sorts else TO_SHELF
    robot.leg = step.leg if step.leg < TO_BERTH else empty


@bare_kernel
def _first_in_the_way(traffic: Traffic, index: int) -> tuple[int, float]:
    """The next robot to come too close to where this one's bookings end, and when; or -1."""
    robot, bookings = traffic.robots[index], traffic.bookings
    for k in range(bookings.count[robot.node]):
        interval = bookings.blocked[robot.node, k]
        if interval.end > robot.time + EPSILON and interval.robot != index:
            return interval.robot, interval.start
    return -1, math.inf


@bare_kernel
def call_back(network: Network, traffic: Traffic, index: int, before: float) -> None:
    """End the robot's bookings at its last stop before a time, giving up at least one step."""
    bookings, robot = traffic.bookings, traffic.robots[index]
    steps, kept = bookings.steps, wide(robot.last)
    while steps[kept].previous >= 0:
        _account(traffic, steps[kept], wide(-1))
        kept = steps[kept].previous
        if steps[kept].end < before and network.nodes[steps[kept].node].at_rest:
            break
    cancel_trips(network, bookings, index, wide(robot.last), wide(steps[kept].trip))
    book_trip(network, bookings, index, kept, 0.0)
    _end_with(traffic, robot, kept)
    if robot.time < bookings.ledger[0].horizon:
        traffic.course[0].memory *= 1.25
        rebook(network, traffic, robot.time - traffic.course[0].memory / 2)


@bare_kernel
def rebook(network: Network, traffic: Traffic, horizon: float) -> None:
    """Fill the blocked intervals afresh from the log, back to the horizon."""
    bookings, ledger = traffic.bookings, traffic.bookings.ledger[0]
    bookings.count[:] = 0
    ledger.horizon, ledger.overflowed = horizon, False
    for index in range(len(traffic.robots)):
        last = wide(traffic.robots[index].last)
        while last >= 0 and bookings.steps[last].end >= horizon - network.grace:
            last = book_trip(network, bookings, index, last, 0.0)
