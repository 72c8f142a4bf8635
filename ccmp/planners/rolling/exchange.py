"""Let a robot that has just lost time to traffic go first, if those in its way lose less than it gains.

Booking in turn leaves gaps that are too small to use, and gives a junction to whoever asked first. An
exchange sets aside the rest of a few robots' latest trips, which nothing yet builds on, and plans them again
in another order. It is kept only if their total cost falls.
"""

import math
from typing import Any

from ccmp.jit import bare_kernel, flag, inline_kernel, wide
from ccmp.planners.rolling.bookings import (
    AT_STATION,
    CANCELLED,
    DRIVE,
    SET_ASIDE,
    WAIT,
    blocks_until,
    book_trip,
    restore,
    withdraw,
)
from ccmp.planners.rolling.market import best_offer, move_toll, step_toll
from ccmp.planners.rolling.network import TO_SHELF, TO_STATION, Network
from ccmp.planners.rolling.state import Traffic, draw
from ccmp.planners.rolling.trips import account, end_with, plan_trip

_ATTEMPT, _BOOKING = 30, 150
"""The effort of an attempt besides its searches, and of each trip that it books."""
_WORTHWHILE = 1e-3
_RECENT = 0.002
_PROMISING = 0.03
"""If fewer exchanges than this succeed, as behind a bottleneck that is never idle, they get less effort."""


@inline_kernel
def grant_effort(course: Any, units: float) -> None:
    """Credit exchanges with their effort for so many more units."""
    course.credit += units * course.effort_a_unit * min(0.05 + course.success / _PROMISING, 1.0)


@bare_kernel
def improve(network: Network, traffic: Traffic, index: int, kept: int) -> None:
    """Try exchanges for the robot's trip after step `kept`, while it is costly and effort is left."""
    course, query, steps = traffic.course[0], traffic.scratch.query[0], traffic.bookings.steps
    leg, node = steps[kept].leg, steps[kept].node
    while course.credit > 0 and leg <= TO_STATION and steps[traffic.robots[index].last].kind == AT_STATION:
        first = traffic.movers[0]
        first.robot, first.kept, first.last = index, kept, traffic.robots[index].last
        loss = _cost(network, traffic, first) - traffic.market.cost_to_go[leg, node]
        if loss < course.tolerable:
            return
        wanted = 2 + int(draw(course) * (len(traffic.movers) - 1))
        if draw(course) < 0.5:
            movers = _on_the_best_way(network, traffic, wanted, loss)
        else:
            movers = _behind_a_wait(network, traffic, wanted)
        before = query.effort
        if movers > 1:
            _exchange(network, traffic, movers)
        course.credit -= query.effort - before + _ATTEMPT


@bare_kernel
def _cost(network: Network, traffic: Traffic, mover: Any) -> float:
    steps, index = traffic.bookings.steps, mover.last
    cost = steps[index].end - steps[mover.kept].end
    while index != mover.kept:
        cost += step_toll(network, traffic.market, steps[index])
        index = steps[index].previous
    return cost


@inline_kernel
def _on_the_best_way(network: Network, traffic: Traffic, wanted: int, loss: float) -> int:
    """Enlist those whom the first mover would meet on about its cheapest way, leaving a little late."""
    market, course, first = traffic.market, traffic.course[0], traffic.movers[0]
    start, movers = traffic.bookings.steps[first.kept], wide(1)
    node, leg, time = wide(start.node), wide(start.leg), start.end + draw(course) * loss
    while movers < wanted and time < traffic.bookings.steps[first.last].end:
        if leg == TO_SHELF:
            least = network.shelf_time + best_offer(market, node)[1] + market.cost_to_go[TO_STATION, node]
        else:
            least = network.station_time + market.stations[node].price
        best = -1
        for k in range(wide(network.nodes[node].first_move), wide(network.nodes[node].end_move)):
            move = network.moves[k]
            cost = move.duration + move_toll(network, market, k) + market.cost_to_go[leg, move.target]
            if cost < least:
                best, least = k, cost
        if best < 0 and leg == TO_STATION:
            break
        if best < 0:
            leg, time = wide(TO_STATION), time + network.shelf_time
            continue
        movers = _enlist(network, traffic, best, time, movers, wanted)
        node, time = wide(network.moves[best].target), time + network.moves[best].duration
    return movers


@inline_kernel
def _behind_a_wait(network: Network, traffic: Traffic, wanted: int) -> int:
    """Enlist those whom the first mover would meet if it cut short one of its waits, chosen by length."""
    steps, course, first = traffic.bookings.steps, traffic.course[0], traffic.movers[0]
    index, waited, wait, movers = first.last, 0.0, -1, wide(1)
    while index != first.kept:
        if steps[index].kind == WAIT:
            length = steps[index].end - steps[index].start
            waited += length
            wait = index if draw(course) * waited <= length else wait
        index = steps[index].previous
    sooner = (steps[wait].end - steps[wait].start) * (0.3 + 0.7 * draw(course))
    for index in range(wait - 1, first.last - 1, -1):  # a trip is logged last step first
        if steps[index].kind == DRIVE and movers < wanted:
            movers = _enlist(
                network, traffic, wide(steps[index].item), steps[index].start - sooner, movers, wanted
            )
    return movers


@bare_kernel
def _enlist(network: Network, traffic: Traffic, move: int, time: float, movers: int, wanted: int) -> int:
    """Add the robots that block a move at a time, each from a stop well before then in its latest trip."""
    bookings, steps = traffic.bookings, traffic.bookings.steps
    resource = network.first_move_resource + move
    for k in range(bookings.resources[resource].size):
        interval = bookings.blocked[resource, k]
        if interval.start >= time or movers == wanted:
            break
        last = traffic.robots[interval.robot].last
        new = blocks_until(bookings, interval, time, wide(-1)) > time and steps[last].kind == AT_STATION
        for other in range(movers):
            new &= traffic.movers[other].robot != interval.robot
        if not new:
            continue
        kept, before = steps[last].previous, time - traffic.course[0].lead * 2 * draw(traffic.course[0])
        while steps[kept].previous >= 0 and steps[kept].kind != AT_STATION:
            if steps[kept].end < before and network.nodes[steps[kept].node].at_rest:
                break
            kept = steps[kept].previous
        if bookings.ledger[0].horizon <= steps[kept].end < interval.end:
            mover = traffic.movers[movers]
            mover.robot, mover.kept, mover.last = interval.robot, kept, last
            movers += 1
    return movers


@bare_kernel
def _exchange(network: Network, traffic: Traffic, count: int) -> None:
    """Plan the movers again in order, giving up as soon as one loses more than those before it gained."""
    bookings, movers, robots, course = traffic.bookings, traffic.movers, traffic.robots, traffic.course[0]
    ledger, query = bookings.ledger[0], traffic.scratch.query[0]
    logged, work_ends = ledger.steps, course.work_ends
    for k in range(count - 1, -1, -1):
        mover = movers[k]
        account(traffic, mover.last, mover.kept, wide(-1))
        mover.cost = _cost(network, traffic, mover)
        withdraw(network, bookings, mover.last, mover.kept, SET_ASIDE)
        end_with(traffic, robots[mover.robot], mover.kept)
    gain, planned = 0.0, 0
    while planned < count:
        mover = movers[planned]
        wanted = 0.0 if planned else course.tolerable / 4
        found = plan_trip(network, traffic, mover.robot, mover.cost + gain - wanted, flag(False))
        if found < 0:
            gain = -math.inf
            break
        label = traffic.scratch.labels[found]
        gain += mover.cost - (label.first - query.time + label.toll)
        planned += 1
        if planned < count or gain > _WORTHWHILE:
            book_trip(network, bookings, mover.robot, robots[mover.robot].last)
            query.effort += _BOOKING
    for k in range(count):
        mover, robot = movers[k], robots[movers[k].robot]
        if gain > _WORTHWHILE:
            withdraw(network, bookings, mover.last, mover.kept, CANCELLED)
        else:
            account(traffic, robot.last, mover.kept, wide(-1))
            withdraw(network, bookings, robot.last, mover.kept, CANCELLED)
            account(traffic, mover.last, mover.kept, wide(1))
            restore(network, bookings, mover.last, mover.kept)
            end_with(traffic, robot, mover.last)
    course.success += _RECENT * ((gain > _WORTHWHILE) - course.success)
    if gain <= _WORTHWHILE:
        ledger.steps, course.work_ends = logged, work_ends
