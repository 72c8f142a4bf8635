"""A grid solver's plan, and the verified motion that follows it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ccmp.execution.steps import StepHandling, follow_paths
from ccmp.execution.steps.board import Board
from ccmp.model import Mode, Order, OrderLine, Plan, Progress, Traffic, UnservableError, robot_name, silent
from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.verify import verify


class Call(NamedTuple):
    """A robot reaches one of its goals."""

    robot: int
    step: int


@dataclass(frozen=True, kw_only=True)
class GridPlan:
    """`paths` have each robot's cell at step 0, 1, 2 and so on. `calls` are by robot, and then by step.

    If they are `paired`, the solver itself says that every other call is a pick and the next its drop.
    """

    solver: str
    board: Board
    paths: Sequence[Sequence[int]]
    calls: Sequence[Call] = ()
    paired: bool = False

    def cell(self, call: Call) -> int:
        return self.paths[call.robot][call.step]


class Trip(NamedTuple):
    """One unit, carried from one call to the next."""

    pick: Call
    drop: Call
    origin: Location
    destination: Location


def trips_of(plan: GridPlan) -> list[Trip]:
    """The calls that make a pick and then a drop.

    Unless the solver pairs them, units go the way of the site's mode or, if no call is at a station, from
    shelf to shelf.
    """
    places = plan.board.places(set(map(plan.cell, plan.calls)))
    any_way = plan.paired or all(place.at_shelf for served in places.values() for place in served)
    from_shelf = plan.board.site.mode == Mode.PICK

    def end(call: Call, at_shelf: bool) -> Location | None:
        served = places[plan.cell(call)]
        return next((p for p in served if p.at_shelf == at_shelf), served[0] if served and any_way else None)

    trips, index = [], 0
    while index + 1 < len(plan.calls):
        pick, drop = plan.calls[index : index + 2]
        origin, destination = end(pick, from_shelf), end(drop, not from_shelf)
        if origin and destination and pick.robot == drop.robot:
            trips.append(Trip(pick, drop, origin, destination))
            index += 2
        else:
            index += 2 if plan.paired else 1
    return trips


def drive(
    plan: GridPlan, trips: Sequence[Trip], product: str, *, lock_step: bool, progress: Progress = silent
) -> Plan:
    """The verified motion. Each trip is an order for one unit of `product`, released at the start.

    The paths, not the site's roads, say where robots drive, so the plan's site is a free floor.
    """
    board, trips = plan.board, sorted(trips, key=lambda trip: (trip.pick.step, trip.pick.robot))
    site = replace(board.site, traffic=Traffic.FREE)
    orders = [
        Order(str(number), 0.0, (OrderLine(product, 1, trip.origin.name, trip.destination.name),))
        for number, trip in enumerate(trips, 1)
    ]
    points = {cell: board.centre(cell) for cell in set().union(*plan.paths)}
    handlings = _handlings(trips, orders, product)
    builder = follow_paths(site, points, plan.paths, handlings, lock_step=lock_step, progress=progress)
    name = f"{plan.solver}, {'lock-step' if lock_step else 'passage'}"
    driven = builder.to_plan(name, orders, one_at_a_time=False)
    charges = (1.0,) * driven.robots if site.robot.battery else ()
    driven = replace(driven, charges=charges, service=driven.service if orders else None)
    if not (verdict := verify(driven, progress)).ok:
        raise UnservableError(
            f"the site's robots cannot follow these paths, in which {robot_name(0)} is the first agent.\n"
            f"  {verdict.violations[0]}\n  Use larger cells, or change the site's robot."
        )
    return driven


def _handlings(trips: Sequence[Trip], orders: Sequence[Order], product: str) -> Iterator[StepHandling]:
    for line, (trip, order) in enumerate(zip(trips, orders, strict=True)):
        task = Task(order, line, product, (trip.origin,), (trip.destination,), stocked=False)
        yield StepHandling(*trip.pick, task, trip.origin, pick=True)
        yield StepHandling(*trip.drop, task, trip.destination, pick=False)
