"""The router: planners give robots stops, and it books them without collision, gridlock or a flat battery.

Between calls, every itinerary ends at a holding point that nobody else is booked to come near. So the fleet
is safe for ever, whether or not more work comes. The deadlock rule follows the kind of holding points:

- If they are aside, each robot's standing is reserved. A trip then always exists, and changes no other.
- If they are on the way, an optimistic `Revision` is tried, for all robots and then for one at a time. What
  that cannot book is booked by `Shunting`.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ccmp.engine.agendas import Agendas, Outcome, SearchParameters
from ccmp.engine.fleet import Fleet
from ccmp.engine.floor import Floor
from ccmp.engine.graph import Floats
from ccmp.engine.holding import HoldingPoints, Survey
from ccmp.engine.parking import drawn_to_parking
from ccmp.engine.plan_builder import PlanBuilder
from ccmp.engine.problem import Action
from ccmp.engine.reserve import FULL, Reserve
from ccmp.engine.revision import Revision, RevisionParameters
from ccmp.engine.shunting import Shunting
from ccmp.engine.stages import CostModel, Rest
from ccmp.engine.stops import Stop
from ccmp.model import Kind, PlanningError, robot_name


@dataclass(frozen=True, kw_only=True)
class RouterParameters:
    """Costs are shares of a usual trip's time."""

    search: SearchParameters = field(default_factory=SearchParameters)
    revision: RevisionParameters = field(default_factory=RevisionParameters)
    not_parking: float = 1.0
    """The cost of resting elsewhere, on a site that has parking places."""
    in_a_junction: float = 0.5
    """The cost of resting where another road or a station is blocked."""
    charges: bool = True
    """Whether robots keep a reserve, and go to charge. Otherwise one charge must last."""
    most_stalls: int = 10


def fleet_room(times: CostModel, robots: int, survey: Survey | None = None) -> HoldingPoints:
    """Holding points for so many robots, or for as many as the floor and the batteries' reserve allow."""
    survey = survey or Survey(times.floor)
    holding, most = survey.holding_points(robots), Reserve(times).most_pushed()
    while not holding.aside and holding.robots > most:
        holding = survey.holding_points(holding.robots - 1)
    return holding


def start_poses(times: CostModel, holding: HoldingPoints, points: Sequence[int]) -> list[int]:
    """On each point, the pose from which work is nearest."""
    to_work = times.to(tuple(times.floor.reached(Kind.STATION, Kind.SHELF)))
    return [min(holding.poses[point], key=to_work.__getitem__) for point in points]


class Router:
    """Robots start on the holding points numbered in `starts`, with these `charges` or else full."""

    def __init__(
        self,
        times: CostModel,
        holding: HoldingPoints,
        starts: Sequence[int],
        charges: Sequence[float] = (),
        parameters: RouterParameters | None = None,
    ) -> None:
        self.floor: Floor = times.floor
        self.times, self.holding, self._parameters = times, holding, parameters or RouterParameters()
        self._charges = (tuple(charges) or (1.0,) * len(starts)) if self.floor.site.robot.battery else ()
        self.fleet = Fleet(self.floor, start_poses(times, holding, starts), self._charges)
        reserve = Reserve(times, charges=self._parameters.charges)
        self.agendas = Agendas(self.fleet, holding, times, self._parameters.search, reserve)
        self.counts = Counter(revisions=0, failed_revisions=0, preemptions=0, shuntings=0, charging_stops=0)
        self._retry, self._stalls = math.inf, 0
        self._goes_on = np.zeros(len(starts), bool)
        self._charger_free = dict.fromkeys(self.agendas.reserve.chargers, 0.0)
        to_work = times.to(tuple(self.floor.reached(Kind.STATION, Kind.SHELF)))
        self.steer(times, float(to_work[to_work < math.inf].max()) * 2)
        if holding.aside:
            self.fleet.hold(range(len(starts)))

    def steer(self, costs: CostModel, trip_time: float, resting: Floats | None = None) -> None:
        """Search at these costs from now on. `resting` is added to the cost of resting on each node."""
        floor, parameters, nodes = self.floor, self._parameters, self.floor.graph.nodes
        self.agendas.costs, self.trip_time = costs, max(trip_time, floor.world.grace)
        shares = parameters.in_a_junction * ~nodes["clear"]
        for place in floor.reached(Kind.STATION, Kind.CHARGER):
            shares[list(floor.graph.poses[place])] = parameters.in_a_junction
        rest = shares * self.trip_time + (0.0 if resting is None else resting)
        self._parks, nearby = bool(floor.reached(Kind.PARKING)), rest.copy()
        if self._parks:
            elsewhere = parameters.not_parking * self.trip_time
            rest = drawn_to_parking(self.times, rest, elsewhere, in_file=not self.holding.aside)
        allowed = np.full(len(nodes), math.inf)
        allowed[list(self.holding.point_of)] = 0.0
        self.rest = Rest(rest + allowed, object())
        self._nearby = Rest(nearby + allowed, object()) if self._parks else self.rest

    def advance(self, now: float) -> None:
        """Commit all that has begun by now."""
        self.agendas.advance(now)

    def add(self, robot: int, stops: Iterable[Stop], *, goes_on: bool = False) -> None:
        """Give a robot stops to make after those that it has. They are booked by `revise`.

        One that `goes_on` is to be given more when these end, so it rests nearby instead of parking.
        """
        self.agendas.open[robot] += stops
        self._goes_on[robot] = goes_on

    def revise(self, assign: Callable[[], bool] | None = None, *, afresh: bool = False) -> None:
        """Book every stop that is ready. This may move idle robots, and book others' stops for other times.

        `assign` is called whenever none is left, to add more; it says whether it did. `afresh`, the ways by
        which robots would get aside are given up first, so that work goes before them.
        """
        agendas, self._retry = self.agendas, math.inf
        self._mind_reserves()
        if not self.holding.aside and (assign or agendas.ready()):
            everyone = range(len(self.fleet))
            for renew in (True, False) if afresh else (False,):
                if self._try(everyone, assign, afresh=renew):
                    self._stalls = 0
                    return
        stuck: set[int] = set()
        tried: set[Stop] = set()
        while (ready := set(agendas.ready()) - stuck) or (self.holding.aside and assign and assign()):
            if ready:
                robot = min(
                    ready, key=lambda k: (agendas.open[k][0].action != Action.CHARGE, self.free(k)[1], k)
                )
                stop = agendas.open[robot][0]
                if not self._book_surely(robot, may_preempt=stop not in tried):
                    stuck.add(robot)
                tried.add(stop)
                self._mind_reserves()
        self._note_stalls(stuck)

    def due(self) -> float:
        """When `revise` should next be called, for stops that were put off. Infinity if none was."""
        put_off = (
            own[0].not_before for own in self.agendas.open if own and own[0].not_before > self.fleet.now
        )
        return min(self._retry, min(put_off, default=math.inf))

    def free(self, robot: int) -> tuple[int, float]:
        """The node from which a robot could set out on more stops, and when."""
        step = self.fleet.step(self.fleet.cut_point(robot, keep_work=True))
        return int(step["node"]), max(float(step["end"]), self.fleet.now)

    def charge(self, robot: int) -> float:
        """What it would then have in its battery."""
        return float(self.fleet.step(self.fleet.cut_point(robot, keep_work=True))["charge"])

    def foresee(self, robot: int, stops: Sequence[Stop]) -> float:
        """When it would end these stops, if nobody made way and its battery lasted. Nothing is booked."""
        return self.agendas.foresee(robot, stops, self.rest)

    def charge_for(self, robot: int, seconds: float) -> bool:
        """Give it a stop to charge, if so much more work would use its reserve. Says whether it did."""
        agendas, charge = self.agendas, self.charge(robot)
        left = charge - seconds * self.floor.world.drain
        if needed := bool(agendas.reserve.chargers) and charge < FULL and left < agendas.working_reserve:
            self.add(robot, [self._charging_stop(robot)])
        return needed

    def interrupt(self, robot: int, stop: Stop) -> bool:
        """End the robot's last stop now, if it is under way and the robot can get away. For charging."""
        agendas, visit = self.agendas, stop.visit
        if not (visit and visit.start < self.fleet.now < visit.end) or agendas.booked[robot]:
            return False
        before = agendas.checkpoint()
        self.fleet.stop_early(robot, agendas.row_of(robot, stop))
        if self.holding.aside:
            if safe := agendas.move(robot, self.rest) == Outcome.BOOKED:
                self.fleet.hold([robot])
        else:
            safe = self._revision().run(())
        if safe:
            stop.visit = visit._replace(end=self.fleet.now)
        else:
            agendas.roll_back(before)
        return safe

    def plan_builder(self) -> PlanBuilder:
        """All that the robots are booked to do, once nothing more will be."""
        reserve = self.floor.site.robot.battery.reserve if self.floor.site.robot.battery else 0.0
        charges = tuple(min(reserve + (1 - reserve) * charge, 1.0) for charge in self._charges)
        builder = PlanBuilder(self.floor.site, len(self.fleet), charges)
        for robot in range(len(self.fleet)):
            builder.follow(self.floor, robot, self.fleet.history(robot))
        for stop in (*self.agendas.made, *(stop for own in self.agendas.booked for stop in own)):
            if stop.task and stop.visit:
                builder.served[stop.number] = stop.task, stop.visit.location
                if stop.units:
                    builder.divided[stop.number] = stop.units
        return builder

    def _rest_for(self, robot: int) -> Rest:
        return self._nearby if self._goes_on[robot] else self.rest

    def _revision(self) -> Revision:
        return Revision(
            self.agendas,
            [self._rest_for(robot) for robot in range(len(self.fleet))],
            self.trip_time,
            self._parameters.revision,
            self._send_to_charge,
            parks=~self._goes_on & self._parks,
        )

    def _try(
        self, robots: Collection[int], assign: Callable[[], bool] | None = None, *, afresh: bool = False
    ) -> bool:
        before, revision = self.agendas.checkpoint(), self._revision()
        for robot in robots if afresh else ():
            self.agendas.cut(robot, self.fleet.cut_point(robot, keep_work=True))
        if not (succeeded := revision.run(robots, assign)):
            self.agendas.roll_back(before)
        self.counts.update(
            revisions=1, failed_revisions=not succeeded, preemptions=revision.preemptions.total()
        )
        return succeeded

    def _book_surely(self, robot: int, *, may_preempt: bool) -> bool:
        """Book the robot's next stop, or give it one to charge. False if batteries prevent both.

        A stop may pre-empt others only once in a revision, or two could undo each other for ever.
        """
        agendas = self.agendas
        if self.holding.aside:
            before = self.fleet.checkpoint()
            if (outcome := agendas.book(robot, self._rest_for(robot), lazily=False)) == Outcome.BOOKED:
                self.fleet.hold([robot])
            else:
                self.fleet.roll_back(before)
        elif may_preempt and len(agendas.ready()) > 1 and self._try([robot]):
            return True
        else:
            self.counts.update(shuntings=1)
            outcome = Shunting(agendas, self._rest_for(robot)).serve(robot)
        if outcome == Outcome.DRAINED and agendas.open[robot][0].action != Action.CHARGE:
            self._send_to_charge(robot)
            return True
        return outcome == Outcome.BOOKED

    def _mind_reserves(self) -> None:
        """A robot that has been moved on until it is down to its reserve goes to charge."""
        agendas = self.agendas
        if agendas.reserve.chargers and not self.holding.aside:
            for robot in np.flatnonzero(self.fleet.charges < agendas.working_reserve).tolist():
                full = self.charge(robot) >= FULL  # it is only its way on to rest that drains it
                if not (full or any(stop.action == Action.CHARGE for stop in agendas.open[robot][:1])):
                    agendas.open[robot].insert(0, self._charging_stop(robot))

    def _send_to_charge(self, robot: int) -> None:
        agendas, reserve = self.agendas, self.agendas.reserve
        if agendas.open[robot][0].action == Action.CHARGE:
            agendas.open[robot][0].not_before = self.fleet.now + self.trip_time
        elif not reserve.chargers or self.charge(robot) >= FULL:
            task = agendas.open[robot][0].task
            raise reserve.too_small(f"serve order {task.order.name}" if task else "make a trip")
        else:
            agendas.open[robot].insert(0, self._charging_stop(robot))

    def _charging_stop(self, robot: int) -> Stop:
        """Where robots can wait aside, one sets off only when its charger is about to be free."""
        self.counts.update(charging_stops=1)
        if not self.holding.aside:
            return Stop(action=Action.CHARGE, locations=self.agendas.reserve.chargers, level=1.0)
        node, time = self.free(robot)
        ways = {charger: float(self.times.to((charger,))[node]) for charger in self._charger_free}
        charger = min(ways, key=lambda each: max(time + ways[each], self._charger_free[each]))
        begins = max(time + ways[charger], self._charger_free[charger])
        self._charger_free[charger] = begins + (1 - self.charge(robot)) / self.floor.world.gain
        waits = begins - ways[charger] > time
        return Stop(
            action=Action.CHARGE, locations=(charger,), level=1.0, not_before=(begins - ways[charger]) * waits
        )

    def _note_stalls(self, stuck: Collection[int]) -> None:
        """Try again when the fleet has come to rest."""
        self._stalls = self._stalls + 1 if stuck else 0
        if self._stalls > self._parameters.most_stalls:
            cause = "have too little charge to make way" if self._charges else "leave it no way"
            fix = "Use fewer --robots, or put parking places and chargers off the through roads"
            raise PlanningError(
                f"{robot_name(min(stuck))} cannot get on after {self.fleet.now:,.0f} s: "
                f"the others {cause}. {fix}."
            )
        if stuck:
            self._retry = max(float(self.fleet.ends["time"].max()), self.fleet.now + self.floor.world.grace)
