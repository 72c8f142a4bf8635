"""Order lines, with the locations at which their units can be picked and dropped."""

from dataclasses import dataclass
from typing import NamedTuple

from ccmp.engine.stops import Turn
from ccmp.model import Location
from ccmp.model.task import Task

Places = tuple[Location, ...]


@dataclass(eq=False)
class OrderTurn(Turn):
    """A turn, with the units in it that no robot has been given yet."""

    unassigned: int = 0


class LineEnd(NamedTuple):
    """Any one of some places. A station that takes one order at a time comes with the order's turn."""

    places: Places
    turn: OrderTurn | None = None


@dataclass(eq=False)
class OpenLine:
    """An order line, with the units that no robot has been given yet."""

    task: Task
    origin: LineEnd
    destination: LineEnd
    deadline: float
    units: int
