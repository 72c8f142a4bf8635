"""The plan builder: each robot's motion, handlings and chargings, as the records of a plan."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import (
    CHARGING,
    HANDLING,
    STRETCH,
    Block,
    Location,
    Lot,
    Order,
    Plan,
    Point,
    Records,
    Run,
    Service,
    Site,
    Stretches,
    workload_of,
)
from ccmp.model.task import Task

if TYPE_CHECKING:
    from ccmp.engine.floor import Floor

_INSTANT = 1e-9
"""A stretch shorter than this is rounding, and is left out."""


class Pose(NamedTuple):
    """Where a robot stands, and the way it faces."""

    x: float
    y: float
    heading: float


class PlanBuilder:
    """Makes one block. `charges` are the batteries' at the start, from 0 to 1.

    Until the end, a handling's `place` is a number that the planner has for it.
    """

    def __init__(self, site: Site, robots: int, charges: Sequence[float] = ()) -> None:
        self.site, self._charges = site, tuple(charges)
        self.served: dict[int, tuple[Task, Location]] = {}
        """By those numbers, what is handled and where. Only a plan that serves orders needs it."""
        self.divided: dict[int, Sequence[tuple[Task, float]]] = {}
        """By the same numbers, the handlings that are of several units in a row: their tasks and seconds."""
        self._motion = [np.zeros(0, STRETCH)] * robots
        self._followed: list[Records] = []
        self._handled: list[tuple[float, ...]] = []
        self._chargings: list[tuple[int, int, float, float]] = []
        self._chargers = {name: index for index, name in enumerate(site.chargers)}

    def follow(self, floor: "Floor", robot: int, steps: Records) -> None:
        """Take all that a robot does from its itinerary. Its handlings are numbered by their items."""
        from ccmp.engine.problem import CHARGE, DROP, PICK
        from ccmp.engine.trajectory import stretches_of

        steps["start"] = np.maximum.accumulate(np.maximum(steps["start"], 0.0))  # rounding must not reorder
        steps["end"] = np.maximum(steps["end"], steps["start"])
        self.set_motion(robot, stretches_of(floor.graph, steps))
        handled = steps[np.isin(steps["kind"], (PICK, DROP))]
        nodes, records = floor.graph.nodes[handled["node"]], np.zeros(len(handled), HANDLING)
        records["track"], records["place"], records["pick"] = robot, handled["item"], handled["kind"] == PICK
        records["start"], records["end"] = handled["start"], handled["end"]
        records["x"], records["y"] = nodes["x"], nodes["y"]
        self._followed.append(records)
        chargers = {cell: location.name for location, cell in floor.attention.items()}
        for start, end, cell in steps[steps["kind"] == CHARGE][["start", "end", "cell"]].tolist():
            if end > start:
                self.charge(robot, start, end, chargers[cell])

    def set_motion(self, robot: int, stretches: Records) -> None:
        """Give a robot's whole motion. The last stretch stands still."""
        self._motion[robot] = stretches

    def handle(
        self,
        robot: int,
        start: float,
        task: Task,
        location: Location,
        *,
        pick: bool,
        at: Point,
        lasts: float | None = None,
    ) -> float:
        """Pick or drop a task's unit, by default in the least time. Returns when that ends."""
        end = start + (location.handling_time(self.site, pick=pick) if lasts is None else lasts)
        self._handled.append((robot, len(self.served), start, end, *at, pick, False))
        self.served[len(self.served)] = task, location
        return end

    def charge(self, robot: int, start: float, end: float, charger: str) -> None:
        """Charge where the robot stands."""
        self._chargings.append((robot, self._chargers[charger], start, end))

    def to_block(self, successor: NDArray[np.int32] | None = None) -> Block:
        """The block, whose handlings still have the planner's numbers. By default no robot changes track."""
        handlings = np.concatenate([np.array(self._handled, HANDLING), *self._followed], dtype=HANDLING)
        chargings = np.array(sorted(self._chargings, key=lambda spell: spell[2]), CHARGING)
        ends = (handlings["end"], chargings["end"], *(own["start"] for own in self._motion))
        duration = float(max(times.max(initial=0.0) for times in ends))
        return Block(
            duration,
            Stretches(
                np.concatenate([_tidy(own, robot) for robot, own in enumerate(self._motion)], dtype=STRETCH)
            ),
            handlings[np.argsort(handlings["start"], kind="stable")],
            np.arange(len(self._motion), dtype=np.int32) if successor is None else successor,
            chargings,
        )

    def to_plan(self, planner: str, orders: Sequence[Order], *, one_at_a_time: bool) -> Plan:
        """The plan, yet to be verified. `orders` are in the order that their lines were numbered."""
        self._divide()
        block = self.to_block()
        served = [self.served[number] for number in block.handlings["place"].tolist()]
        lots = Counter((location.name, task.product) for task, location in served if location.at_shelf)
        manifests: Mapping[tuple[str, str], int] = {lot: index for index, lot in enumerate(lots)}
        stations = {name: index for index, name in enumerate(self.site.stations)}
        block.handlings["at_shelf"] = [location.at_shelf for _, location in served]
        block.handlings["place"] = [
            manifests[location.name, task.product] if location.at_shelf else stations[location.name]
            for task, location in served
        ]
        return Plan(
            site=self.site,
            workload=workload_of(orders),
            planner=planner,
            robots=len(self._motion),
            blocks=(block,),
            runs=(Run(0, 1),),
            manifests=tuple((Lot(*lot, units),) for lot, units in lots.items()),
            service=Service(
                tuple(orders), np.array([task.line for task, _ in served], np.int32), one_at_a_time
            ),
            charges=self._charges,
        )

    def _divide(self) -> None:
        """Give each unit a handling, and a number, of its own."""
        number = max(self.served, default=0)
        for index, whole in enumerate(self._followed if self.divided else ()):
            units = [self.divided.get(place, ()) for place in whole["place"].tolist()]
            counts = [len(own) or 1 for own in units]
            parts = self._followed[index] = np.repeat(whole, counts)
            for end, own in zip(accumulate(counts), units, strict=True):
                for row, (task, seconds) in enumerate(own, end - len(own)):
                    number += 1
                    self.served[number] = task, self.served[int(parts["place"][row])][1]
                    parts["place"][row] = number
                    if row + 1 < end:
                        parts["end"][row] = parts["start"][row + 1] = parts["start"][row] + seconds


def _tidy(stretches: Records, robot: int) -> Records:
    stretches["track"], stretches["start"] = robot, np.maximum.accumulate(stretches["start"])
    stretches = stretches[np.diff(stretches["start"], append=math.inf) > _INSTANT]
    stretches["start"][0] = 0.0
    return stretches
