"""The paper's waiting places: one for each robot, where it is in nobody's way."""

from collections import defaultdict

import networkx as nx

from ccmp.planners.online.ipp.routes import Routes


def own_places(routes: Routes, robots: int) -> list[list[int]]:
    """The poses at each of the site's first parking places, or none if they will not do.

    They will if, with the others taken, a robot can get from each to every shelf and station, and back.
    """
    homes = [poses for node in routes.graph.parking.values() if (poses := routes.poses_at[node])][:robots]
    if len(homes) < robots:
        return []
    owners: dict[int, set[int]] = defaultdict(set)
    for robot, poses in enumerate(homes):
        for pose in poses:
            for cell in routes.cells.near(routes.stand[pose]):
                owners[cell].add(robot)

    def open_to(robots: set[int]) -> nx.MultiDiGraph:
        def is_open(source: int, target: int, key: object) -> bool:
            return owners.get(routes.hops[source][target][key]["cell"], robots) <= robots

        return nx.subgraph_view(routes.hops, filter_edge=is_open)

    common = routes.main_part(open_to(set()), routes.stops.values())
    if any(common.isdisjoint(poses) for poses in routes.stops.values()):
        return []
    for robot, poses in enumerate(homes):
        for hops in (open_to({robot}), nx.reverse_view(open_to({robot}))):
            if any(all(common.isdisjoint(ring) for ring in nx.bfs_layers(hops, pose)) for pose in poses):
                return []
    return homes
