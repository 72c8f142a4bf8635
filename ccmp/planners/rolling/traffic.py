"""Book trips, always for the robot whose bookings end first, until the work is done and all are parked.

A robot's bookings end where its trip does, and others may book that place for later. Nearly always it then
gets away in time. If it cannot, the robot that would run into it is *called back* to its last stop before the
meeting, gives up what it had booked from there, and takes its turn again.
"""

import math
from typing import Any

from ccmp.jit import bare_kernel, flag, inline_kernel, wide
from ccmp.planners.rolling.bookings import blocks_until
from ccmp.planners.rolling.exchange import grant_effort, improve
from ccmp.planners.rolling.market import aim_at_berths, reprice, use
from ccmp.planners.rolling.network import Network
from ccmp.planners.rolling.search import NO_PATH, NO_ROOM
from ccmp.planners.rolling.state import Traffic, draw
from ccmp.planners.rolling.trips import call_back, extend

FINISHED, PAUSED, CRAMPED, JAMMED = range(4)

_MOST_SHAKES = 3
_CROWDED = 3
"""Call-backs a unit at which a fleet is given up: its queues are so long that fewer robots do as well."""
_KICK = 30
"""A shake moves each turn's and station's price as up to so many uses would."""


@bare_kernel
def book_trips(network: Network, traffic: Traffic, attempts: int) -> int:
    """Make at most so many attempts to book a trip. After CRAMPED it can go on with larger arrays."""
    market, robots, course = traffic.market, traffic.robots, traffic.course[0]
    ledger, tally = traffic.bookings.ledger[0], market.tally[0]
    for _ in range(attempts):
        left = tally.left + course.station_visits_left
        course.setbacks += 1
        if left < course.least_left:
            grant_effort(course, (course.least_left - left) / 2)
            course.least_left, course.setbacks, course.shakes = left, 0, 0
        if course.call_backs > _CROWDED * (course.units - tally.left) + course.patience * (_MOST_SHAKES + 1):
            return JAMMED
        if course.setbacks > course.patience:
            if course.shakes == _MOST_SHAKES:
                return JAMMED
            _shake(network, traffic)
            continue
        _mind_curfew(network, traffic, left)
        index = course.stuck if course.stuck >= 0 else _earliest(robots)
        if index < 0:
            return FINISHED
        if not course.parking:
            ledger.horizon = max(ledger.horizon, robots[index].time - course.memory)
        if tally.stale or tally.taken >= min(course.reprice_every, 1 + tally.left // 8):
            reprice(network, market, traffic.scratch.heap)
        if not _take_turn(network, traffic, index):
            return CRAMPED
    return PAUSED


@inline_kernel
def _take_turn(network: Network, traffic: Traffic, index: int) -> bool:
    """Book the robot's trip, or clear its way. False if the arrays are too small.

    When the run has stalled for a while, a robot first gets as far as it can. Then call-backs undo less than
    has been booked, and parked robots close up.
    """
    course = traffic.course[0]
    stalled = course.shakes > 0 or course.setbacks > course.patience // 4
    if stalled and course.parking and course.stuck < 0:
        extend(network, traffic, index, stalled)
    kept = traffic.robots[index].last
    outcome = extend(network, traffic, index, flag(False))
    if outcome >= 0:
        course.stuck = -1
        improve(network, traffic, index, kept)
    elif outcome == NO_PATH:
        course.stuck = index
        if stalled:
            extend(network, traffic, index, stalled)
        _clear_the_way(network, traffic, index)
    return outcome != NO_ROOM


@inline_kernel
def _earliest(robots: Any) -> int:
    """The robot whose bookings end first, of those that are not parked; or -1."""
    index, time = -1, math.inf
    for other in range(len(robots)):
        if robots[other].time < time and not robots[other].parked:
            index, time = other, robots[other].time
    return index


@inline_kernel
def _clear_the_way(network: Network, traffic: Traffic, index: int) -> None:
    """Call back the next robot to come too close to where this one's bookings end."""
    robot, bookings, tally = traffic.robots[index], traffic.bookings, traffic.market.tally[0]
    for k in range(bookings.resources[robot.node].size):
        interval = bookings.blocked[robot.node, k]
        if blocks_until(bookings, interval, robot.time, index) > robot.time:
            traffic.course[0].call_backs += 1
            call_back(network, traffic, wide(interval.robot), interval.start)
            tally.stale |= tally.left < len(traffic.robots)  # the unit put back may be the only one near
            return
    tally.stale = True


@inline_kernel
def _shake(network: Network, traffic: Traffic) -> None:
    """Call-backs are going round in a circle. Take everyone back to before they began, at other prices."""
    robots, market, course = traffic.robots, traffic.market, traffic.course[0]
    before = math.inf
    for index in range(len(robots)):
        before = min(before, robots[index].time - course.lead * 2 ** (course.shakes + 1))
    for index in range(len(robots)):
        call_back(network, traffic, index, before)
    for accounts in (market.moves, market.stations):
        for k in range(len(accounts)):
            use(accounts[k], wide((2 * draw(course) - 1) * _KICK))
    course.parking, course.stuck, market.tally[0].stale = False, -1, True
    course.setbacks, course.shakes = 0, course.shakes + 1


@inline_kernel
def _mind_curfew(network: Network, traffic: Traffic, left: int) -> None:
    """Begin to park once every robot is booked until a while after the last work.

    If parking calls back some of that work, take to the roads again and allow a longer while.
    """
    robots, course = traffic.robots, traffic.course[0]
    curfew = course.work_ends + course.margin
    if course.parking and left:
        course.parking, course.stuck, course.margin = False, -1, 2 * course.margin
        for index in range(len(robots)):
            if robots[index].parked:
                call_back(network, traffic, index, math.inf)
    elif not course.parking and not left and robots[_earliest(robots)].time >= curfew:
        course.parking, course.stuck = True, -1
        aim_at_berths(network, traffic.market, traffic.scratch.heap)
        for index in range(len(robots)):
            call_back(network, traffic, index, curfew)
