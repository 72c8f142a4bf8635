"""Stops: what robots are sent to do. A transport order is a list of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ccmp.engine.problem import Action
from ccmp.engine.stages import CostModel, Goals
from ccmp.model import Location
from ccmp.model.task import Task


class Visit(NamedTuple):
    """Where and when a stop is booked to be made."""

    location: Location
    node: int
    start: float
    end: float
    choice: int = -1
    """For a stop that chooses its own goals: which it took."""


@dataclass(eq=False)
class Turn:
    """One order's time at a station that takes one order at a time. It follows the `previous` order's."""

    station: Location
    rank: int
    previous: "Turn | None"
    unbooked: int = 0
    """The order's handlings there that have no time yet. The planner counts them in."""
    ends: list[float] = field(default_factory=list)
    """When each of its booked handlings ends."""


@dataclass(eq=False, kw_only=True)
class Stop:
    """So many seconds' `dwell` at any one of some `locations`, no sooner than it `opens`.

    A planner may subclass it, to choose its goals late or to hear when it is booked and given up.
    """

    action: Action
    locations: tuple[Location, ...]
    dwell: float = 0.0
    opens: float = 0.0
    task: Task | None = None
    units: Sequence[tuple[Task, float]] = ()
    """To handle several units without moving: each one's task and seconds, which add up to the dwell."""
    turn: Turn | None = None
    level: float | None = None
    """For charging: the share of a full charge to reach, which then sets the dwell."""
    not_before: float = 0.0
    """It is not even booked until then."""
    visit: Visit | None = None
    """Set while it is booked, and once it is made. Until it begins, the router may book it afresh."""
    number: int = -1

    @property
    def may_start(self) -> bool:
        """Whether the order before it at its station, if there is one, is booked in full."""
        return not (self.turn and self.turn.previous and self.turn.previous.unbooked)

    def earliest(self, padding: float) -> float:
        """When it may begin, if robots must keep so many seconds apart."""
        ends = self.turn.previous.ends if self.turn and self.turn.previous else ()
        return max(self.opens, max(ends, default=-padding) + padding)

    def choices(self) -> tuple[Location, ...]:
        """The locations that could serve it now."""
        return self.locations

    def goals(self, costs: CostModel) -> Goals:
        return costs.goals(self.choices())

    def visit_at(self, costs: CostModel, node: int, cell: int, start: float, end: float) -> Visit:
        """Its visit, now that the search has put it on a node. `cell` is a location's attention, or -1."""
        poses, attention = costs.floor.graph.poses, costs.floor.attention
        served = (
            place for place in self.choices() if node in poses[place] and attention.get(place, -1) == cell
        )
        return Visit(next(served), node, start, end)

    def book(self, visit: Visit) -> None:
        self.visit = visit
        if self.turn:
            self.turn.unbooked -= 1
            self.turn.ends.append(visit.end)

    def give_up(self) -> None:
        if self.turn and self.visit:
            self.turn.unbooked += 1
            self.turn.ends.remove(self.visit.end)
        self.visit = None
