"""A job: a share of the work, for a fleet that starts at rest on its homes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ccmp.engine.fleet import Fleet
from ccmp.engine.floor import Floor
from ccmp.engine.graph import Indices
from ccmp.engine.holding import HoldingPoints
from ccmp.flow.prices import Prices
from ccmp.model import Records
from ccmp.planners.rolling.parameters import RollingParameters
from ccmp.planners.rolling.work import Bin


class Charging(NamedTuple):
    """In shares of a charge: what each robot starts a job with, is `owed` in it, and must end it with."""

    start: float = 1.0
    owed: float = 0.0
    end: float = 0.0
    trip: float = 0.0
    """What one trip takes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """So many `units` from each of the `bins`. If it `returns`, the fleet ends on its homes again."""

    floor: Floor
    parameters: RollingParameters
    bins: list[Bin]
    units: Indices
    prices: Prices
    homes: list[int]
    holding: HoldingPoints | None
    """The points that the homes are on, under the router's rule. None means the optimistic rule."""
    returns: bool = False
    effort: float = 0.0
    """What replanning may spend on each unit."""
    seed: int = 1
    charging: Charging = field(default_factory=Charging)


class Booked(NamedTuple):
    """A job's itineraries. Their handlings have the numbers of these `offers`."""

    fleet: Fleet
    offers: Records
    work_ends: float
