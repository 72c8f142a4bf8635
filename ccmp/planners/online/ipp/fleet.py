"""Each robot's plan: what is settled, and then a reserved path to a waiting place that may yet be dropped."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ccmp.engine.plan_builder import PlanBuilder, Pose
from ccmp.model import PlanningError, robot_name
from ccmp.model.task import Task
from ccmp.planners.online.ipp.estimates import Estimates, Stage, Via
from ccmp.planners.online.ipp.reservations import Booking, Closures, Hold, Reservations, departures
from ccmp.planners.online.ipp.routes import Turn
from ccmp.planners.online.ipp.search import Search, Step
from ccmp.planners.online.ipp.tuning import Tuning
from ccmp.planners.online.logbook import Logbook

_LONGEST_TAIL = 8
"""A robot that is moved on again and again may take back only so many steps, which bounds the work."""


@dataclass(eq=False)
class Agent:
    """A robot whose settled steps leave it in `pose` at `free`. It then follows `tail`, and stays."""

    number: int
    pose: int
    booking: Booking
    free: float = 0.0
    loaded: bool = False
    tail: list[Step] = field(default_factory=list)

    @property
    def waits_in(self) -> int:
        return self.tail[-1].pose if self.tail else self.pose

    def rests(self, now: float) -> list["Rest"]:
        """Where it could leave its tail without changing any motion before `now`. The last is its end."""
        ends = [(self.pose, self.free), *((step.pose, step.end) for step in self.tail)]
        leaves = [*(step.start for step in self.tail), math.inf]
        return [Rest(k, pose, max(time, now)) for k, (pose, time) in enumerate(ends) if leaves[k] >= now]


class Rest(NamedTuple):
    """After so many steps of its tail, a robot stands in `pose` at `time`."""

    steps: int
    pose: int
    time: float


class Fleet:
    """The reservations always hold every robot's whole plan, and its waiting place for ever after."""

    def __init__(self, estimates: Estimates, starts: Sequence[int], margin: float, tuning: Tuning) -> None:
        self.estimates, self.routes, self._tuning = estimates, estimates.routes, tuning
        self.reservations = Reservations(self.routes.cells, margin)
        self.visited = 0
        """States that VP* has expanded."""
        self.agents = [
            Agent(number, pose, self.reservations.book(number, [Hold(self.routes.stand[pose], 0, math.inf)]))
            for number, pose in enumerate(starts)
        ]
        poses = [Pose(*self.routes.point(pose), self.routes.heading[pose]) for pose in starts]
        self._builder = Logbook(self.routes.site, poses)

    def alone(self, agent: Agent, vias: Sequence[Via], ending: frozenset[int]) -> list[Step]:
        """The best trip from where the robot waits, if there were no other robot."""
        stages = self.estimates.stages(vias, ending, agent.loaded)
        exact = Tuning(penalty=0.0, tick=1e-3)
        return _found(agent, Search(self.estimates, stages, Closures(), exact).run(agent.waits_in, 0.0))

    def find(self, agent: Agent, now: float, ending: frozenset[int], vias: Sequence[Via] = ()) -> list[Step]:
        """The steps after the robot's settled ones, through `vias`, to a waiting place.

        There must be a way from where the robot waits, round the places where the others do. The robot can
        then always wait until they have all stopped.
        """
        rests = agent.rests(now)
        closed = Closures(self.reservations, agent.number, rests[0].time)
        rests = rests if self._tuning.direct else rests[-1:]
        stages = self.estimates.stages(self._when_free(agent, rests[0], vias, closed), ending, agent.loaded)
        steps = None
        rests = _worth_trying(rests, stages[0])
        if len(ending) == 1:
            clear = closed.last_opens(self.routes.stand[min(ending)])
            stages = [stage._replace(floor=max(stage.floor, clear)) for stage in stages]
        for rest in rests:
            search = Search(self.estimates, stages, closed, self._tuning)
            steps = search.run(rest.pose, rest.time)
            self.visited += search.visited
            if steps is not None:
                break
        return agent.tail[: rest.steps] + _found(agent, steps)

    def adopt(self, agent: Agent, steps: list[Step], task: Task | None = None) -> None:
        """Reserve the steps in place of the robot's tail. Those up to the last pick or drop are settled."""
        settled = max((k + 1 for k, step in enumerate(steps) if isinstance(step.deed, Via)), default=0)
        settled = settled or max(len(steps) - _LONGEST_TAIL, 0)
        agent.booking.stands = False
        self.reservations.book(agent.number, self._holds(agent, steps[:settled]))
        self._settle(agent, steps[:settled], task)
        agent.tail = steps[settled:]
        stay = Hold(self.routes.stand[agent.waits_in], steps[-1].end if steps else agent.free, math.inf)
        agent.booking = self.reservations.book(agent.number, [*self._holds(agent, agent.tail), stay])

    def plan_builder(self) -> PlanBuilder:
        """All the motion, now that every robot follows its tail to the end."""
        for agent in self.agents:
            self._settle(agent, agent.tail, None)
            agent.tail = []
        return self._builder

    def _when_free(self, agent: Agent, rest: Rest, vias: Sequence[Via], closed: Closures) -> list[Via]:
        """Put off each station's opening to the first gap in its queue that the robot could make."""
        result = list(vias)
        for index, via in enumerate(vias):
            if via.station:
                lead = self.estimates.stages(result[: index + 1], None, agent.loaded)[0]
                earliest = max(rest.time + lead.left(rest.pose), lead.floor) - via.seconds
                served = departures([(earliest, math.inf)], closed[via.station], 0.0, via.seconds)
                stands = (closed[self.routes.stand[pose]] for pose in via.places)
                gaps = [gap for busy in stands for gap in departures(served, busy, 0.0, via.seconds)]
                result[index] = via._replace(opens=min(gaps)[0] if gaps else via.opens)
        return result

    def _holds(self, agent: Agent, steps: Sequence[Step]) -> Iterator[Hold]:
        pose, time = agent.pose, agent.free
        for step in steps:
            if step.start > time:
                yield Hold(self.routes.stand[pose], time, step.start)
            yield from step.holds
            pose, time = step.pose, step.end

    def _settle(self, agent: Agent, steps: Sequence[Step], task: Task | None) -> None:
        builder, number = self._builder, agent.number
        for deed, start, end, pose, _ in steps:
            if isinstance(deed, Via):
                assert task is not None
                builder.note(number, start, task, deed.places[pose], pick=deed.pick)
                agent.loaded = deed.pick
            elif isinstance(deed, Turn):
                error = self.routes.heading[pose] - builder.poses[number].heading - deed.angle
                builder.turn(number, start, deed.angle + math.remainder(error, math.tau))
            else:
                builder.drive(number, start, self.routes.point(pose))
            agent.pose, agent.free = pose, end


def handlings(steps: Sequence[Step]) -> list[Step]:
    """The picks and drops among these steps."""
    return [step for step in steps if isinstance(step.deed, Via)]


def _worth_trying(rests: list[Rest], stage: Stage) -> list[Rest]:
    """A robot that would be early for its station stays on its way to wait, and sets off just in time.

    The end of that way comes last, as a trip from there always exists.
    """
    early = [rest for rest in rests if rest.time + stage.left(rest.pose) <= stage.floor]
    first, last = early[-1] if early else rests[0], rests[-1]
    waited = last._replace(time=max(last.time, stage.floor - stage.left(last.pose)))
    return [waited] if first is last else [first, waited]


def _found(agent: Agent, steps: list[Step] | None) -> list[Step]:
    if steps is None:
        raise PlanningError(
            f"ipp found no way for {robot_name(agent.number)}. This is a fault in ccmp; try another "
            "--planner or --robots."
        )
    return steps
