"""Add a trip to a robot's itinerary, or take steps off it, and keep the accounts in step."""

import math
from typing import Any

from ccmp.engine.floor import World
from ccmp.engine.itineraries import (
    book_trip,
    cut,
    end_with,
    hold,
    plan_trip,
    rebook,
    restore,
    stop_early,
    withdraw,
)
from ccmp.engine.problem import CHARGE, SPIN, WAIT
from ccmp.engine.reservations import CANCELLED, SET_ASIDE
from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.planners.rolling.offers import PARKING, is_handling, refresh, take, use
from ccmp.planners.rolling.state import Booking


@inline_kernel
def before_tail(steps: Any, last: int) -> int:
    """The last step that does more than bring the robot to a place of rest."""
    while steps[last].tail:
        last = wide(steps[last].previous)
    return last


@bare_kernel
def remember(world: World, booking: Booking, time: float) -> None:
    """Make sure that the reservation table reaches back to a time."""
    if time < booking.schedule.table.state[0].horizon:
        booking.course[0].memory *= 1.05
        rebook(world, booking.schedule, time - booking.course[0].memory / 2)


@bare_kernel
def extend(world: World, booking: Booking, robot: int, flees: bool) -> int:
    """Book the robot's next trip in place of its tail, or its way to park or flee. Fails as `search`."""
    schedule, course = booking.schedule, booking.course[0]
    last = schedule.ends[robot].last
    kept = last if flees or course.parking else before_tail(schedule.steps, last)
    remember(world, booking, schedule.steps[kept].end)
    withdraw(world, schedule, last, kept, SET_ASIDE)
    end_with(schedule, robot, kept)
    course.passes = _is_outbid(booking, robot)
    found = plan_next(world, booking, robot, course.memory if flees else math.inf, flees)
    course.passes = False
    if found < 0:
        restore(world, schedule, last, kept)
        end_with(schedule, robot, last)
        return found
    withdraw(world, schedule, last, kept, CANCELLED)
    book_trip(world, schedule, robot, schedule.ends[robot].last)
    if course.parking and not flees:
        hold(world, schedule, robot)
    return found


@inline_kernel
def _is_outbid(booking: Booking, robot: int) -> bool:
    """Whether the last units are best left to robots that come free later, but nearer to them."""
    ends, steps, tally = booking.schedule.ends, booking.schedule.steps, booking.offers.tally[0]
    if tally.sorts or tally.picks >= len(ends):
        return False
    costs, nearer = booking.offers.problem.tables[0], 0
    own = ends[robot].time + costs[ends[robot].node] - booking.course[0].outbid
    for other in range(len(ends)):
        end = ends[other]
        nearer += steps[end.last].load == 0 and end.time + costs[end.node] < own
    return bool(nearer >= tally.picks)


@bare_kernel
def plan_next(world: World, booking: Booking, robot: int, most: float, flees: bool) -> int:
    """Find a trip that costs at most so much and append it, unbooked. Return its last label.

    A robot with no work makes the same trips as any other, but handles nothing.
    """
    schedule, offers, course = booking.schedule, booking.offers, booking.course[0]
    query, end, problem = schedule.space.query[0], schedule.ends[robot], offers.problem
    kept, leg, no_picks = end.last, schedule.steps[end.last].load, offers.tally[0].picks == 0
    idle = leg == 0 and (no_picks or course.passes)
    query.stage = len(problem.stages) + PARKING if course.parking else course.idle_stage if idle else leg
    if idle and not no_picks:  # or all such robots would crowd round the last units
        query.stage = course.loaded_stage
    query.leaves, query.flees = idle and not course.parking, flees
    query.most = most + problem.tables[query.stage, end.node] if flees else most
    refresh(world, offers, no_picks and not idle)
    found = plan_trip(world, schedule, problem, robot, 0.0)
    if found >= 0:
        if idle:
            _pretend(schedule.steps, end.last, kept)
        account(booking, end.last, kept, wide(1))
    return found


@inline_kernel
def _pretend(steps: Any, last: int, kept: int) -> None:
    while last != kept:
        step = steps[last]
        last, step.idle, step.load = wide(step.previous), True, 0
        if is_handling(step):
            step.kind, step.cell = WAIT, -1


@bare_kernel
def account(booking: Booking, last: int, kept: int, uses: int) -> None:
    """Count the work in the steps after `kept`, up to `last`, as done; or with -1 as to do again."""
    course = booking.course[0]
    while last != kept:
        step = booking.schedule.steps[last]
        last = step.previous
        if step.kind == SPIN and not (step.idle or step.tail):
            use(booking.offers, wide(step.item), uses)
        elif is_handling(step):
            take(booking.offers, wide(step.item), uses)
            course.work_ends = max(course.work_ends, step.end)


@bare_kernel
def preempt(world: World, booking: Booking, robot: int, before: float) -> None:
    """End the robot's itinerary at its last stop before a time, giving up at least one step.

    It is left on a one-way road or a charger if it has been on one within two trips, since a robot that
    stands in a single lane could be shut in.
    """
    schedule = booking.schedule
    steps, last = schedule.steps, schedule.ends[robot].last
    kept, anywhere, trips = last, wide(-1), 0
    while steps[kept].previous >= 0:
        step = steps[kept]
        if step.kind == CHARGE and step.start < before - booking.course[0].lead and before < step.end:
            account(booking, last, kept, wide(-1))
            stop_early(world, schedule, robot, kept, before - world.grace)
            return
        kept = wide(step.previous)
        node = world.nodes[steps[kept].node]
        if steps[kept].end < before and node.at_rest:
            if node.one_way or steps[kept].kind == CHARGE:
                break
            anywhere, trips = kept if anywhere < 0 else anywhere, trips + steps[kept].closes
            if trips > 2:
                kept = anywhere
                break
    account(booking, last, kept, wide(-1))
    cut(world, schedule, robot, kept)
