"""Get the fleet from one phase's timetable onto the next, moving robots without regard to which is which.

Spare robots park on roads that the timetable leaves free. They may also lengthen the queue of a road that it
uses, by as many robots as enter the road in a period, so that each stays a period longer there.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ccmp.contracts import Contract, Expr, Var, compile_model, compose, total
from ccmp.model import Mode
from ccmp.planners.periodic.flow.contracts import BoundFor
from ccmp.planners.periodic.flow.network import PostNetwork, RoadMovement
from ccmp.planners.periodic.flow.traffic import PeriodSolver, require_found
from ccmp.planners.periodic.motion.period import Period
from ccmp.planners.periodic.motion.state_machine import Errand
from ccmp.planners.periodic.recorder import Recorder
from ccmp.planners.periodic.riders import PARKED, Fleet, Move, Rider, after, queues, station_stop, stay
from ccmp.planners.periodic.timetable import Timetable
from ccmp.solvers import Status

Shift = dict[int, list[int]]
"""One period of a changeover: for each road, where the robots at the front of its queue go."""


class Handover(NamedTuple):
    """A rehearsed changeover that works: its periods, and the fleet and the bookings after it."""

    periods: list[Period]
    fleet: Fleet
    unbooked: dict[int, int]


def first_places(planner: PeriodSolver, timetable: Timetable, robots: int) -> Fleet | None:
    """An empty fleet that stands ready for the timetable, or `None` if its spare robots do not fit."""
    occupancy, queueing = _occupancy(planner.timing.network, timetable)
    everyone = Contract("fleet", guarantees=[total(occupancy) == robots])
    solution = planner.solve(compile_model(everyone, minimize=queueing))
    if solution.status is Status.INFEASIBLE:
        return None
    require_found(solution, "places for the robots")
    fleet = tuple(Rider(road) for road, n in enumerate(occupancy) for _ in range(round(solution.value(n))))
    return _seated(fleet, timetable, BoundFor.SHELF)


def plan_shifts(
    planner: PeriodSolver, fleet: Fleet, timetable: Timetable, queue_cost: float
) -> list[Shift] | None:
    """The fewest moves that make the fleet ready for the timetable, or `None` if its spare robots do not fit.

    A spare robot in a moving queue slows every period a little, and counts as `queue_cost` moves.
    """
    network = planner.timing.network
    present = Counter(rider.road for rider in fleet)
    occupancy, queueing = _occupancy(network, timetable)
    moving = {m: Var(f"from road {m.road} onto road {m.onto}") for m in network.movements}

    def road_contract(road: int) -> Contract:
        gained = total(moving[m] for m in network.entrances[road]) - total(
            moving[m] for m in network.exits[road]
        )
        return Contract(
            f"road {network.lanes[road].road}", guarantees=[present[road] + gained == occupancy[road]]
        )

    roads = compose(*map(road_contract, range(len(network.lanes))), name="changeover")
    solution = planner.solve(compile_model(roads, minimize=total(moving.values()) + queue_cost * queueing))
    if solution.status is Status.INFEASIBLE:
        return None
    require_found(solution, "a changeover")
    return list(_shifts(network, present, +Counter({m: round(solution.value(n)) for m, n in moving.items()})))


def _occupancy(network: PostNetwork, timetable: Timetable) -> tuple[list[Expr], Expr]:
    """How many robots each road may hold under the timetable, and how many in all are spares in queues."""
    occupancy, queueing = [], []
    for lane in network.lanes:
        if flow := len(timetable.on_road.get(lane.index, ())):
            spare = flow * Var(f"extra periods on road {lane.index}", 0, lane.capacity // flow - 2)
            queueing.append(spare)
        else:
            spare = total([Var(f"parked on road {lane.index}", 0, lane.capacity)])
        occupancy.append(flow + spare)
    return occupancy, total(queueing)


def _shifts(network: PostNetwork, present: Counter[int], left: Counter[RoadMovement]) -> Iterator[Shift]:
    """Make every move for which there is a robot and room. There always is one, as the flow has no loop."""
    while left:
        shift: Shift = {}
        entering: Counter[int] = Counter()
        for (road, onto), robots in left.items():
            leaving = shift.setdefault(road, [])
            room = network.lanes[onto].capacity - present[onto] - entering[onto]
            going = min(robots, present[road] - len(leaving), room, network.admits(onto) - entering[onto])
            leaving += [onto] * going
            entering[onto] += going
        made = Counter(RoadMovement(road, onto) for road, exits in shift.items() for onto in exits)
        assert made, "a changeover's flow has a loop"
        left = left - made
        present = present + entering - Counter(movement.road for movement in made.elements())
        yield shift


def rehearse(
    recorder: Recorder, fleet: Fleet, shifts: list[Shift], timetable: Timetable, unbooked: Mapping[int, int]
) -> Handover | None:
    """Try a changeover. It fails if it would leave work unfinished that the new timetable cannot finish."""
    network, periods = recorder.network, []
    picking = network.site.mode == Mode.PICK
    for shift in shifts:
        moves = list(_moves(network, fleet, shift))
        periods.append(recorder.rehearse(moves))
        fleet = after(moves, periods[-1])
    fleet = _seated(fleet, timetable, BoundFor.STATION if picking else BoundFor.SHELF)
    if any(rider.slot == PARKED and (rider.loaded or rider.stops) for rider in fleet):
        return None
    free = Counter(unbooked) + Counter(rider.booking for rider in fleet if rider.booking is not None)
    rebooked = [rider._replace(booking=None) for rider in fleet]
    for track, rider in enumerate(fleet):
        if rider.loaded and not picking:
            if (bay := next((bay for bay in _bays_ahead(timetable, rider.slot) if free[bay]), None)) is None:
                return None
            free[bay] -= 1
            rebooked[track] = rider._replace(booking=bay)
    if any(
        free[bay] and not unbooked[bay] and network.posts[bay].road not in timetable.on_road for bay in free
    ):
        return None  # a bay that was as good as done would need a phase of its own
    return Handover(periods, tuple(rebooked), {bay: free[bay] for bay in unbooked})


def _moves(network: PostNetwork, fleet: Fleet, shift: Shift) -> Iterator[Move]:
    """No robot takes on work, but one that has picked drops its unit at the first station it passes."""
    for road, queue in queues(fleet):
        exits = shift.get(road, [])
        for rider, onto in zip(queue, exits, strict=False):
            stations = [post for post in network.posts_on[onto] if not network.is_bay(post)]
            if rider.loaded and stations and network.site.mode == Mode.PICK:
                yield Move(
                    Errand(road, rider.stops, onto, (station_stop(network, stations[0]),)), Rider(onto)
                )
            else:
                yield Move(Errand(road, rider.stops, onto), rider._replace(road=onto))
        yield from map(stay, queue[len(exits) :])


def _seated(fleet: Fleet, timetable: Timetable, loaded_bound: BoundFor) -> Fleet:
    """Give each period's worth of a road's queue its slots, loaded robots those meant for loaded ones."""
    seated: list[Rider] = []
    for road, queue in queues(fleet):
        slots = sorted(
            timetable.on_road.get(road, ()), key=lambda s: timetable.slots[s].bound != loaded_bound
        )
        slots = slots or [PARKED] * len(queue)
        for first in range(0, len(queue), len(slots)):
            batch = queue[first : first + len(slots)]
            loaded_first = sorted(range(len(batch)), key=[not rider.loaded for rider in batch].__getitem__)
            slot_of = dict(zip(loaded_first, slots, strict=True))
            seated += [rider._replace(slot=slot_of[k]) for k, rider in enumerate(batch)]
    return tuple(seated)


def _bays_ahead(timetable: Timetable, slot: int) -> Iterator[int]:
    """The bays of a slot's cycle, leg by leg from the next road on."""
    start = at = timetable.slots[slot].next
    yield from timetable.slots[start].ahead.bays
    while True:
        for leg in timetable.slots[at].stations.values():
            yield from leg.bays
        if (at := timetable.slots[at].next) == start:
            return
