"""What a search is asked: the cheapest way through some stages.

In each stage the robot drives to one of the stage's goals and dwells there, which takes it into that goal's
next stage. A stage may instead end wherever the robot can rest. Costs are in robot seconds: time, plus tolls.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.engine.graph import Floats
from ccmp.jit import bare_kernel
from ccmp.model import Records

DONE = -1
"""In place of a next stage."""

WAIT, DRIVE, SPIN, PICK, DROP, CHARGE, PAUSE, HOLD = range(8)
"""What a step is. A PAUSE is a wait that was asked for, and a HOLD one that lasts until it is taken back."""


class Action(IntEnum):
    """What a robot can be sent somewhere to do."""

    PICK = PICK
    DROP = DROP
    CHARGE = CHARGE
    PAUSE = PAUSE


STAGE = np.dtype(
    [
        ("beyond", "f8"),  # added to the table, for the cost to go
        ("penalty", "f8"),  # the part of that which is no cost, and only ranks paths with stages ahead lower
        ("floor", "f8"),  # no path in this stage ranks below this, because of a wait ahead; or minus infinity
        ("table", "i4"),  # the row of costs to go
        ("rest", "i4"),  # the row of costs of resting on each node, or -1 if the stage has goals instead
        ("load", "i4"),  # 0 if the robot is empty. The planner may tell loads apart by other numbers
        ("for_good", "?"),  # it must rest where nobody is booked to come
    ],
    align=True,
)
GOAL = np.dtype(
    [
        ("toll", "f8"),  # infinite while the goal is closed
        ("dwell", "f8"),
        ("opens", "f8"),
        ("node", "i4"),
        ("stage", "i4"),
        ("next", "i4"),  # stage, or DONE
        ("load", "i4"),  # afterwards
        ("cell", "i4"),  # that it needs to itself meanwhile, or -1
        ("item", "i4"),  # the planner's number for it
        ("sibling", "i4"),  # another goal on the same node, or -1
        ("action", "i1"),
        ("closes", "?"),  # it ends a unit of the planner's work
    ],
    align=True,
)


class Problem(NamedTuple):
    """`first_goal` is, for each node, one of the goals on it or -1: see `link_goals`."""

    stages: Records
    goals: Records
    first_goal: NDArray[np.int32]
    tables: Floats
    tolls: Floats
    """On each primitive."""
    standing: Floats
    """The toll on each second of waiting on each node."""


@bare_kernel
def link_goals(goals: Any, first_goal: Any) -> None:
    """Chain the goals of each node together. `first_goal` must be -1 on their nodes."""
    for k in range(len(goals) - 1, -1, -1):
        goals[k].sibling, first_goal[goals[k].node] = first_goal[goals[k].node], k
