"""The site: a floor, what stands on it, and its roads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial

from ccmp.model.checks import (
    as_choice,
    as_items,
    as_kind,
    as_named,
    as_point,
    as_shape,
    as_shapes,
    is_number,
    refusal,
    require_amount,
    require_count,
    settle,
)
from ccmp.model.places import Charger, Shelf, Station
from ccmp.model.roads import Closure, Road, RoadAttributes, TrafficContract, as_road
from ccmp.model.robot import Robot
from ccmp.model.shapes import Point, Shape

_PLAIN_ROAD = RoadAttributes()


class Mode(StrEnum):
    """Which way units travel: `pick` from shelves to stations, `sort` from stations to shelves."""

    PICK = "pick"
    SORT = "sort"


class Traffic(StrEnum):
    """Where robots may drive.

    `one-way` roads form a traffic system and keep its layout rules. `two-way` roads are any graph. On a
    `free` floor robots may drive wherever there is room, and roads, if any, are only the planners' map.
    """

    ONE_WAY = "one-way"
    TWO_WAY = "two-way"
    FREE = "free"


@dataclass(frozen=True)
class Underlay:
    """A drawing to show under the site: an image, a DXF file or a `page` of a PDF.

    `file` is relative to the site file. The drawing's lower left corner, or a DXF file's own origin, lies at
    `origin`. It is turned about that by `rotation`, and has `scale` metres to a pixel, point or drawing unit.
    """

    file: str
    scale: float
    origin: Point = (0.0, 0.0)
    rotation: float = 0.0
    page: int = 1

    def __post_init__(self) -> None:
        as_kind("the underlay's file", self.file, str)
        require_amount("the underlay's scale", self.scale)
        require_count("the underlay's page", self.page)
        if not is_number(self.rotation):
            raise refusal("the underlay's rotation", self.rotation, "a number of radians")
        settle(self, origin=as_point("the underlay's origin", self.origin))


@dataclass(frozen=True)
class Source:
    """Where a value was read from, so that a message can point at it.

    `lines` is keyed by kind and name, as in `("road", "A→B")`, `("shelf", "S1")` or `("product", "bolt")`.
    `includes` are the other files that it names.
    """

    file: str | None = None
    lines: Mapping[tuple[str, str], int] = field(default_factory=dict)
    includes: tuple[str, ...] = ()

    def locate(self, kind: str, name: str) -> str:
        """The prefix for a message about this item: `file:line: `, or as much of it as is known."""
        if self.file is None:
            return ""
        line = self.lines.get((kind, name))
        return f"{self.file}:{line}: " if line else f"{self.file}: "


@dataclass(frozen=True, kw_only=True)
class Site:
    """A warehouse or factory and its traffic system. Mappings keep the order of the site file.

    A road that is driven both ways is in `roads` once for each direction, whatever `traffic` says.

    In code, a shape may be a rectangle `(x0, y0, x1, y1)`, a road any pair of names, and a choice its word.
    A value of the wrong kind raises `InputError`. The layout rules are applied when the site is used.
    """

    name: str = "site"
    floor: Shape
    junctions: Mapping[str, Point] = field(default_factory=dict)
    roads: tuple[Road, ...] = ()
    stations: Mapping[str, Station] = field(default_factory=dict)
    shelves: Mapping[str, Shelf] = field(default_factory=dict)
    obstacles: tuple[Shape, ...] = ()
    mode: Mode = Mode.PICK
    robot: Robot = field(default_factory=Robot)
    traffic: Traffic = Traffic.ONE_WAY
    parking: Mapping[str, Point] = field(default_factory=dict)
    chargers: Mapping[str, Charger] = field(default_factory=dict)
    road_attributes: Mapping[Road, RoadAttributes] = field(default_factory=dict)
    """Only for the roads that have any."""
    no_spin: tuple[str, ...] = ()
    """The junctions on which no robot may turn on the spot."""
    contracts: Mapping[str, TrafficContract] = field(default_factory=dict)
    closures: tuple[Closure, ...] = ()
    underlay: Underlay | None = None
    assumed_floor: bool = False
    """Whether the floor was guessed round the roads, so that ground away from them may not be clear."""
    source: Source = field(default_factory=Source, compare=False, repr=False)

    def __post_init__(self) -> None:
        as_kind("the site's name", self.name, str)
        as_kind("the site's robot", self.robot, Robot)
        as_kind("the site's assumed_floor", self.assumed_floor, bool)
        if self.underlay is not None:
            as_kind("the site's underlay", self.underlay, Underlay)
        if not isinstance(self.road_attributes, Mapping):
            raise refusal("the site's road_attributes", self.road_attributes, "a mapping from roads")
        attributes = {
            as_road(road): each
            for road, each in self.road_attributes.items()
            if as_kind(f"what is given for road {road}", each, RoadAttributes) != _PLAIN_ROAD
        }
        settle(
            self,
            floor=as_shape("the floor", self.floor),
            junctions=as_named("junction", self.junctions, as_point),
            roads=tuple(map(as_road, as_items("the list of roads", self.roads))),
            stations=as_named("station", self.stations, partial(as_kind, kind=Station)),
            shelves=as_named("shelf", self.shelves, partial(as_kind, kind=Shelf)),
            obstacles=as_shapes("the obstacles", self.obstacles),
            mode=as_choice("the site's mode", self.mode, Mode),
            traffic=as_choice("the site's traffic", self.traffic, Traffic),
            parking=as_named("parking place", self.parking, as_point),
            chargers=as_named("charger", self.chargers, partial(as_kind, kind=Charger)),
            road_attributes=attributes,
            no_spin=tuple(as_kind("a name in no_spin", n, str) for n in as_items("no_spin", self.no_spin)),
            contracts=as_named("contract", self.contracts, partial(as_kind, kind=TrafficContract)),
            closures=tuple(as_kind("a closure", c, Closure) for c in as_items("closures", self.closures)),
        )

    @property
    def shelf_time(self) -> float:
        """Seconds that a robot stands at a shelf."""
        return self.robot.pick_time if self.mode == Mode.PICK else self.robot.drop_time

    @property
    def station_time(self) -> float:
        """Seconds that a robot stands at a station."""
        return self.robot.drop_time if self.mode == Mode.PICK else self.robot.pick_time
