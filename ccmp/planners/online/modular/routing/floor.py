"""All that routing knows of a site before any robot moves."""

from collections.abc import Sequence

import numpy as np
import shapely

from ccmp.layout.geometry import Segments, polygons
from ccmp.layout.waypoints import Graph, build_graph
from ccmp.model import Site, UnservableError
from ccmp.planners.online.modular.routing.estimates import Approach, Estimates
from ccmp.planners.online.modular.routing.gait import gait_of
from ccmp.planners.online.modular.routing.network import SLACK, network_of
from ccmp.planners.online.modular.routing.spots import Spots, Survey

_LEAST_PITCH = 0.5


class Floor:
    """Each place and charger is served from one node, so that robots use it one at a time.

    `rate` is the ticks in a second.
    """

    def __init__(self, site: Site, rate: int = 1000) -> None:
        _require_room_for_disc(site)
        pitch = max(site.robot.separation, _LEAST_PITCH) if site.roads else None
        self.site, self.rate = site, rate
        self.graph = graph = build_graph(site, pitch, diagonals=True)
        if not graph.stops or len(graph.points) < 2:
            raise UnservableError(
                f"robots can drive to no shelf or station of {site.name}. `ccmp validate` may say why."
            )
        self.network = network_of(graph)
        self.estimates = Estimates(self.network, rate)
        self.gaits = (gait_of(site.robot, rate), gait_of(site.robot.laden, rate))
        """Empty and loaded."""
        self.stops = {place: _central(graph, nodes) for place, nodes in graph.stops.items()}
        self.chargers = {
            name: _central(graph, graph.chargers[name]) for name in site.chargers if name in graph.chargers
        }

    def approach(self, node: int, *, loaded: bool) -> Approach:
        return self.estimates.approach(node, self.gaits[loaded])

    def spots_for(self, robots: int) -> Spots:
        """Raises if the floor is too small for the fleet."""
        busy = [*(node for place, node in self.stops.items() if not place.at_shelf), *self.chargers.values()]
        survey = Survey(self.graph, self.network, [*busy, *self.stops.values()], busy)
        if spots := survey.spots_for(robots):
            return spots
        fits, too_many = 1, min(robots, len(self.graph.points))
        while too_many - fits > 1:
            middle = (fits + too_many) // 2
            fits, too_many = (middle, too_many) if survey.spots_for(middle) else (fits, middle)
        raise UnservableError(
            f"{robots:,} robots could shut each other in on {self.site.name}. The modular planner can keep "
            f"{fits:,} moving there: use --robots {fits} or fewer, or add parking places off the "
            "through roads."
        )


def _central(graph: Graph, nodes: Sequence[int]) -> int:
    points = np.array([graph.points[node] for node in nodes])
    return nodes[int(np.hypot(*(points - points.mean(axis=0)).T).argmin())]


def _require_room_for_disc(site: Site) -> None:
    """Roads laid for a footprint may be too narrow for the disc that it sweeps as it turns."""
    if not (site.roads and site.robot.footprint):
        return
    floor, *solids = polygons([site.floor, *site.obstacles, *(shelf.area for shelf in site.shelves.values())])
    walls = shapely.STRtree([floor.boundary, *solids])
    narrow = walls.query(Segments.of(site).lines, "dwithin", site.robot.radius - SLACK)[0]
    if len(narrow):
        road = site.roads[int(narrow.min())]
        raise UnservableError(
            f"{site.source.locate('road', str(road))}road {road} passes within {site.robot.radius:.3g} m "
            "of a wall or shelf, and the modular planner treats the robot as a disc of that radius. "
            "Use --planner ipp, which knows footprints."
        )
