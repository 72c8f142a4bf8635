"""The state machine that gives one robot its instructions for one period."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from ccmp.planners.periodic.motion.instructions import (
    Instruction,
    Mv,
    RoadStop,
    Way,
    cross,
    mv_to_shelf,
    mv_to_station,
)


class Errand(NamedTuple):
    """A robot's part in a period: the stops still ahead on its road, then its next road and the stops there.

    With no road to go `onto`, it only moves up in its queue.
    """

    road: int
    stops: tuple[RoadStop, ...] = ()
    onto: int | None = None
    next_stops: tuple[RoadStop, ...] = ()


@dataclass
class Situation:
    """What the machine looks at. `goal` is how far along its road the robot gets in this period."""

    way: Way
    goal: float
    stops: tuple[RoadStop, ...]
    onto: int | None


class State(Enum):
    """Where a robot is in its period. It starts `ON_ROAD`, which is also its state at a road's inlet."""

    ON_ROAD = auto()
    MV_ADJ_TO_OUTLET = auto()
    ADJ_TO_OUTLET = auto()
    WAIT_FOR_NEXT_PERIOD = auto()


def transition(state: State, now: Situation) -> tuple[list[Instruction], State]:
    """The instructions to carry out in this state, and the state that follows them."""
    match state:
        case State.ON_ROAD if now.stops and now.stops[0].position <= now.goal:
            stop = now.stops[0]
            return (mv_to_shelf(stop) if stop.at_shelf else mv_to_station(stop)), State.ON_ROAD
        case State.ON_ROAD:
            return [], State.MV_ADJ_TO_OUTLET
        case State.MV_ADJ_TO_OUTLET:
            return [Mv(now.goal)], State.ADJ_TO_OUTLET
        case State.ADJ_TO_OUTLET if now.onto is not None:
            return cross(now.way, now.onto), State.ON_ROAD
        case _:
            return [], State.WAIT_FOR_NEXT_PERIOD


def instructions(now: Situation) -> Iterator[Instruction]:
    """Run the machine for a period. Whoever carries out an instruction brings `now` up to date."""
    state = State.ON_ROAD
    while state is not State.WAIT_FOR_NEXT_PERIOD:
        given, state = transition(state, now)
        yield from given
