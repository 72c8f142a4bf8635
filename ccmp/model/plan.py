"""The plan: motion in blocks that may repeat, and the goods that it moves.

A plan plays its runs in order. A run plays one block `repeats` times, and each playing is a *pass*. A block
has one *track* for every robot. Robot `i` drives track `i` in the plan's first pass, and a robot that ends a
pass on track `i` drives track `successor[i]` in the next, whichever block that pass plays.

Blocks do not name products. A shelf handling names a *manifest*, and the k-th handling of a manifest,
counting through the passes and within a pass in stored order, moves the manifest's k-th unit. So one block
serves many products, and a plan's size follows its distinct motion, not its units. Likewise, the k-th pick
on a *route* moves the k-th unit of that route's transports.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ccmp.model.orders import Order
from ccmp.model.robot import RobotState
from ccmp.model.site import Site, Source
from ccmp.model.workload import Workload

Records = NDArray[np.void]

NO_ROUTE = -1
"""In `Block.routes`, a handling that is no transport's."""

STRETCH = np.dtype(
    [
        ("track", "<i4"),
        ("start", "<f8"),  # seconds into the block; it lasts until the track's next, or the block's end
        ("x", "<f8"),
        ("y", "<f8"),
        ("heading", "<f8"),  # compared modulo a full turn
        ("steer", "<f8"),
        ("speed", "<f8"),  # of the drive wheel
        ("accel", "<f8"),
        ("steer_rate", "<f8"),
    ],
    align=True,
)
"""A robot's state at `start`, and the wheel acceleration or the steering rate that it then holds."""

HANDLING = np.dtype(
    [
        ("track", "<i4"),
        ("place", "<i4"),  # at a shelf, an index into `Plan.manifests`; else into the site's stations
        ("start", "<f8"),
        ("end", "<f8"),
        ("x", "<f8"),
        ("y", "<f8"),
        ("pick", "?"),  # else a drop
        ("at_shelf", "?"),  # else at a station
    ],
    align=True,
)
"""One pick or drop. It lies wholly within its block."""

CHARGING = np.dtype([("track", "<i4"), ("charger", "<i4"), ("start", "<f8"), ("end", "<f8")], align=True)
"""An interval at rest on one of the site's chargers, by its index. It lies wholly within its block."""


class Motion(Protocol):
    """A block's stretches, which may be on disk. They come sorted by track, then by start."""

    def whole(self) -> Records:
        """Every stretch. Each track's first one starts at zero."""

    def between(self, start: float, end: float) -> Records:
        """At least the stretches in force at some time from `start` to `end`."""


@dataclass(frozen=True, eq=False)
class Stretches:
    """Motion held in memory."""

    records: Records

    def whole(self) -> Records:
        return self.records

    def between(self, start: float, end: float) -> Records:
        return self.records


@dataclass(frozen=True, eq=False)
class Block:
    """What the whole fleet does for `duration` seconds. Handlings and chargings are sorted by start."""

    duration: float
    motion: Motion
    handlings: Records
    successor: NDArray[np.int32]
    chargings: Records = field(default_factory=lambda: np.zeros(0, CHARGING))
    routes: NDArray[np.int32] | None = None
    """For each handling of a transport, the number of its route in `Workload.routes`, and -1 for any other.

    None if there are no transports. A transport's handling at a shelf numbers the shelf, not a manifest.
    """

    @property
    def route_numbers(self) -> NDArray[np.int32]:
        """`routes`, even if there are no transports."""
        return np.full(len(self.handlings), NO_ROUTE, np.int32) if self.routes is None else self.routes

    @property
    def on_manifest(self) -> NDArray[np.bool_]:
        """Which handlings have a manifest as their `place`."""
        at_shelf: NDArray[np.bool_] = self.handlings["at_shelf"]
        return at_shelf if self.routes is None else at_shelf & (self.routes == NO_ROUTE)


class Run(NamedTuple):
    """The block with this index, played `repeats` times."""

    block: int
    repeats: int


class Lot(NamedTuple):
    """Units of one product on one shelf."""

    shelf: str
    product: str
    units: int


Manifest = tuple[Lot, ...]
"""The units handled at one stopping place, in order. The place is within reach of every lot's shelf."""


@dataclass(frozen=True, eq=False)
class Service:
    """Which order each handling serves, in a plan that is one block played once.

    `lines` has a number for each handling: that of its order line, counting through all the orders' lines.
    The line, not the site's mode, then says between which places a unit goes.
    """

    orders: tuple[Order, ...]
    lines: NDArray[np.int32]
    one_at_a_time: bool = False
    """The claim that each order uses one station, which finishes it before it starts another."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The motion of a fleet that serves `workload` on `site`. `planner` names what made it."""

    site: Site
    workload: Workload
    planner: str
    robots: int
    blocks: Sequence[Block]
    runs: tuple[Run, ...]
    manifests: tuple[Manifest, ...]
    lower_bound: float | None = None
    """Seconds that the planner found no plan could beat. The verifier does not judge it."""
    service: Service | None = None
    charges: tuple[float, ...] = ()
    """Each robot's charge at the start, from 0 to 1, if it has a battery."""
    fleet: tuple[RobotState, ...] = ()
    """The state that each robot was given to start from. Without them, the planner chose."""
    source: Source = field(default_factory=Source, repr=False)

    @property
    def duration(self) -> float:
        """Seconds of motion. Robots may still be parking after the last drop; later they stand still."""
        return sum(self.blocks[run.block].duration * run.repeats for run in self.runs)

    @property
    def makespan(self) -> float:
        """The end of the last drop, in seconds."""
        clock = makespan = 0.0
        for run in self.runs:
            block = self.blocks[run.block]
            clock += block.duration * run.repeats
            drops = block.handlings["end"][~block.handlings["pick"]]
            if len(drops):
                makespan = clock - block.duration + float(drops.max())
        return makespan


def robot_name(index: int) -> str:
    """What exports and messages call the robot that starts on this track."""
    return f"R{index + 1}"
