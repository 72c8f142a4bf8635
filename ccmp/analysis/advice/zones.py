"""The shelves of each zone, which traffic cannot tell apart, and a demand for units by zone."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ccmp.contracts import Constraint, Contract, Linear, Var, total
from ccmp.flow.demand import Demand
from ccmp.flow.network import FlowNetwork, Zone

_UNITS_IN_MODEL = 1_000


class ShelfZone(NamedTuple):
    """Some shelves, the links that reach them, and the seconds from a station and back on an empty floor."""

    links: tuple[int, ...]
    shelves: tuple[str, ...]
    round_trip: float


def find_zones(network: FlowNetwork) -> list[ShelfZone]:
    """Every zone of a network with a stocked stream, the nearest first."""
    shelves_of: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for shelf in network.layout.site.shelves:
        shelves_of[network.shelf_zone(shelf).links].append(shelf)
    trips = _round_trips(network)
    zones = [
        ShelfZone(links, tuple(shelves), min(trips[link] for link in links))
        for links, shelves in shelves_of.items()
        if links
    ]
    return sorted(zones, key=lambda zone: round(zone.round_trip, 6))


def _round_trips(network: FlowNetwork) -> Mapping[int, float]:
    import networkx

    graph, timing = networkx.DiGraph(), network.timing
    graph.add_nodes_from(range(len(network.links)))
    graph.add_weighted_edges_from((m.link, m.onto, sum(seconds) / 2) for m, seconds in timing.travel.items())
    stations = sorted({link for station in network.streams[0].ends for link in network.access[station]})
    out = networkx.multi_source_dijkstra_path_length(graph, stations)
    back = networkx.multi_source_dijkstra_path_length(graph.reverse(copy=False), stations)
    return {
        stop.link: out.get(stop.link, math.inf) + seconds + back.get(stop.link, math.inf)
        for stop, seconds in timing.stopping.items()
        if stop.location is None
    }


def zone_demand(
    zones: Sequence[ShelfZone],
    units: Sequence[Linear | float],
    transports: Mapping[Zone, float],
    everything: int,
    rules: Sequence[Constraint] = (),
) -> Demand:
    """So many units from each zone, by whichever of its links suits, under further rules.

    `everything` counts those units and the transports. The flow is scaled to a run of the same length
    whatever the workload, which keeps the solvers accurate.
    """
    visits: dict[int, list[Var]] = defaultdict(list)
    guarantees, scale = list(rules), _UNITS_IN_MODEL / everything
    for zone, wanted in zip(zones, units, strict=True):
        shares = [Var(f"zone {zone.links} from link {link}") for link in zone.links]
        guarantees.append(total(shares) == wanted * scale)
        for link, share in zip(zone.links, shares, strict=True):
            visits[link].append(share)
    return Demand(
        Contract("workload", guarantees=guarantees),
        lambda link: total(visits.get(link, ())),
        {zone: carried * scale for zone, carried in transports.items()},
    )
