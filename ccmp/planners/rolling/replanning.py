"""Neighbourhood replanning: let a robot that lost time go first, if those in its way lose less than it gains.

Booking in turn leaves gaps that are too small to use, and gives a junction to whoever asked first. So the
rest of a few robots' latest trips, which nothing yet builds on, is set aside and planned again in another
order. The result is kept only if their total cost falls.
"""

import math
from typing import Any

from ccmp.engine.floor import World
from ccmp.engine.heuristic import allows, toll_on
from ccmp.engine.itineraries import book_trip, end_with, restore, withdraw
from ccmp.engine.problem import DONE, DRIVE, WAIT
from ccmp.engine.reservations import CANCELLED, SET_ASIDE, closed_until
from ccmp.jit import bare_kernel, flag, inline_kernel, wide
from ccmp.planners.rolling.offers import is_handling, step_toll
from ccmp.planners.rolling.state import Booking, draw
from ccmp.planners.rolling.trips import account, before_tail, plan_next

_ATTEMPT, _BOOKING = 30, 150
"""The effort of an attempt besides its searches, and of each trip that it books."""
_WORTHWHILE = 1e-3
_RECENT = 0.002
_PROMISING = 0.03
"""If fewer attempts than this succeed, as behind a bottleneck that is never idle, they get less effort."""


@inline_kernel
def grant_effort(course: Any, units: float) -> None:
    """Credit replanning with its effort for so many more units."""
    course.credit += units * course.effort_a_unit * min(0.05 + course.success / _PROMISING, 1.0)


@inline_kernel
def _ends_a_trip(steps: Any, last: int) -> bool:
    step = steps[before_tail(steps, last)]
    return bool(steps[last].lingers and step.closes and is_handling(step))


@bare_kernel
def improve(world: World, booking: Booking, robot: int, kept: int) -> None:
    """Try to improve the robot's trip after step `kept`, while it is costly and effort is left."""
    schedule, course, problem = booking.schedule, booking.course[0], booking.offers.problem
    query, steps = schedule.space.query[0], schedule.steps
    leg, node = steps[kept].load, steps[kept].node
    while course.credit > 0 and not course.parking and _ends_a_trip(steps, schedule.ends[robot].last):
        first = booking.movers[0]
        first.robot, first.kept, first.last = robot, kept, schedule.ends[robot].last
        loss = _cost(world, booking, first) - problem.tables[leg, node]
        if loss < course.tolerable:
            return
        wanted = 2 + int(draw(course) * (len(booking.movers) - 1))
        if draw(course) < 0.5:
            movers = _on_the_best_way(world, booking, wanted, loss)
        else:
            movers = _behind_a_wait(world, booking, wanted)
        before = query.effort
        if movers > 1:
            _replan(world, booking, movers)
        course.credit -= query.effort - before + _ATTEMPT


@bare_kernel
def _cost(world: World, booking: Booking, mover: Any) -> float:
    steps, index = booking.schedule.steps, mover.last
    cost = steps[index].end - steps[mover.kept].end
    while index != mover.kept:
        cost += step_toll(world, booking.offers, steps[index])
        index = steps[index].previous
    return cost


@inline_kernel
def _on_the_best_way(world: World, booking: Booking, wanted: int, loss: float) -> int:
    """Enlist those whom the first mover would meet on about its cheapest way, leaving a little late."""
    problem, steps, first = booking.offers.problem, booking.schedule.steps, booking.movers[0]
    start, movers = steps[first.kept], wide(1)
    node, stage, time = wide(start.node), wide(start.load), start.end + draw(booking.course[0]) * loss
    while movers < wanted and time < steps[first.last].end and stage != DONE:
        least, then, dwell = math.inf, wide(DONE), 0.0
        if problem.stages[stage].rest >= 0:
            least = problem.tables[problem.stages[stage].rest, node]
        k = wide(problem.first_goal[node])
        while k >= 0:
            goal = problem.goals[k]
            cost = goal.dwell + goal.toll + (0.0 if goal.next == DONE else problem.tables[goal.next, node])
            if goal.stage == stage and cost < least:
                least, then, dwell = cost, wide(goal.next), goal.dwell
            k = wide(goal.sibling)
        best = -1
        for k in range(wide(world.nodes[node].first), wide(world.nodes[node].end)):
            primitive = world.primitives[k]
            cost = (
                primitive.duration
                + toll_on(primitive, problem.tolls[k])
                + problem.tables[stage, primitive.target]
            )
            if cost < least and allows(primitive, problem.stages[stage].load):
                best, least = k, cost
        if best < 0:
            stage, time = then, time + dwell
        else:
            movers = _enlist(world, booking, best, time, movers, wanted)
            node, time = wide(world.primitives[best].target), time + world.primitives[best].duration
    return movers


@inline_kernel
def _behind_a_wait(world: World, booking: Booking, wanted: int) -> int:
    """Enlist those whom the first mover would meet if it cut short one of its waits, chosen by length."""
    steps, course, first = booking.schedule.steps, booking.course[0], booking.movers[0]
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
                world, booking, wide(steps[index].item), steps[index].start - sooner, movers, wanted
            )
    return movers


@bare_kernel
def _enlist(world: World, booking: Booking, primitive: int, start: float, movers: int, wanted: int) -> int:
    """Add the robots that block a primitive at a time, each from an earlier stop in its latest trip."""
    table, steps, course = booking.schedule.table, booking.schedule.steps, booking.course[0]
    for u in range(world.conflicts.first_use[primitive], world.conflicts.first_use[primitive + 1]):
        use = world.conflicts.uses[u]
        time = start + use.enter
        for k in range(table.cells[use.cell].size):
            interval = table.intervals[use.cell, k]
            if interval.start >= start + use.leave or movers == wanted:
                break
            last = booking.schedule.ends[interval.robot].last
            new = closed_until(table, interval, time, wide(-1)) > time and _ends_a_trip(steps, last)
            for other in range(movers):
                new &= booking.movers[other].robot != interval.robot
            if not new:
                continue
            kept, before = steps[before_tail(steps, last)].previous, time - course.lead * 2 * draw(course)
            while steps[kept].previous >= 0 and not (steps[kept].closes or steps[kept].idle):
                if steps[kept].end < before and world.nodes[steps[kept].node].at_rest:
                    break
                kept = steps[kept].previous
            if (
                table.state[0].horizon <= steps[kept].end < interval.end
                and world.nodes[steps[kept].node].at_rest
            ):
                mover = booking.movers[movers]
                mover.robot, mover.kept, mover.last = interval.robot, kept, last
                movers += 1
    return movers


@bare_kernel
def _replan(world: World, booking: Booking, count: int) -> None:
    """Plan the movers again in order, giving up as soon as one loses more than those before it gained."""
    schedule, movers, course = booking.schedule, booking.movers, booking.course[0]
    ledger, query, ends = schedule.ledger[0], schedule.space.query[0], schedule.ends
    logged, work_ends = ledger.steps, course.work_ends
    for k in range(count - 1, -1, -1):
        mover = movers[k]
        account(booking, mover.last, mover.kept, wide(-1))
        mover.cost = _cost(world, booking, mover)
        withdraw(world, schedule, mover.last, mover.kept, SET_ASIDE)
        end_with(schedule, mover.robot, mover.kept)
    gain, planned = 0.0, 0
    while planned < count:
        mover = movers[planned]
        wanted = 0.0 if planned else course.tolerable / 4
        found = plan_next(world, booking, mover.robot, mover.cost + gain - wanted, flag(False))
        if found < 0:
            gain = -math.inf
            break
        label = schedule.space.labels[found]
        gain += mover.cost - (label.first - query.time + label.toll)
        planned += 1
        if planned < count or gain > _WORTHWHILE:
            book_trip(world, schedule, mover.robot, ends[mover.robot].last)
            query.effort += _BOOKING
    for k in range(count):
        mover = movers[k]
        if gain > _WORTHWHILE:
            withdraw(world, schedule, mover.last, mover.kept, CANCELLED)
        else:
            account(booking, ends[mover.robot].last, mover.kept, wide(-1))
            withdraw(world, schedule, ends[mover.robot].last, mover.kept, CANCELLED)
            account(booking, mover.last, mover.kept, wide(1))
            restore(world, schedule, mover.last, mover.kept)
            end_with(schedule, mover.robot, mover.last)
    course.success += _RECENT * ((gain > _WORTHWHILE) - course.success)
    if gain <= _WORTHWHILE:
        ledger.steps, course.work_ends = logged, work_ends
