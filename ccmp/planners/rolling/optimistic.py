"""The optimistic rule: book the robot whose itinerary ends first, until the work is done and all are parked.

An itinerary ends on a one-way road, and others may book that place for later. Nearly always the robot then
gets away in time. If it cannot, the one that would run into it is *pre-empted*: taken back to its last stop
before the meeting, to take its turn again.
"""

import math
from typing import Any

from ccmp.engine.floor import World
from ccmp.engine.itineraries import has_room, intruder
from ccmp.engine.sipp import NO_PATH, NO_ROOM
from ccmp.jit import bare_kernel, flag, inline_kernel, wide
from ccmp.planners.rolling.offers import PARKING, aim, reprice, use
from ccmp.planners.rolling.replanning import grant_effort, improve
from ccmp.planners.rolling.state import Booking, draw
from ccmp.planners.rolling.trips import before_tail, extend, preempt

FINISHED, PAUSED, CRAMPED, JAMMED = range(4)


@bare_kernel
def book_trips(world: World, booking: Booking, attempts: int) -> int:
    """Make at most so many attempts to book a trip. After CRAMPED it can go on with larger arrays."""
    schedule, course, tally = booking.schedule, booking.course[0], booking.offers.tally[0]
    for _ in range(attempts):
        if not has_room(schedule):
            return CRAMPED
        left = tally.in_bins + tally.at_ends
        course.setbacks += 1
        if left < course.least_left:
            grant_effort(course, (course.least_left - left) / 2)
            course.least_left, course.setbacks, course.restarts = left, 0, 0
        allowed = course.crowded * (course.units - tally.in_bins) + course.patience * (
            course.most_restarts + 1
        )
        if course.preemptions > allowed:
            return JAMMED
        if course.setbacks > course.patience:
            if course.restarts == course.most_restarts:
                return JAMMED
            _restart(world, booking)
            continue
        _mind_curfew(world, booking, left)
        robot = course.stuck if course.stuck >= 0 else earliest(schedule.ends)
        if robot < 0:
            return FINISHED
        if not course.parking:
            state = schedule.table.state[0]
            state.horizon = max(state.horizon, schedule.ends[robot].time - course.memory)
        if tally.stale or tally.taken >= min(course.reprice_every, 1 + tally.in_bins // 8):
            reprice(world, booking.offers, schedule.space.heap)
        if not _take_turn(world, booking, robot):
            return CRAMPED
    return PAUSED


@inline_kernel
def _take_turn(world: World, booking: Booking, robot: int) -> bool:
    """Book the robot's trip, or clear its way. False if the arrays are too small.

    When the run has stalled for a while, a robot first gets as far as it can. Then pre-emptions undo less
    than has been booked, and parked robots close up.
    """
    course = booking.course[0]
    stalled = course.restarts > 0 or course.setbacks > course.patience // 4
    if stalled and course.parking and course.stuck < 0:
        extend(world, booking, robot, stalled)
    kept = before_tail(booking.schedule.steps, booking.schedule.ends[robot].last)
    outcome = extend(world, booking, robot, flag(False))
    if outcome >= 0:
        course.stuck = -1
        improve(world, booking, robot, kept)
    elif outcome == NO_PATH:
        course.stuck = robot
        if stalled:
            extend(world, booking, robot, stalled)
        clear_the_way(world, booking, robot)
    return outcome != NO_ROOM


@bare_kernel
def earliest(ends: Any) -> int:
    """The robot whose itinerary ends first, of those that are not parked; or -1."""
    robot, time = -1, math.inf
    for other in range(len(ends)):
        if ends[other].time < time and not ends[other].held:
            robot, time = other, ends[other].time
    return robot


@bare_kernel
def clear_the_way(world: World, booking: Booking, robot: int) -> None:
    """Pre-empt the next robot to come too close to where this one's itinerary ends."""
    tally = booking.offers.tally[0]
    time, other = intruder(world, booking.schedule, robot, 0.0)
    if other >= 0:
        booking.course[0].preemptions += 1
        preempt(world, booking, other, time)
    tally.stale |= other < 0 or tally.in_bins < len(
        booking.schedule.ends
    )  # a unit put back may be the only one near


@inline_kernel
def _restart(world: World, booking: Booking) -> None:
    """Pre-emptions are going round in a circle. Take everyone back to before they began, at other prices."""
    ends, offers, course = booking.schedule.ends, booking.offers, booking.course[0]
    before = math.inf
    for robot in range(len(ends)):
        before = min(before, ends[robot].time - course.lead * 2 ** (course.restarts + 1))
    for robot in range(len(ends)):
        preempt(world, booking, robot, before)
    for k in range(len(world.primitives)):
        use(offers, k, wide((2 * draw(course) - 1) * course.kick))
    for k in range(len(offers.offers)):
        if offers.offers[k].bin < 0:
            use(offers, wide(offers.offers[k].account), wide((2 * draw(course) - 1) * course.kick))
    course.parking, course.stuck, offers.tally[0].stale = False, -1, True
    course.setbacks, course.restarts = 0, course.restarts + 1


@inline_kernel
def _mind_curfew(world: World, booking: Booking, left: int) -> None:
    """Begin to park once every robot is booked until a while after the last work.

    If parking pre-empts some of that work, take to the roads again and allow a longer while.
    """
    ends, course, problem = booking.schedule.ends, booking.course[0], booking.offers.problem
    curfew = course.work_ends + course.margin
    if course.parking and left:
        course.parking, course.stuck, course.margin = False, -1, 2 * course.margin
        for robot in range(len(ends)):
            if ends[robot].held:
                preempt(world, booking, robot, math.inf)
    elif not course.parking and not left and ends[earliest(ends)].time >= curfew:
        course.parking, course.stuck = True, -1
        aim(world, problem, len(problem.stages) + PARKING, booking.schedule.space.heap)
        for robot in range(len(ends)):
            preempt(world, booking, robot, curfew)
