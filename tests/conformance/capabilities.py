"""One small site for each thing that a site or its work can ask of a planner.

The verifier judges what a plan must not do. `is_used` judges what it would let a planner overlook.
"""

import math
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from tests.conformance.running import BATCH, Planned, Work

STOCK = {"bolt": "unlimited", "nut": "unlimited"}
BOLTS = (Work(0, 2, "bolt"), Work(5, 1, "nut"), Work(20, 3, "bolt"))


class Capability(NamedTuple):
    """A refusal or a warning must match the pattern `key`."""

    key: str
    site: dict
    work: tuple[Work, ...] = BOLTS
    robots: int = 3
    is_used: Callable[[Planned], bool] = lambda _: True


def spot(x, y):
    return [x - 0.5, y - 0.5, x + 0.5, y + 0.5]


def station(x, y, **more):
    return {"area": spot(x, y), **more}


def shelf(x, y, **more):
    """It is reached from (x, y), and stands to the south."""
    return {"area": spot(x, y - 1.5), "access": [spot(x, y)], "stock": dict(STOCK), **more}


def roads(*chains, kind=()):
    return [[*pair, *kind] for chain in chains for pair in pairwise(chain)]


RING = {
    "floor": [-6, -6, 18, 14],
    "junctions": {"A": [0, 0], "B": [12, 0], "C": [12, 8], "D": [0, 8]},
    "roads": roads("ABCDA"),
    "stations": {"pack": station(6, 8)},
    "shelves": {"S": shelf(6, 0)},
}
RING_WITH_LAY_BY = RING | {
    "junctions": RING["junctions"] | {"E": [-4, 8], "F": [-4, 0]},
    "roads": roads("ABCDA", "DEFA"),
}
SINGLE_LANE = {
    "traffic": "two-way",
    "floor": [-1, -3, 17, 5],
    "junctions": {"W": [0, 0], "M": [8, 0], "E": [16, 0], "Y": [8, 4]},
    "roads": roads("WME", "MY"),
    "stations": {"pack": station(16, 0)},
    "shelves": {"S": shelf(0, 0)},
}
DOCKS = RING | {
    "traffic": "two-way",
    "junctions": RING["junctions"] | {"M": [6, 0], "N": [6, 8], "P": [6, -3], "Q": [6, 11]},
    "roads": roads("AMBCNDA", kind=["one-way"]) + roads("MP", "NQ"),
    "stations": {"pack": station(6, 11)},
    "shelves": {"S": shelf(6, -3)},
}
FREE_FLOOR = {
    "traffic": "free",
    "floor": [0, 0, 10, 8],
    "obstacles": [[4, 3, 6, 5]],
    "stations": {"pack": station(8.5, 6.5)},
    "shelves": {"S": shelf(1.5, 2.5)},
}
OBLONG = RING | {"robot": {"footprint": [-0.6, -0.3, 0.6, 0.3]}}
GATEWAY = OBLONG | {
    "traffic": "two-way",
    "roads": roads("ABCDA", kind=["one-way"]),
    "obstacles": [[10.5, 3.5, 11.5, 4.5], [12.5, 3.5, 13.5, 4.5]],
}
"""The robot passes between the posts, but its disc would not."""
TWO_HEADINGS = RING | {"stations": {"pack": {"area": [10, 5, 13, 9], "heading": math.pi}}}
"""The station lies on a corner. The first road through it runs north, and the second west."""
PARKING = {"P1": [-4, 4], "P2": [16, 4]}
TWO_LAY_BYS = RING | {
    "junctions": RING_WITH_LAY_BY["junctions"] | {"G": [16, 0], "H": [16, 8]},
    "roads": roads("ABCDA", "DEFA", "BGHC"),
    "parking": PARKING,
}


def drives_faster_empty(planned):
    return max(abs(float(state["wheel_speed"])) for state in planned.export("csv")) > 0.9


def carries_several(planned):
    aboard = Counter()
    for event in planned.export("events"):
        aboard[event["robot"]] += 1 if event["action"] == "pick" else -1
        if aboard[event["robot"]] > 1:
            return True
    return False


def rests_on_parking(planned):
    """In the lull between orders or, with no lull, before or after the work."""
    if planned.planner in BATCH:
        states = planned.export("csv", dt=1)
        ends = [[s for s in states if s["t"] == states[index]["t"]] for index in (0, -1)]
        moments = [[(float(state["x"]), float(state["y"])) for state in end] for end in ends]
    else:
        moments = [planned.positions(250)]
    return any(
        sum(math.dist(at, place) < 0.01 for at in moment for place in PARKING.values())
        == min(len(moment), len(PARKING))
        for moment in moments
    )


CAPABILITIES = {
    "one-way ring": Capability("one-way|traffic", RING),
    "single lane": Capability("one-way|two-way", SINGLE_LANE, robots=2),
    "dead-end docks": Capability("one-way|two-way", DOCKS),
    "two-way ring": Capability("one-way|two-way", RING | {"traffic": "two-way"}),
    "free floor": Capability("one-way roads|free", FREE_FLOOR),
    "footprint": Capability("footprint", OBLONG),
    "footprint at a gate": Capability("footprint|one-way roads", GATEWAY),
    "heading": Capability("heading", TWO_HEADINGS),
    "differential drive": Capability("drive|differential", RING | {"robot": {"drive": "differential"}}),
    "loaded speed": Capability(
        "loaded_speed", RING | {"robot": {"loaded_speed": 0.5}}, is_used=drives_faster_empty
    ),
    "battery": Capability(
        "battery|charges",
        RING_WITH_LAY_BY
        | {"robot": {"battery": {"run_time": 600, "charge_time": 60}}, "chargers": {"K": station(-4, 4)}},
        work=(Work(0, 60, "bolt"),),
        robots=2,
    ),
    "parking": Capability(
        "parking",
        TWO_LAY_BYS,
        work=(Work(0, 2, "bolt"), Work(300, 2, "bolt")),
        robots=2,
        is_used=rests_on_parking,
    ),
    "capacity": Capability("capacity", RING | {"robot": {"capacity": 3}}, robots=1, is_used=carries_several),
    "no shelves": Capability(
        "shelf|shelves",
        RING | {"shelves": {}, "stations": {"a": station(6, 0), "b": station(6, 8)}},
        work=(Work(0, 3, origin="a", destination="b"), Work(5, 2, origin="b", destination="a")),
    ),
}
