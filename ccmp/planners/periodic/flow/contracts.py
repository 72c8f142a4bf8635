"""Contracts for traffic in which every robot advances one road a period.

The same contracts describe one period and a whole run. For a run, the variables are totals, `periods` is
their number and `time` their summed length.
"""

from collections.abc import Collection, Iterator, Mapping
from enum import IntEnum

from ccmp.contracts import Contract, Expr, Linear, Var, compose, total
from ccmp.planners.periodic.flow.cycle_time import CycleTime, PeriodTraffic
from ccmp.planners.periodic.flow.network import RoadMovement


class BoundFor(IntEnum):
    """Where a robot goes next. In pick mode it is empty on its way to a shelf; in sort mode, loaded."""

    SHELF = 0
    STATION = 1


class PeriodFlow:
    """The variables of `periods` periods that last `time` seconds in all, with work at the given `bays`."""

    def __init__(
        self, timing: CycleTime, bays: Collection[int], periods: Linear | float, time: Linear | float
    ) -> None:
        self.timing, self.network, self.periods, self.time = timing, timing.network, periods, time
        network, roads = self.network, range(len(self.network.lanes))
        self.moving = {
            (m, bound): Var(f"from road {m.road} onto road {m.onto} for a {bound.name.lower()}")
            for m in network.movements
            for bound in BoundFor
        }
        self.entering = {
            (road, bound): Var(f"entering road {road} for a {bound.name.lower()}")
            for road in roads
            for bound in BoundFor
        }
        self.leaving = {
            (road, bound): Var(f"leaving road {road} for a {bound.name.lower()}")
            for road in roads
            for bound in BoundFor
        }
        self.visits = {
            post: Var(f"visits to post {post}")
            for post in range(len(network.posts))
            if post in bays or not network.is_bay(post)
        }
        self.used = [Var(f"periods with traffic on road {road}") for road in roads]
        self.clear = {name: Var(f"{name} is clear", integer=False) for name in network.site.junctions}
        self.traffic: PeriodTraffic[Expr] = PeriodTraffic(
            zero=total(()),
            crossings={m: self.through(m) for m in network.movements},
            handlings={post: total([self.visits.get(post, 0)]) for post in range(len(network.posts))},
            entered={road: total([self.used[road]]) for road in roads},
            queued={road: self.onto(road) for road in roads},
        )

    def through(self, movement: RoadMovement) -> Expr:
        """The robots that make a movement."""
        return total(self.moving[movement, bound] for bound in BoundFor)

    def onto(self, road: int) -> Expr:
        """The robots that enter a road."""
        return total(self.entering[road, bound] for bound in BoundFor)

    def robots(self) -> Expr:
        """The robots on the move: each enters one road a period."""
        return total(self.entering.values())


def road_contract(road: int, flow: PeriodFlow) -> Contract:
    """A road passes on every robot, rebound by each post it visits, provided that they have room and time."""
    network, timing, ends = flow.network, flow.timing, flow.network.lanes[road].road
    passing = {bound: total([flow.entering[road, bound]]) for bound in BoundFor}
    guarantees = []
    for post in network.posts_on[road]:
        if post in flow.visits:
            served = BoundFor.SHELF if network.is_bay(post) else BoundFor.STATION
            guarantees.append(flow.visits[post] <= passing[served])
            passing[served] -= flow.visits[post]
            passing[BoundFor(1 - served)] += flow.visits[post]
    return Contract(
        f"road {ends}",
        assumes=[
            flow.onto(road) <= network.admits(road) * flow.used[road],
            flow.used[road] <= flow.onto(road),
            flow.used[road] <= flow.periods,
            flow.clear[ends.inlet] + timing.after_inlet(road, flow.traffic) <= flow.time,
            flow.clear[ends.outlet] + timing.after_outlet(road, flow.traffic) <= flow.time,
        ],
        guarantees=[*guarantees, *(flow.leaving[road, bound] == passing[bound] for bound in BoundFor)],
    )


def junction_contract(junction: str, flow: PeriodFlow) -> Contract:
    """A junction passes on every robot it takes in, provided that it is given the time to clear."""
    network, layout = flow.network, flow.network.layout
    taken = [
        flow.leaving[road, bound] == total(flow.moving[m, bound] for m in network.exits[road])
        for road in layout.into[junction]
        for bound in BoundFor
    ]
    given = [
        flow.entering[road, bound] == total(flow.moving[m, bound] for m in network.entrances[road])
        for road in layout.out_of[junction]
        for bound in BoundFor
    ]
    return Contract(
        f"junction {junction}",
        assumes=[flow.timing.clearing(junction, flow.traffic) <= flow.clear[junction]],
        guarantees=[*taken, *given],
    )


def fleet_contract(robots: int, flow: PeriodFlow) -> Contract:
    """The fleet has a robot for every place in the cycles, provided that there are not too many."""
    return Contract("fleet", assumes=[flow.robots() <= robots * total([flow.periods])])


def sharing_contract(flow: PeriodFlow, rates: Mapping[int, Var]) -> Contract:
    """A leg may change bay from lap to lap, so bays give units at fractional `rates`.

    A robot that leaves a station has one visit to spend, and can carry it only where robots go.
    """
    network = flow.network
    unspent = {
        m: Var(f"visits carried from road {m.road} onto road {m.onto}", integer=False)
        for m in network.movements
    }
    guarantees = [unspent[m] <= flow.through(m) for m in network.movements]
    for road, posts in enumerate(network.posts_on):
        gained = total(flow.visits[post] for post in posts if not network.is_bay(post))
        spent = total(rates.get(post, 0) for post in posts)
        brought = total(unspent[m] for m in network.entrances[road])
        guarantees.append(spent + total(unspent[m] for m in network.exits[road]) <= brought + gained)
    return Contract("workload", guarantees=guarantees)


def traffic_system(flow: PeriodFlow, robots: int | None) -> Contract:
    """Every road and junction, composed with the fleet if its size is limited."""
    return compose(*_parts(flow, robots), name="traffic system")


def _parts(flow: PeriodFlow, robots: int | None) -> Iterator[Contract]:
    yield from (road_contract(lane.index, flow) for lane in flow.network.lanes)
    yield from (junction_contract(junction, flow) for junction in flow.network.site.junctions)
    if robots is not None:
        yield fleet_contract(robots, flow)
