"""Zones: the shelves that the same roads reach, which traffic cannot tell apart."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ccmp.analysis.advice.forecast import roads_of_shelves
from ccmp.contracts import Constraint, Contract, Expr, Linear, Var, total
from ccmp.flow.old.timing import Timing
from ccmp.layout import Layout

_UNITS_IN_MODEL = 1_000


class Zone(NamedTuple):
    """Some shelves, the roads that reach them, and the seconds from a station and back on an empty floor."""

    roads: tuple[int, ...]
    shelves: tuple[str, ...]
    round_trip: float


def find_zones(layout: Layout, timing: Timing) -> list[Zone]:
    """Every zone of a sound layout, the nearest first."""
    shelves_of: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for shelf, roads in roads_of_shelves(layout).items():
        shelves_of[roads].append(shelf)
    trips = _round_trips(timing)
    zones = [
        Zone(roads, tuple(shelves), min(trips[road] for road in roads))
        for roads, shelves in shelves_of.items()
    ]
    return sorted(zones, key=lambda zone: round(zone.round_trip, 6))


def _round_trips(timing: Timing) -> Mapping[int, float]:
    import networkx

    graph = networkx.DiGraph()
    graph.add_weighted_edges_from((m.road, m.onto, seconds) for m, seconds in timing.travel.items())
    stations = sorted({road for _, road in timing.station_stop})
    out = networkx.multi_source_dijkstra_path_length(graph, stations)
    back = networkx.multi_source_dijkstra_path_length(graph.reverse(copy=False), stations)
    return {
        road: out.get(road, math.inf) + stop + back.get(road, math.inf)
        for road, stop in timing.shelf_stop.items()
    }


class ZoneDemand:
    """A `Demand` for so many units from each zone, by whichever of its roads suits, under further rules.

    The flow is scaled to a run of the same length whatever the workload, which keeps the solvers accurate.
    """

    def __init__(
        self,
        zones: Sequence[Zone],
        units: Sequence[Linear | float],
        everything: int,
        rules: Sequence[Constraint] = (),
    ) -> None:
        self._visits: dict[int, list[Var]] = defaultdict(list)
        guarantees = list(rules)
        for zone, wanted in zip(zones, units, strict=True):
            shares = [Var(f"zone {zone.roads} from road {road}") for road in zone.roads]
            guarantees.append(total(shares) == wanted * (_UNITS_IN_MODEL / everything))
            for road, share in zip(zone.roads, shares, strict=True):
                self._visits[road].append(share)
        self.contract = Contract("workload", guarantees=guarantees)

    def visits(self, road: int) -> Expr:
        """The shelf visits on this road, over the whole run."""
        return total(self._visits.get(road, ()))
