"""Drop links until the layout rules have nothing against the rest."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ccmp.design.network import Link, Network, Way, arcs_of, chains, link_of, neighbours
from ccmp.layout import build_layout
from ccmp.layout.junction_rules import merge_twins
from ccmp.layout.road_rules import road_findings
from ccmp.model import Road

_Stretch = tuple[Link, ...]
"""The links that make one road."""


def conflicts(network: Network, links: Collection[Link]) -> list[list[_Stretch]]:
    """Groups of roads, made of these links, that cannot all stay. Directions make no difference."""
    stretches = {Road(str(way[0]), str(way[-1])): way for way in _straight_ways(network, links)}
    junctions = {name: network.points[int(name)] for road in stretches for name in road}
    site = replace(network.ground.site, junctions=junctions, roads=tuple(stretches), stations={}, shelves={})
    parts = {str(road): tuple(map(link_of, arcs_of(way))) for road, way in stretches.items()}
    merged = merge_twins(site)
    groups = [
        [parts[item] for item in finding.items if item in parts]
        for finding in road_findings(build_layout(site), merged).findings
    ]
    for twins in ({name, first} for name, first in merged.items() if name != first):
        groups.append([parts[str(road)] for road in stretches if not twins.isdisjoint(road)])
    for road in stretches:
        if not network.ground.clear(junctions[road.inlet], junctions[road.outlet]):
            groups.append([parts[str(road)]])
    return groups


def _straight_ways(network: Network, links: Collection[Link]) -> list[Way]:
    around = neighbours(links)
    corners = {node for node, two in around.items() if len(two) == 2 and network.turn(two[0], node, two[1])}
    return chains(links, breaks=corners)


def without_conflicts(network: Network, links: Collection[Link]) -> tuple[set[Link], set[Link]]:
    """The usable core of these links, and the links that were dropped from it for being too close."""
    kept, dropped = network.core(links), set[Link]()
    while kept and (groups := conflicts(network, kept)):
        blame = Counter(stretch for group in groups for stretch in group)
        for group in sorted(groups, key=lambda group: -max(blame[stretch] for stretch in group)):
            if not all(kept.issuperset(stretch) for stretch in group):
                continue
            left = {stretch: network.core(kept.difference(stretch)) for stretch in group}
            worst = max(
                group,
                key=lambda s: (network.ground.worth(network.served(left[s])), blame[s], len(left[s])),
            )
            kept = left[worst]
            dropped.update(worst)
    return kept, dropped
