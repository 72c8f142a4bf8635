"""Order lines as the picks and drops that robots are given."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ccmp.model.location import Location
from ccmp.model.task import Task

Places = tuple[Location, ...]


@dataclass(eq=False)
class Turn:
    """One order's time at a station that takes one order at a time."""

    station: Location
    rank: int
    previous: "Turn | None"
    unassigned: int = 0
    unbooked: int = 0
    ends: list[float] = field(default_factory=list)
    """When each of its booked handlings ends."""


class End(NamedTuple):
    """Any one of some places. A station that takes one order at a time comes with the order's turn."""

    places: Places
    turn: Turn | None = None


@dataclass(eq=False)
class Line:
    """An order line, with the units that no robot has been given yet."""

    task: Task
    origin: End
    destination: End
    deadline: float
    units: int


class Chore(NamedTuple):
    """The pick or the drop of one of a line's units."""

    line: Line
    pick: bool
    firm: bool = False
    """Whether it has been booked before. Until then the robot may take another line's unit instead."""

    @property
    def end(self) -> End:
        return self.line.origin if self.pick else self.line.destination

    @property
    def may_start(self) -> bool:
        """Whether the order before it at its station, if there is one, is booked in full."""
        turn = self.end.turn
        return not (turn and turn.previous and turn.previous.unbooked)


def chores_of(line: Line) -> list[Chore]:
    return [Chore(line, pick=True), Chore(line, pick=False)]
