"""A workload as the flow sees it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ccmp.contracts import Contract, Expr
from ccmp.flow.network import FlowNetwork, Zone
from ccmp.flow.supply import Supply
from ccmp.model import UnservableError, Workload


class Demand(NamedTuple):
    """The visits to stocked shelves on each link, a contract over them, and the units of each transport."""

    contract: Contract
    visits: Callable[[int], Expr]
    transports: Mapping[Zone, float]


_SUPPLIES: WeakKeyDictionary[FlowNetwork, tuple[Workload, Supply]] = WeakKeyDictionary()


def supply_for(network: FlowNetwork, workload: Workload) -> Supply:
    """The ways to cover a workload's stocked demand. A network keeps the last that it was asked for."""
    if network not in _SUPPLIES or _SUPPLIES[network][0] is not workload:
        require_station(network)
        site = network.layout.site
        links = {name: network.shelf_zone(name).links for name in site.shelves}
        _SUPPLIES[network] = workload, Supply(site, workload, links)
    return _SUPPLIES[network][1]


def require_station(network: FlowNetwork) -> None:
    """Refuse units between shelves and stations where there is no station."""
    if network.stocked and not network.streams[0].ends:
        site = network.layout.site
        raise UnservableError(
            f"{site.source.locate('key', 'stations')}products go between a shelf and a station, but no road "
            f"of {site.name} reaches a station. Add one, or give each row a `from` and a `to`."
        )


def transports_of(network: FlowNetwork, workload: Workload) -> dict[Zone, float]:
    """The units that are picked at each transport's origin."""
    return {network.route_zone(route): units for route, units in workload.routes.items()}


def demand_of(network: FlowNetwork, workload: Workload) -> Demand:
    """Raises `UnservableError` if the stock cannot cover the workload."""
    supply = supply_for(network, workload)
    return Demand(supply.contract, supply.visits, transports_of(network, workload))
