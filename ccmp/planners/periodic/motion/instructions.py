"""What a robot can be told to do. Every instruction finds it at rest and leaves it at rest."""

from typing import NamedTuple

from ccmp.model import Point


class Way(NamedTuple):
    """A road as a robot sees it. Positions are metres from the inlet.

    Before `entry` and beyond `stop_line` a robot is in a junction's zone, and needs that junction's lock.
    """

    origin: Point
    direction: Point
    heading: float
    length: float
    entry: float
    stop_line: float
    outlet: str


class RoadStop(NamedTuple):
    """A pick or drop at a position on a road. `place` numbers the manifest, or else the station."""

    position: float
    duration: float
    place: int
    at_shelf: bool
    pick: bool


class Wait(NamedTuple):
    """WAIT: stand for this long, and make the pick or drop meanwhile if there is one."""

    duration: float
    handling: RoadStop | None = None


class Orient(NamedTuple):
    """ORIENT: at a junction, turn on the spot to face along this road."""

    road: int


class Mv(NamedTuple):
    """MV: drive to this position on the present road, keeping the separation behind the robot in front."""

    position: float


class WaitForLock(NamedTuple):
    """WAIT until this junction is the robot's. It stays so until the robot has left the junction's zone."""

    junction: str


class WaitForStation(NamedTuple):
    """WAIT until this station is the robot's. It stays so until the handling ends."""

    station: int


Instruction = Wait | Orient | Mv | WaitForLock | WaitForStation


def mv_to_shelf(stop: RoadStop) -> list[Instruction]:
    """Drive to a shelf's stop, and handle a unit there."""
    return [Mv(stop.position), Wait(stop.duration, stop)]


def mv_to_station(stop: RoadStop) -> list[Instruction]:
    """Drive to a station's stop, and handle a unit once the station is free."""
    return [Mv(stop.position), WaitForStation(stop.place), Wait(stop.duration, stop)]


def cross(way: Way, onto: int) -> list[Instruction]:
    """From the stop line, take the junction and face along the next road."""
    return [WaitForLock(way.outlet), Mv(way.length), Orient(onto)]
