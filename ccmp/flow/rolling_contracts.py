"""Contracts for traffic with no barrier, over the totals of a whole run.

Each road, junction, station and dock guarantees how it passes robots on, and assumes that its work fits in
the makespan. The fleet assumes the same of the robots' hours.
"""

from collections.abc import Iterable, Iterator, Mapping

from ccmp.contracts import Constraint, Contract, Expr, Linear, Var, compose, conjoin, total
from ccmp.flow.demand import Demand
from ccmp.flow.network import EMPTY, FlowNetwork, LinkStop, Movement
from ccmp.flow.single_lanes import Dock
from ccmp.flow.timing import ByLoad


class RunFlow:
    """The variables of one run.

    On a relaxed network robots may begin and finish anywhere, as they do in a real plan. On the usual one the
    flow is a circulation, as in the middle of a long run.
    """

    def __init__(self, network: FlowNetwork, demand: Demand) -> None:
        self.network, self.timing, self.loose_ends = network, network.timing, network.relaxed
        self.makespan = Var("makespan", integer=False)
        self.robot_time = Var("robot time", integer=False)
        self.charging = Var("time on chargers", integer=False)
        self.moving = {
            (m, leg): Var(f"leg {leg} from link {m.link} onto {m.onto}")
            for m in network.movements
            for leg in network.legs
        }
        self.handled: dict[LinkStop, Linear] = {
            stop: demand.visits(stop.link) if stop.location is None else Var(_name(stop))
            for stop in network.stops
        }
        links = range(len(network.links)) if self.loose_ends else ()
        self.starting = {link: Var(f"robots starting on link {link}") for link in links}
        self.finishing = {link: Var(f"robots finishing on link {link}") for link in links}
        self.balance: dict[tuple[int, int], Constraint] = {}
        """The conservation guarantee of each link and leg, whose dual is a robot's cost to go from there."""
        self.carried = {
            zone: self.units(network.zone_stop(zone, link) for link in zone.links)
            == demand.transports.get(zone, 0)
            for zone in map(network.route_zone, network.routes)
        }
        self.workload = conjoin(demand.contract, Contract("workload", guarantees=self.carried.values()))

    def units(self, stops: Iterable[LinkStop]) -> Expr:
        return total(self.handled[stop] for stop in stops)

    def through(self, movements: Iterable[Movement]) -> Expr:
        return total(self.moving[movement, leg] for movement in movements for leg in self.network.legs)

    def into(self, link: int, leg: int) -> Expr:
        starting = self.starting.get(link, 0) if leg == EMPTY else 0
        return total([*(self.moving[m, leg] for m in self.network.entering[link]), starting])

    def out_of(self, link: int, leg: int) -> Expr:
        finishing = self.finishing.get(link, 0) if leg == EMPTY else 0
        return total([*(self.moving[m, leg] for m in self.network.leaving[link]), finishing])

    def time_of(self, movements: Iterable[Movement], seconds: Mapping[Movement, ByLoad]) -> Expr:
        """The total time of these movements, at so many seconds each."""
        legs = self.network.legs
        return Expr({self.moving[m, leg]: seconds[m][leg != EMPTY] for m in movements for leg in legs})

    def stop_time(self, stops: Iterable[LinkStop]) -> Expr:
        return total(self.timing.stopping[stop] * self.handled[stop] for stop in stops)

    def across(self, junction: str) -> list[Movement]:
        network = self.network
        return [
            m for road in network.layout.into[junction] for m in network.leaving[network.on_road[road][-1]]
        ]

    def working_time(self) -> Expr:
        """Robot seconds spent driving, turning and handling. A robot's first link is free."""
        return (
            self.time_of(self.network.movements, self.timing.travel)
            + self.stop_time(self.network.stops)
            - total(self.timing.head_start(link) * var for link, var in self.starting.items())
        )


def _name(stop: LinkStop) -> str:
    return (
        f"{'picks' if stop.pick else 'drops'} of stream {stop.stream} on link {stop.link} at {stop.location}"
    )


def road_contract(road: int, flow: RunFlow) -> Contract:
    """A road passes on every robot, provided that no more handle at its shelves at once than fit on it."""
    network, timing = flow.network, flow.timing
    links = network.on_road[road]
    stops = [stop for link in links for stop in network.stops_on[link] if stop.at_shelf]
    if flow.loose_ends and network.meets_two_way(network.layout.site.roads[road].outlet):
        stops = [stop for stop in stops if stop.link != links[-1]]  # they may be made just past the junction
    busy = total(timing.handling(stop) * flow.handled[stop] for stop in stops)
    return Contract(
        f"road {network.layout.site.roads[road]}",
        assumes=[busy <= timing.abreast(road) * flow.makespan],
        guarantees=[guarantee for link in links for guarantee in _conservation(link, flow)],
    )


def _conservation(link: int, flow: RunFlow) -> Iterator[Constraint]:
    """A link passes on every robot, loaded after a pick and empty after a drop."""
    network, stops = flow.network, flow.network.stops_on[link]
    for leg in network.legs:
        ended = flow.units(stop for stop in stops if stop.before == leg)
        begun = flow.units(stop for stop in stops if stop.after == leg)
        flow.balance[link, leg] = flow.out_of(link, leg) - flow.into(link, leg) + ended - begun == 0
        yield flow.balance[link, leg]
    if not flow.loose_ends:
        yield from _arrivals(link, flow)
    else:
        abreast = flow.timing.capacity * flow.timing.abreast(network.links[link].road)
        yield flow.starting[link] <= abreast
        # Only a robot that drives off its first link, or works on it, has any of it to save.
        picks = flow.units(stop for stop in stops if stop.pick)
        yield flow.starting[link] <= flow.through(network.leaving[link]) + picks


def _arrivals(link: int, flow: RunFlow) -> Iterator[Constraint]:
    """Each stop on the first leg needs a robot to arrive for it.

    Conservation implies this. It is stated because the steady flow has many optimal duals, and the planners
    are tuned to those that the solvers find with it.
    """
    network, stops = flow.network, flow.network.stops_on[link]
    leg = network.legs[0]
    ending = [stop for stop in stops if stop.before == leg]
    beginning = [stop for stop in stops if stop.after == leg]
    yield flow.units(ending) <= flow.into(link, leg) + flow.units(beginning)
    if not ending:
        yield from (flow.handled[stop] <= flow.through(network.entering[link]) for stop in beginning)


def junction_contract(junction: str, flow: RunFlow) -> Contract:
    """A junction lets every movement through, provided that their crossings fit in the run."""
    timing = flow.timing
    last_gap = max(timing.swaps[0], timing.closest / timing.robots[0].max_speed) if flow.loose_ends else 0.0
    busy = flow.time_of(flow.across(junction), timing.crossing)
    return Contract(f"junction {junction}", assumes=[busy <= flow.makespan + last_gap])


def station_contract(station: str, flow: RunFlow) -> Contract:
    """A station serves every robot that stops, provided that they fit in the run one after another."""
    timing, stops = flow.timing, flow.timing.station_stops[station]
    handover = timing.handover(station)
    last_handover = timing.capacity * len({stop.pick for stop in stops}) * handover * flow.loose_ends
    busy = total((timing.handling(stop) + handover) * flow.handled[stop] for stop in stops)
    return Contract(f"station {station}", assumes=[busy <= flow.makespan + last_handover])


def dock_contract(dock: Dock, flow: RunFlow) -> Contract:
    """A dock serves every robot, provided that each can drive in, handle and drive out before the next."""
    network, timing = flow.network, flow.timing
    entries = flow.through(network.entering[network.on_road[dock.road][0]])
    handling = total(
        (timing.handling(stop) - timing.steered_while(stop)) * flow.handled[stop]
        for stop in timing.station_stops[dock.station.name]
    )
    last_exit = timing.capacity * timing.dock_entry(dock) * flow.loose_ends
    return Contract(
        dock.name, assumes=[timing.dock_entry(dock) * entries + handling <= flow.makespan + last_exit]
    )


def fleet_contract(robots: int, flow: RunFlow, waiting: Expr | float = 0.0) -> Contract:
    """The fleet does all the driving, handling and waiting, provided that it has the hours."""
    guarantees = [flow.working_time() + waiting - flow.robot_time <= 0]
    if flow.loose_ends:  # what the working time credits can never come out of the handling itself
        handling = total(flow.timing.handling(stop) * units for stop, units in flow.handled.items())
        guarantees.append(handling + waiting - flow.robot_time <= 0)
    return Contract(
        "fleet",
        assumes=[
            flow.robot_time <= robots * flow.makespan,
            total(flow.starting.values()) <= robots * flow.timing.capacity,
        ],
        guarantees=guarantees,
    )


def charged_fleet(robots: int, flow: RunFlow, stored: float, waiting: Expr | float = 0.0) -> Contract:
    """The fleet, composed with its chargers if it has any. Hours spent charging count against it.

    The chargers give back all that work takes beyond the full charges that are `stored` in the fleet at the
    start, down to their reserve, provided that they have the hours.
    """
    site = flow.network.layout.site
    if site.robot.battery is None or not site.chargers:
        return fleet_contract(robots, flow, waiting)
    battery = site.robot.battery
    beyond = flow.working_time() - stored * battery.usable.run_time
    chargers = Contract(
        "chargers",
        assumes=[flow.charging <= len(site.chargers) * flow.makespan],
        guarantees=[flow.charging >= battery.charge_time / battery.run_time * beyond],
    )
    return compose(fleet_contract(robots, flow, flow.charging + waiting), chargers)


def traffic_system(flow: RunFlow) -> Contract:
    """Every road, junction, station and dock, composed."""
    site = flow.network.layout.site
    return compose(
        *(road_contract(road, flow) for road in range(len(site.roads))),
        *(junction_contract(junction, flow) for junction in site.junctions),
        *(station_contract(station, flow) for station in site.stations),
        *(dock_contract(dock, flow) for dock in flow.timing.docks),
        name="traffic system",
    )
