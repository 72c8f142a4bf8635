"""The units to handle, by the poses that they are reached from, and their split into blocks that repeat."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ccmp.engine.floor import Floor
from ccmp.engine.graph import Indices
from ccmp.flow.network import FlowNetwork, Zone
from ccmp.flow.supply import apportion
from ccmp.model import Kind, Location, Lot, Workload
from ccmp.model.workload import Route
from ccmp.planners.pricing import stop_links


class Bin(NamedTuple):
    """The stocked shelves that are reached from the same `nodes`, or the origin of this `route`."""

    zone: Zone
    nodes: tuple[int, ...]
    links: tuple[int, ...]
    """Those that stand for the nodes in the flow."""
    route: int = -1


def shelf_bin(floor: Floor, network: FlowNetwork, name: str) -> Bin:
    shelf = Location(name, Kind.SHELF)
    return Bin(network.shelf_zone(name), floor.graph.poses[shelf], stop_links(floor, network, shelf))


def transport_bin(floor: Floor, network: FlowNetwork, route: Route, number: int) -> Bin:
    zone = network.route_zone(route)
    assert zone.location is not None
    return Bin(zone, floor.graph.poses[zone.location], stop_links(floor, network, zone.location), number)


class Share(NamedTuple):
    """Units by bin, to be planned once and played `repeats` times."""

    units: Indices
    repeats: int


@dataclass(frozen=True, eq=False)
class Work:
    """The units in each bin, and for stock the lots that make them up."""

    bins: list[Bin]
    lots: list[list[Lot]]
    units: Indices

    @classmethod
    def of(cls, floor: Floor, network: FlowNetwork, workload: Workload, lots: Iterable[Lot]) -> "Work":
        on_shelf: dict[str, list[Lot]] = {}
        by_bin: dict[Bin, list[Lot]] = defaultdict(list)
        for lot in lots:
            if lot.shelf not in on_shelf:
                on_shelf[lot.shelf] = by_bin[shelf_bin(floor, network, lot.shelf)]
            on_shelf[lot.shelf].append(lot)
        units = [sum(lot.units for lot in held) for held in by_bin.values()]
        for number, (route, count) in enumerate(workload.routes.items()):
            by_bin[transport_bin(floor, network, route, number)] = []
            units.append(count)
        return cls(list(by_bin), list(by_bin.values()), np.array(units, np.int64))

    def by_zone(self, units: Indices) -> dict[Zone, int]:
        """Sum some units by zone."""
        demand: dict[Zone, int] = defaultdict(int)
        for own, count in zip(self.bins, units.tolist(), strict=True):
            if count:
                demand[own.zone] += count
        return dict(demand)

    def sample(self, size: int) -> Indices:
        """So many units, in the proportions of the whole."""
        return np.array(apportion(size, self.units.tolist()), np.int64)

    def shares(self, size: int) -> list[Share]:
        """Shares of at least `size` that repeat, and one for what is left over."""
        left, shares = self.units, []
        while (repeats := int(left.sum()) // size) >= 2:
            shares.append(Share(left // repeats, repeats))
            left = left % repeats
        return [*shares, Share(left, 1)] if left.any() else shares
