"""Contracts for traffic with no barrier, over the totals of a whole run.

Each road, junction and station guarantees how it passes robots on, and assumes that its work fits in the
makespan. The fleet assumes the same of the robots' hours.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from enum import IntEnum

from ccmp.contracts import Constraint, Contract, Expr, Var, compose, total
from ccmp.flow.old.timing import Movement, Timing
from ccmp.kinematics.profile import drive_time
from ccmp.layout import Layout
from ccmp.model import Mode


class Leg(IntEnum):
    """Where a robot is bound. In pick mode it is empty on its way to a shelf; in sort mode, loaded."""

    TO_SHELF = 0
    TO_STATION = 1


class RunFlow:
    """The variables of one run. `visits` gives the shelf visits on a road.

    With `loose_ends`, robots may begin and finish anywhere, as they do in a real plan. Without, the flow is a
    circulation, as in the middle of a long one.
    """

    def __init__(
        self, layout: Layout, timing: Timing, visits: Callable[[int], Expr], *, loose_ends: bool
    ) -> None:
        self.layout, self.timing, self.loose_ends = layout, timing, loose_ends
        self.makespan = Var("makespan", integer=False)
        self.robot_time = Var("robot time", integer=False)
        self.visits = {road: visits(road) for road in timing.shelf_stop}
        self.moving = {
            (m, leg): Var(f"{leg.name} from road {m.road} onto {m.onto}")
            for m in timing.movements
            for leg in Leg
        }
        self.served = {key: Var(f"station {key[0]} on road {key[1]}") for key in timing.station_stop}
        roads = range(len(layout.lanes)) if loose_ends else ()
        self.starting = {road: Var(f"robots starting on road {road}") for road in roads}
        self.finishing = {road: Var(f"robots finishing on road {road}") for road in roads}
        self.leaving: dict[int, list[Movement]] = defaultdict(list)
        self.entering: dict[int, list[Movement]] = defaultdict(list)
        for movement in timing.movements:
            self.leaving[movement.road].append(movement)
            self.entering[movement.onto].append(movement)
        self.balance: dict[tuple[int, Leg], Constraint] = {}
        """Each road's conservation guarantee, whose dual is a robot's cost to go from there."""
        self.empty_leg = Leg.TO_SHELF if layout.site.mode == Mode.PICK else Leg.TO_STATION

    def through(self, movement: Movement) -> Expr:
        return total(self.moving[movement, leg] for leg in Leg)

    def into(self, road: int, leg: Leg) -> Expr:
        starting = self.starting.get(road, 0) if leg == self.empty_leg else 0
        return total(self.moving[m, leg] for m in self.entering[road]) + starting

    def out_of(self, road: int, leg: Leg) -> Expr:
        finishing = self.finishing.get(road, 0) if leg == self.empty_leg else 0
        return total(self.moving[m, leg] for m in self.leaving[road]) + finishing

    def junction_time(self, junction: str) -> Expr:
        movements = (m for road in self.layout.into[junction] for m in self.leaving[road])
        return total(self.timing.crossing[m] * self.through(m) for m in movements)

    def station_visits(self, station: str) -> Expr:
        return total(var for (name, _), var in self.served.items() if name == station)

    def working_time(self) -> Expr:
        """Robot seconds spent driving, turning and handling. A robot's first road is free."""
        timing, lanes, robot = self.timing, self.layout.lanes, self.layout.site.robot
        return (
            total(timing.travel[m] * self.through(m) for m in timing.movements)
            + total(timing.shelf_stop[road] * visits for road, visits in self.visits.items())
            + total(timing.station_stop[key] * var for key, var in self.served.items())
            - total(drive_time(lanes[road].length, robot) * var for road, var in self.starting.items())
        )


def road_contract(road: int, flow: RunFlow) -> Contract:
    """A road passes on every robot, bound for a station after a shelf and for a shelf after a station."""
    lane, site = flow.layout.lanes[road], flow.layout.site
    stations = {key: var for key, var in flow.served.items() if key[1] == road}
    visits = flow.visits.get(road, total(()))
    turned = visits - total(stations.values())
    for leg, gained in ((Leg.TO_SHELF, -turned), (Leg.TO_STATION, turned)):
        flow.balance[road, leg] = flow.out_of(road, leg) - flow.into(road, leg) - gained == 0
    guarantees = [flow.balance[road, leg] for leg in Leg]
    served_first = total(var for key, var in stations.items() if key in flow.timing.shelves_after)
    guarantees.append(visits <= flow.into(road, Leg.TO_SHELF) + served_first)
    entering = total(flow.into(road, leg) for leg in Leg)
    guarantees += [
        var <= flow.timing.passes[key] * entering
        for key, var in stations.items()
        if key in flow.timing.passes
    ]
    abreast = 1 + (lane.length + 1e-6) // site.robot.separation
    if flow.loose_ends:
        guarantees.append(flow.starting[road] <= abreast)
        # Only a robot that drives off its first road has any of it to save.
        guarantees.append(flow.starting[road] <= total(flow.through(m) for m in flow.leaving[road]) + visits)
    return Contract(
        f"road {lane.road}",
        assumes=[site.shelf_time * visits <= abreast * flow.makespan],
        guarantees=guarantees,
    )


def junction_contract(junction: str, flow: RunFlow) -> Contract:
    """A junction lets every movement through, provided that their crossings fit in the run."""
    robot = flow.layout.site.robot
    last_gap = max(flow.timing.swap, robot.separation / robot.max_speed) if flow.loose_ends else 0.0
    return Contract(
        f"junction {junction}", assumes=[flow.junction_time(junction) <= flow.makespan + last_gap]
    )


def station_contract(station: str, flow: RunFlow) -> Contract:
    """A station serves every robot that stops, provided that they fit in the run one after another."""
    service = flow.timing.service[station]
    last_handover = service - flow.layout.site.station_time if flow.loose_ends else 0.0
    busy = service * flow.station_visits(station)
    return Contract(f"station {station}", assumes=[busy <= flow.makespan + last_handover])


def fleet_contract(robots: int, flow: RunFlow, waiting: Expr | float = 0.0) -> Contract:
    """The fleet does all the driving, handling and waiting, provided that it has the hours."""
    return Contract(
        "fleet",
        assumes=[flow.robot_time <= robots * flow.makespan, total(flow.starting.values()) <= robots],
        guarantees=[flow.working_time() + waiting - flow.robot_time <= 0],
    )


def charged_fleet(robots: int, flow: RunFlow, waiting: Expr | float = 0.0) -> Contract:
    """The fleet, composed with its chargers if it has any. Hours spent charging count against it.

    The chargers give back all that work takes beyond the charge that the robots start with, provided that
    they have the hours. In the middle of a long run that first charge is long gone.
    """
    site = flow.layout.site
    if site.robot.battery is None or not site.chargers:
        return fleet_contract(robots, flow, waiting)
    battery, charging = site.robot.battery, Var("time on chargers", integer=False)
    beyond = flow.working_time() - (robots * battery.run_time if flow.loose_ends else 0.0)
    chargers = Contract(
        "chargers",
        assumes=[charging <= len(site.chargers) * flow.makespan],
        guarantees=[charging >= battery.charge_time / battery.run_time * beyond],
    )
    return compose(fleet_contract(robots, flow, charging + waiting), chargers)


def traffic_system(flow: RunFlow) -> Contract:
    """Every road, junction and station, composed."""
    return compose(*_parts(flow), name="traffic system")


def _parts(flow: RunFlow) -> Iterator[Contract]:
    yield from (road_contract(lane.index, flow) for lane in flow.layout.lanes)
    yield from (junction_contract(junction, flow) for junction in flow.layout.site.junctions)
    yield from (station_contract(station, flow) for station in flow.layout.site.stations)
