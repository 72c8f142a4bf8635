"""Order messages as text. They are put together from strings, as a long plan has millions."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from ccmp.execution.paths import NONE
from ccmp.execution.updates import Updates
from ccmp.model import Records, robot_name

MANUFACTURER = "ccmp"

_EPOCH = datetime(1970, 1, 1)
_HALF_TURN = 3.141592  # six decimals of π would round up, beyond what the schemas allow
_WIDEST_SPIN = 2.0  # radians between two nodes; well short of a half turn, so that the way round is plain
_BATCH = 10_000


class Dialect(NamedTuple):
    """What differs between versions: the topic's first levels, a second's decimals, and edges' ends."""

    interface: str
    decimals: int
    names_edge_ends: bool


DIALECTS = {"2.1.0": Dialect("uagv/v2", 2, True), "3.0.0": Dialect("vda5050/v3", 3, False)}


class Handling(NamedTuple):
    """A pick or drop, with the names that it involves."""

    pick: bool
    at_shelf: bool
    place: str
    product: str


class ChargingInterval(NamedTuple):
    """So many seconds on a charger."""

    charger: str
    seconds: float


class Mark(NamedTuple):
    """A node of one robot's order, and the id of its action if it has one."""

    robot: str
    order: int
    sequence: int
    action: str = ""

    def wait(self, finished: bool, seconds: float | None = None) -> str:
        """The wait for this node to be reached, or for its action to be finished, perhaps `seconds` ago."""
        action = f',"actionId":"{self.action}"' if finished and self.action else ""
        action += "" if seconds is None else f',"seconds":{_number(seconds)}'
        order = f'"orderId":"{self.robot}-{self.order}"'
        return f'{{"serialNumber":"{self.robot}",{order},"sequenceId":{self.sequence}{action}}}'


@dataclass
class _Vehicle:
    """What a robot has been sent. `mark`, `x`, `y` and the text `node` are all of its last node."""

    mark: Mark
    x: str
    y: str
    node: str
    header: int = 0
    update: int = 0
    has_dropped: bool = False
    must_regroup: bool = False


class _Draft(NamedTuple):
    """The parts of a line. It may not be sent before `release`."""

    waits: list[str]
    nodes: list[str]
    edges: list[str]
    release: float = 0.0


class Messenger:
    """Numbers and words the messages of every robot. Each order ends with a drop."""

    def __init__(self, version: str, map_name: str) -> None:
        self._version, self._dialect, self._map = version, DIALECTS[version], json.dumps(map_name)
        self._vehicles: list[_Vehicle] = []
        self._meeting: list[Mark] = []
        self._clock = 0.0

    def place(self, stances: Records, time: float) -> Iterator[str]:
        """A first order for each robot, whose one node is where it must stand."""
        self._clock = time
        for robot, (x, y, heading) in enumerate(stances[["x", "y", "heading"]].tolist()):
            vehicle = _Vehicle(Mark(robot_name(robot), 0, 0), _number(x), _number(y), "")
            vehicle.node = self._node(vehicle, heading)
            self._vehicles.append(vehicle)
            yield self._line(vehicle, _Draft([], [vehicle.node], []))

    def regroup(self) -> None:
        """Make each robot's next update wait until all have done what they have been sent so far."""
        self._meeting = [vehicle.mark for vehicle in self._vehicles]
        for vehicle in self._vehicles:
            vehicle.must_regroup = True

    def send(
        self, found: Updates, handlings: list[Handling], chargings: list[ChargingInterval], start: float
    ) -> Iterator[str]:
        """The lines for the updates of a section that begins at `start`."""
        marks: dict[int, Mark] = {}
        stops: dict[int, Mark] = {}
        awaited, finished = found.awaited.tolist(), found.finished.tolist()
        for low in range(0, len(found.updates), _BATCH):
            for update in found.updates[low : low + _BATCH].tolist():
                time, release, robot, first, stop, first_wait, stop_wait = update
                vehicle, self._clock = self._vehicles[robot], max(self._clock, start + time)
                draft = _Draft(self._open(vehicle), [vehicle.node], [], release)
                for row in range(first_wait, stop_wait):
                    mark = (finished[row] and stops.get(awaited[row])) or marks[awaited[row]]
                    draft.waits.append(mark.wait(finished[row]))
                for index, waypoint in enumerate(found.waypoints[first:stop].tolist(), first):
                    x, y, heading, spin, handling, charging, backward = waypoint
                    for left in range(math.ceil(abs(spin) / _WIDEST_SPIN) - 1, 0, -1):
                        draft.edges.append(self._go(vehicle, x, y, False))
                        share = left / math.ceil(abs(spin) / _WIDEST_SPIN)
                        draft.nodes.append(self._node(vehicle, heading - spin * share))
                    draft.edges.append(self._go(vehicle, x, y, backward))
                    if charging != NONE:
                        marks[index] = self._start_charging(vehicle, heading, chargings[charging], draft)
                        yield self._line(vehicle, draft)
                        draft = self._stop_charging(vehicle, x, y, heading, chargings[charging])
                        stops[index] = vehicle.mark
                    else:
                        self._arrive(vehicle, heading, None if handling == NONE else handlings[handling])
                        draft.nodes.append(vehicle.node)
                        marks[index] = vehicle.mark
                yield self._line(vehicle, draft)

    def _open(self, vehicle: _Vehicle) -> list[str]:
        """Begin an update or, after a drop, a new order. Returns the waits that this takes."""
        waits, mark = [], vehicle.mark
        if vehicle.must_regroup:
            waits += [other.wait(True) for other in self._meeting if other.robot != mark.robot]
        if vehicle.has_dropped:
            waits.append(mark.wait(True))
            vehicle.mark, vehicle.update = Mark(mark.robot, mark.order + 1, 0), 0
            vehicle.node = self._node(vehicle)
        vehicle.has_dropped = vehicle.must_regroup = False
        return waits

    def _go(self, vehicle: _Vehicle, x: float, y: float, backward: bool) -> str:
        """Move the vehicle's last node on, and return the edge that leads there."""
        robot, order, sequence, _ = vehicle.mark
        source = f"{vehicle.x}_{vehicle.y}"
        vehicle.x, vehicle.y, vehicle.mark = _number(x), _number(y), Mark(robot, order, sequence + 2)
        target = f"{vehicle.x}_{vehicle.y}"
        ends = f',"startNodeId":"{source}","endNodeId":"{target}"' if self._dialect.names_edge_ends else ""
        reverse = f',"orientation":{_HALF_TURN},"orientationType":"TANGENTIAL"' if backward else ""
        return (
            f'{{"edgeId":"{source}:{target}","sequenceId":{sequence + 1},"released":true'
            f'{ends}{reverse},"actions":[]}}'
        )

    def _arrive(self, vehicle: _Vehicle, heading: float, handling: Handling | None) -> None:
        if handling is None:
            vehicle.node = self._node(vehicle, heading)
            return
        kind, place = "pick" if handling.pick else "drop", "shelf" if handling.at_shelf else "station"
        self._act(
            vehicle, heading, kind, stationType=place, stationName=handling.place, loadType=handling.product
        )
        vehicle.has_dropped = not handling.pick

    def _start_charging(
        self, vehicle: _Vehicle, heading: float, interval: ChargingInterval, draft: _Draft
    ) -> Mark:
        place = {"stationType": "charger", "stationName": interval.charger}
        self._act(vehicle, heading, "startCharging", **place, duration=round(interval.seconds, 6))
        draft.nodes.append(vehicle.node)
        return vehicle.mark

    def _stop_charging(
        self, vehicle: _Vehicle, x: float, y: float, heading: float, interval: ChargingInterval
    ) -> _Draft:
        """`startCharging` is finished once the current flows, so the stop is a line that is held back."""
        draft = _Draft([vehicle.mark.wait(True, interval.seconds)], [vehicle.node], [])
        draft.edges.append(self._go(vehicle, x, y, False))
        self._act(vehicle, heading, "stopCharging", stationType="charger", stationName=interval.charger)
        draft.nodes.append(vehicle.node)
        return draft

    def _act(self, vehicle: _Vehicle, heading: float, kind: str, **parameters: str | float) -> None:
        """Word the vehicle's last node, with an action."""
        robot, order, sequence, _ = vehicle.mark
        vehicle.mark = vehicle.mark._replace(action=f"{robot}-{order}-{sequence}-{kind}")
        action = {
            "actionType": kind,
            "actionId": vehicle.mark.action,
            "blockingType": "HARD",
            "actionParameters": [{"key": key, "value": value} for key, value in parameters.items()],
        }
        vehicle.node = self._node(vehicle, heading, json.dumps(action, separators=(",", ":")))

    def _node(self, vehicle: _Vehicle, heading: float = math.nan, action: str = "") -> str:
        x, y, theta = vehicle.x, vehicle.y, ""
        if not math.isnan(heading):
            theta = (
                f',"theta":{_number(max(-_HALF_TURN, min(math.remainder(heading, math.tau), _HALF_TURN)))}'
            )
        return (
            f'{{"nodeId":"{x}_{y}","sequenceId":{vehicle.mark.sequence},"released":true,'
            f'"nodePosition":{{"x":{x},"y":{y}{theta},"mapId":{self._map}}},"actions":[{action}]}}'
        )

    def _line(self, vehicle: _Vehicle, draft: _Draft) -> str:
        waits, nodes, edges, release = draft
        held = f'"notBefore":{_number(release)},' if release > 0 else ""
        robot, order, _, _ = vehicle.mark
        stamp = (_EPOCH + timedelta(seconds=self._clock)).isoformat(timespec="microseconds")
        header = (
            f'"headerId":{vehicle.header},"timestamp":"{stamp[: self._dialect.decimals - 6]}Z",'
            f'"version":"{self._version}","manufacturer":"{MANUFACTURER}","serialNumber":"{robot}",'
            f'"orderId":"{robot}-{order}","orderUpdateId":{vehicle.update}'
        )
        vehicle.header, vehicle.update = vehicle.header + 1, vehicle.update + 1
        return (
            f'{{"topic":"{self._dialect.interface}/{MANUFACTURER}/{robot}/order","waitFor":[{",".join(waits)}],'
            f'{held}"message":{{{header},"nodes":[{",".join(nodes)}],"edges":[{",".join(edges)}]}}}}\n'
        )


def _number(value: float) -> str:
    """Six decimals at most."""
    return f"{value:z.6f}".rstrip("0").rstrip(".")
