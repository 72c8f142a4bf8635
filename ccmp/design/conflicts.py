"""Drop links until the layout rules have nothing against the rest."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ccmp.design.assembly import straight_roads
from ccmp.design.network import Arc, DraftNetwork, Link, links_of
from ccmp.design.orientation import orient, wish_directions
from ccmp.layout import build_layout
from ccmp.layout.junction_rules import merge_twins
from ccmp.layout.road_rules import road_findings
from ccmp.model import Road

_Stretch = tuple[Link, ...]
"""The links that make one road."""


def conflicts(network: DraftNetwork, arcs: Collection[Arc]) -> list[list[_Stretch]]:
    """Groups of roads, made of these arcs, that cannot all stay."""
    ways = straight_roads(network, arcs)
    roads = {Road(str(way[0]), str(way[-1])): tuple(links_of(way)) for way in ways}
    junctions = {name: network.points[int(name)] for road in roads for name in road}
    site = replace(network.ground.site, junctions=junctions, roads=tuple(roads), stations={}, shelves={})
    named, merged = {str(road): links for road, links in roads.items()}, merge_twins(site)
    groups = [
        [named[item] for item in finding.items if item in named]
        for finding in road_findings(build_layout(site), merged).findings
    ]
    for twins in ({name, first} for name, first in merged.items() if name != first):
        groups.append([links for road, links in roads.items() if not twins.isdisjoint(road)])
    for road, links in roads.items():
        if not network.ground.clear(junctions[road.inlet], junctions[road.outlet]):
            groups.append([links])
    return groups


def without_conflicts(network: DraftNetwork, one_way: Collection[Arc]) -> tuple[list[Arc], set[Link]]:
    """All of the network that makes a valid traffic system, and the links dropped for being too close."""
    kept, dropped = network.core(network.links), set[Link]()
    while True:
        arcs = orient(wish_directions(network, kept, one_way))
        if not arcs or not (groups := conflicts(network, arcs)):
            return arcs, dropped
        blame = Counter(stretch for group in groups for stretch in group)
        for group in sorted(groups, key=lambda group: -max(blame[stretch] for stretch in group)):
            if not all(kept.issuperset(stretch) for stretch in group):
                continue
            left = {stretch: network.core(kept.difference(stretch)) for stretch in group}
            worst = max(
                group,
                key=lambda s: (network.ground.worth(network.served(left[s])), len(left[s]) + blame[s]),
            )
            kept = left[worst]
            dropped.update(worst)
