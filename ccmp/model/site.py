"""The site: a floor, what stands on it, and its one-way roads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from ccmp.model.robot import Robot
from ccmp.model.shapes import Point, Shape

UNLIMITED = math.inf
"""The stock of a shelf that never runs out."""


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


class Road(NamedTuple):
    """A straight one-way road between two named junctions."""

    inlet: str
    outlet: str

    def __str__(self) -> str:
        return f"{self.inlet}→{self.outlet}"


@dataclass(frozen=True)
class Station:
    """Open floor where one robot at a time is served, facing `heading` if there is one."""

    area: Shape
    heading: float | None = None


@dataclass(frozen=True)
class Charger:
    """Open floor where one robot at a time charges, at rest."""

    area: Shape


@dataclass(frozen=True)
class Shelf:
    """An obstacle that robots reach into from its `access` areas.

    `stock` maps a product to a whole number of units or `UNLIMITED`. In sort mode it is what the shelf takes.
    A robot must face `heading`, if there is one, while it handles.
    """

    area: Shape
    access: tuple[Shape, ...]
    stock: Mapping[str, float] = field(default_factory=dict)
    heading: float | None = None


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
    """A warehouse and its traffic system. Mappings keep the order of the site file.

    A road that is driven both ways is in `roads` once for each direction.
    """

    name: str
    floor: Shape
    junctions: Mapping[str, Point]
    roads: tuple[Road, ...]
    stations: Mapping[str, Station]
    shelves: Mapping[str, Shelf]
    obstacles: tuple[Shape, ...] = ()
    mode: Mode = Mode.PICK
    robot: Robot = field(default_factory=Robot)
    traffic: Traffic = Traffic.ONE_WAY
    parking: Mapping[str, Point] = field(default_factory=dict)
    chargers: Mapping[str, Charger] = field(default_factory=dict)
    source: Source = field(default_factory=Source, compare=False, repr=False)

    @property
    def shelf_time(self) -> float:
        """Seconds that a robot stands at a shelf."""
        return self.robot.pick_time if self.mode == Mode.PICK else self.robot.drop_time

    @property
    def station_time(self) -> float:
        """Seconds that a robot stands at a station."""
        return self.robot.drop_time if self.mode == Mode.PICK else self.robot.pick_time
