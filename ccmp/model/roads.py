"""Roads, and the rules that a site puts on them: attributes, closures and contracts."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from ccmp.model.checks import (
    as_choice,
    as_items,
    as_kind,
    as_point,
    as_shape,
    refusal,
    require_amount,
    require_count,
    settle,
)
from ccmp.model.errors import InputError
from ccmp.model.shapes import Point, Shape


class Road(NamedTuple):
    """A one-way road between two named junctions. It is straight, unless its attributes give a curve."""

    inlet: str
    outlet: str

    def __str__(self) -> str:
        return f"{self.inlet}→{self.outlet}"


def as_road(value: object) -> Road:
    """A road, from any pair of names."""
    wanted = "a pair of junction names, (from, to)"
    ends = as_items("a road", value, wanted)
    if len(ends) != 2 or not (isinstance(ends[0], str) and isinstance(ends[1], str)):
        raise refusal("a road", value, wanted)
    return value if isinstance(value, Road) else Road(*ends)


class LoadState(StrEnum):
    """Whether a robot carries anything."""

    EMPTY = "empty"
    LOADED = "loaded"


@dataclass(frozen=True, kw_only=True)
class RoadAttributes:
    """What sets one direction of a road apart from a straight one that is open to all at any speed."""

    speed: float | None = None
    """The limit on the speed of a robot's centre."""
    reverse_speed: float | None = None
    """The same for a robot that travels it backward. Zero forbids that."""
    curve: tuple[Point, Point] | None = None
    """The inner points of a cubic Bézier curve, the one nearer the inlet first."""
    only: LoadState | None = None
    """The robots that may use it."""

    def __post_init__(self) -> None:
        require_amount("a road's speed", self.speed, optional=True)
        require_amount("a road's reverse_speed", self.reverse_speed, may_be_zero=True, optional=True)
        if self.curve is not None:
            points = as_items("a road's curve", self.curve, "two points")
            if len(points) != 2:
                raise refusal("a road's curve", self.curve, "two points")
            settle(self, curve=tuple(as_point("a point of a road's curve", point) for point in points))
        if self.only is not None:
            settle(self, only=as_choice("a road's only", self.only, LoadState))

    @property
    def reversed(self) -> "RoadAttributes":
        """Those of the same road, driven the other way."""
        return replace(self, curve=self.curve and (self.curve[1], self.curve[0]))


@dataclass(frozen=True)
class Closure:
    """No robot is on the road, in either direction, from `start` until `end`, or for good if that is None."""

    road: Road
    start: float = 0.0
    end: float | None = None

    def __post_init__(self) -> None:
        settle(self, road=as_road(self.road))
        require_amount("a closure's start", self.start, may_be_zero=True)
        require_amount("a closure's end", self.end, optional=True)
        if self.end is not None and self.end <= self.start:
            raise InputError(
                f"road {self.road} closes at {self.start:g} s and opens at {self.end:g} s; "
                "it must open after it closes."
            )


_LIMITS = {"roads": ("per_hour", "robots"), "area": ("robots",), "station": ("per_hour", "share")}


@dataclass(frozen=True, kw_only=True)
class TrafficContract:
    """A designer's limits on one subject: some `roads`, in either direction, or an `area`, or a `station`."""

    roads: tuple[Road, ...] = ()
    area: Shape = ()
    station: str | None = None
    per_hour: float | None = None
    """The most passages of the roads, or handlings at the station, in any hour."""
    robots: int | None = None
    """The most centres on the roads, or in the area, at any instant."""
    share: float | None = None
    """The station's greatest share of all handlings at stations."""

    def __post_init__(self) -> None:
        roads = tuple(map(as_road, as_items("a contract's roads", self.roads)))
        settle(self, roads=roads, area=as_shape("a contract's area", self.area))
        if self.station is not None:
            as_kind("a contract's station", self.station, str)
        require_amount("a contract's per_hour", self.per_hour, optional=True)
        require_count("a contract's robots", self.robots, optional=True)
        require_amount("a contract's share", self.share, optional=True)
        if self.share is not None and self.share > 1:
            raise refusal("a contract's share", self.share, "at most 1; write 0.3 for 30%")
        subjects = [subject for subject in _LIMITS if getattr(self, subject)]
        if len(subjects) != 1:
            raise InputError(
                "a contract has one subject; give it a `road`, `roads`, an `area` or a `station`."
            )
        given = {limit for limit in ("per_hour", "robots", "share") if getattr(self, limit) is not None}
        taken = _LIMITS[subjects[0]]
        if not given or not given <= set(taken):
            raise InputError(
                f"a contract on its `{subjects[0]}` limits `{'` or `'.join(taken)}`, and no more."
            )
