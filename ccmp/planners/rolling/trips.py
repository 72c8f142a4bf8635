"""Add a trip to a robot's log, or take steps off it."""

import math
from typing import Any

from ccmp.jit import bare_kernel, inline_kernel, wide
from ccmp.planners.rolling.bookings import (
    AT_SHELF,
    AT_STATION,
    CANCELLED,
    DRIVE,
    PARK,
    TURN,
    WAIT,
    Bookings,
    book_trip,
    withdraw,
)
from ccmp.planners.rolling.market import best_offer, charge
from ccmp.planners.rolling.network import ARRIVED, TO_BERTH, TO_SHELF, TO_STATION, Network
from ccmp.planners.rolling.search import NO_ROOM, REFUGE, WORK, find_trip
from ccmp.planners.rolling.state import Traffic


@bare_kernel
def extend(network: Network, traffic: Traffic, index: int, refuge: bool) -> int:
    """Book the robot's next trip, or its way to a berth or a `refuge`. If that fails: NO_PATH or NO_ROOM."""
    course, time = traffic.course[0], traffic.robots[index].time
    if time < traffic.bookings.ledger[0].horizon:
        course.memory *= 1.05
        rebook(network, traffic, time - course.memory / 2)
    found = plan_trip(network, traffic, index, course.memory if refuge else math.inf, refuge)
    if found >= 0:
        book_trip(network, traffic.bookings, index, traffic.robots[index].last)
    return found


@bare_kernel
def plan_trip(network: Network, traffic: Traffic, index: int, most: float, refuge: bool) -> int:
    """Find a trip that costs at most so much and put it in the robot's log, unbooked. Return its last label.

    A robot with no work makes the same trips as any other, but handles nothing.
    """
    bookings, robot, course = traffic.bookings, traffic.robots[index], traffic.course[0]
    ledger, query = bookings.ledger[0], traffic.scratch.query[0]
    if ledger.overflowed or max(ledger.steps, ledger.trips) + 2 * len(traffic.scratch.labels) > len(
        bookings.steps
    ):
        return NO_ROOM
    if course.sorts:
        idle = robot.leg == TO_STATION and course.station_visits_left == 0
    else:
        idle = robot.leg == TO_SHELF and traffic.market.tally[0].left == 0
    query.robot, query.node, query.time, query.most = index, robot.node, robot.time, most
    query.idle = idle and not course.parking
    query.leg = TO_BERTH if course.parking else TO_SHELF if idle else robot.leg
    query.goal = TO_STATION if course.sorts and course.station_visits_left == 0 and not idle else ARRIVED
    if refuge:
        query.goal, query.most = REFUGE, most + traffic.market.cost_to_go[query.leg, robot.node]
    found = find_trip(network, bookings, traffic.market, traffic.scratch)
    if found >= 0:
        last = ledger.steps
        log_path(network, traffic, found, robot.last)
        if idle:
            _pretend(bookings, last)
        account(traffic, last, robot.last, wide(1))
        end_with(traffic, robot, last)
    return found


@inline_kernel
def log_path(network: Network, traffic: Traffic, goal: int, previous: int) -> None:
    """Log the path to a label as a new trip, last step first, waiting where that is cheapest."""
    bookings, labels = traffic.bookings, traffic.scratch.labels
    bookings.ledger[0].trips += 1
    label = labels[goal]
    leaves = label.first
    while True:
        arrives = leaves
        if network.nodes[label.node].at_rest:
            arrives = max(label.first, min(leaves, label.cheap_until))
        if leaves > arrives:
            _log(bookings, wide(WAIT), label, wide(-1), arrives, leaves)
        if label.parent < 0:
            break
        parent, item = labels[label.parent], wide(label.move)
        if item != WORK:
            kind, duration = TURN if network.moves[item].turns else DRIVE, network.moves[item].duration
        elif parent.leg == TO_SHELF:
            kind, duration, item = (
                AT_SHELF,
                network.shelf_time,
                best_offer(traffic.market, wide(label.node))[0],
            )
        elif parent.leg == TO_STATION:
            kind, duration = AT_STATION, network.station_time
        else:
            kind, duration = PARK, 0.0
        leaves = arrives - duration
        _log(bookings, kind, label, item, leaves, math.inf if kind == PARK else arrives)
        label = parent
    bookings.steps[bookings.ledger[0].steps - 1].previous = previous


@inline_kernel
def _log(bookings: Bookings, kind: int, label: Any, item: int, start: float, end: float) -> None:
    ledger = bookings.ledger[0]
    step = bookings.steps[ledger.steps]
    ledger.steps += 1
    step.kind, step.node, step.item, step.start, step.end = kind, label.node, item, start, end
    step.leg = TO_SHELF if kind == AT_STATION else label.leg
    step.trip, step.previous = ledger.trips, ledger.steps


@inline_kernel
def _pretend(bookings: Bookings, last: int) -> None:
    for index in range(last, bookings.ledger[0].steps):
        step = bookings.steps[index]
        step.leg = TO_BERTH
        if step.kind in (AT_SHELF, AT_STATION):
            step.kind = WAIT


@bare_kernel
def account(traffic: Traffic, last: int, kept: int, uses: int) -> None:
    """Count the work in the steps after `kept`, up to `last`, as done; or with -1 as to do again."""
    course = traffic.course[0]
    while last != kept:
        step = traffic.bookings.steps[last]
        last = step.previous
        if step.leg != TO_BERTH:
            charge(traffic.market, step, uses)
        if step.kind == AT_STATION:
            course.station_visits_left -= uses
        if step.kind in (AT_SHELF, AT_STATION):
            course.work_ends = max(course.work_ends, step.end)


@inline_kernel
def end_with(traffic: Traffic, robot: Any, last: int) -> None:
    """Make this the robot's last step."""
    step = traffic.bookings.steps[last]
    robot.last, robot.node, robot.parked = last, step.node, step.kind == PARK
    robot.time = step.start if robot.parked else step.end
    empty = TO_STATION if traffic.course[0].sorts else TO_SHELF
    robot.leg = step.leg if step.leg != TO_BERTH else empty


@bare_kernel
def call_back(network: Network, traffic: Traffic, index: int, before: float) -> None:
    """End the robot's bookings at its last stop before a time, giving up at least one step."""
    bookings, robot = traffic.bookings, traffic.robots[index]
    steps, kept = bookings.steps, robot.last
    while steps[kept].previous >= 0:
        kept = steps[kept].previous
        if steps[kept].end < before and network.nodes[steps[kept].node].at_rest:
            break
    account(traffic, robot.last, kept, wide(-1))
    withdraw(network, bookings, robot.last, kept, CANCELLED)
    end_with(traffic, robot, kept)


@bare_kernel
def rebook(network: Network, traffic: Traffic, horizon: float) -> None:
    """Fill the blocked intervals afresh from the log, back to the horizon."""
    bookings, ledger = traffic.bookings, traffic.bookings.ledger[0]
    for k in range(len(bookings.resources)):
        bookings.resources[k].size = 0
    ledger.horizon, ledger.overflowed = horizon, False
    for index in range(len(traffic.robots)):
        last = traffic.robots[index].last
        while last >= 0 and bookings.steps[last].end >= horizon - network.grace:
            last = book_trip(network, bookings, index, last)
