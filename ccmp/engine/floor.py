"""A site as the engine sees it before any robot moves: its motion graph and its conflict table."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccmp.engine.conflicts import ConflictParameters, ConflictTable, build_conflict_table
from ccmp.engine.graph import Indices, MotionGraph, expand, row_starts
from ccmp.engine.primitives import GraphParameters, build_motion_graph
from ccmp.engine.waypoints import grid_waypoints, road_waypoints
from ccmp.layout import Layout, build_layout
from ccmp.model import Kind, Location, Records, Site, UnservableError


class World(NamedTuple):
    """The floor as kernels read it. The primitives into each node are in `arrivals`, from `first_arrival`."""

    nodes: Records
    primitives: Records
    first_arrival: Indices
    arrivals: Indices
    conflicts: ConflictTable
    grace: float
    """How long a robot may keep its place after a trip: what pulling away loses against driving past."""
    padding: float
    """How long a reservation outlasts the motion that it is for."""
    drain: float
    gain: float
    """The share of a charge that a second of work takes, and that a second on a charger gives.

    Throughout the engine, a charge is the part above the battery's `reserve`.
    """


@dataclass(frozen=True, kw_only=True)
class FloorParameters:
    """How to turn a site into a floor."""

    graph: GraphParameters = field(default_factory=GraphParameters)
    conflicts: ConflictParameters = field(default_factory=ConflictParameters)
    diagonals: bool = True
    """Whether the grid over a floor without roads has them."""


@dataclass(frozen=True, eq=False)
class Floor:
    """It never changes, so fleets and threads may share it."""

    layout: Layout
    graph: MotionGraph
    world: World
    attention: Mapping[Location, int]
    """The cell of each location that serves one robot at a time."""

    @property
    def site(self) -> Site:
        return self.graph.site

    @property
    def cells(self) -> int:
        return len(self.world.conflicts.first_clash) - 1

    @cached_property
    def stands(self) -> int:
        """The cells below this number are those of poses."""
        return int(self.world.conflicts.stand.max()) + 1

    @cached_property
    def one_way(self) -> bool:
        """Whether every road is."""
        return bool(self.graph.lines.edges["one_way"].all())

    def reached(self, *kinds: Kind) -> list[Location]:
        """The locations of these kinds that robots can get to, kind by kind."""
        return [location for kind in kinds for location in self.graph.poses if location.kind == kind]

    def cells_used(self, primitives: Indices) -> Indices:
        """The cells of these primitives, and of the poses that they start from."""
        table, sources = self.world.conflicts, self.graph.primitives["source"][primitives]
        used = table.uses["cell"][expand(table.first_use[primitives], table.first_use[primitives + 1])[1]]
        return np.append(used, table.stand[sources[sources < self.graph.rest_nodes]]).astype(np.int64)

    def clashes(self, cells: Indices) -> Records:
        """The rows of the conflict table for these cells."""
        table = self.world.conflicts
        return table.clashes.take(expand(table.first_clash[cells], table.first_clash[cells + 1])[1])

    def in_the_way(self, cells: Indices) -> np.ndarray:
        """For each node, whether a robot that stood there would clash with any of these cells."""
        closed, nodes = np.zeros(self.cells, bool), np.zeros(len(self.graph.nodes), bool)
        closed[self.clashes(cells)["cell"]] = True
        nodes[: self.graph.rest_nodes] = closed[self.world.conflicts.stand]
        return nodes


def build_floor(
    site: Site, parameters: FloorParameters | None = None, *, busy: Collection[str] = ()
) -> Floor:
    """The floor of a sound site. `busy` shelves get stops for several robots at once."""
    parameters, layout, robot = parameters or FloorParameters(), build_layout(site), site.robot
    waypoints = (
        road_waypoints(layout, busy) if site.roads else grid_waypoints(site, diagonals=parameters.diagonals)
    )
    graph = build_motion_graph(site, waypoints, parameters.graph) if len(waypoints.edges) else None
    if graph is None or not len(graph.primitives):
        raise UnservableError(
            f"{site.source.locate('key', 'roads')}robots can drive nowhere on {site.name} and get back. "
            "`ccmp validate` may say why; a footprint may lack the room to turn."
        )
    conflicts, attention = build_conflict_table(graph, parameters.conflicts)
    targets = graph.primitives["target"]
    world = World(
        graph.nodes,
        graph.primitives,
        row_starts(targets, len(graph.nodes)),
        np.argsort(targets, kind="stable"),
        conflicts,
        grace=robot.max_speed / robot.max_accel / 2,
        padding=2.0 * parameters.conflicts.margin,
        drain=1 / robot.battery.usable.run_time if robot.battery else 0.0,
        gain=1 / robot.battery.usable.charge_time if robot.battery else 0.0,
    )
    return Floor(layout, graph, world, attention)
