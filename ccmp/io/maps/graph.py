"""What the graph formats have in common: a road graph as its file gives it, in the file's own units."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ccmp.model import Mode, Point, Shape

Role = Literal["station", "shelf"]


class Edge(NamedTuple):
    """A directed edge. If it is a curve, `via` follows it closely from `start` to `end`."""

    start: str
    end: str
    via: tuple[Point, ...] = ()


@dataclass(frozen=True)
class MapPlace:
    """Something that robots serve from its `nodes`.

    `role` is what it becomes unless the user says otherwise; it may be nothing. `aliases` also select it.
    `position` is where the thing itself stands. `area` and `access` are known only to a file that ccmp wrote.
    """

    nodes: tuple[str, ...]
    role: Role | None = None
    aliases: tuple[str, ...] = ()
    position: Point | None = None
    area: Shape | None = None
    access: tuple[Shape, ...] = ()


@dataclass
class MapGraph:
    """`unit` is the metres to one unit of its coordinates. `stops` are nodes that are not junctions."""

    name: str = ""
    unit: float = 1.0
    mode: Mode = Mode.PICK
    nodes: dict[str, Point] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    places: dict[str, MapPlace] = field(default_factory=dict)
    stops: set[str] = field(default_factory=set)
    walls: list[tuple[Point, Point]] = field(default_factory=list)
    floors: list[Shape] = field(default_factory=list)
    holes: list[Shape] = field(default_factory=list)
