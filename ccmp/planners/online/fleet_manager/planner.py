"""The Fleet Manager on the event loop: orders become tasks, and steps become motion as they fall due."""

import math
import random
from collections import defaultdict, deque
from collections.abc import Collection, Mapping, Sequence

from ccmp.engine.plan_builder import PlanBuilder, Pose
from ccmp.execution.steps import Deed, Executor, Handling
from ccmp.kinematics.profile import drive_time, turn_time
from ccmp.layout.waypoints import build_graph, usual_pitch
from ccmp.model import Site, UnservableError
from ccmp.model.location import Location
from ccmp.model.task import Task
from ccmp.planners.online.fleet_manager.berths import Berths
from ccmp.planners.online.fleet_manager.manager import FleetManager, NoRoomError
from ccmp.planners.online.fleet_manager.scheduler import tailor_made
from ccmp.planners.online.fleet_manager.units import End, Units
from ccmp.planners.online.fleet_manager.z3_scheduler import z3_scheduler
from ccmp.planners.online.planner import Planner
from ccmp.planners.online.presets import Options, require_no_battery
from ccmp.planners.online.stock import Stock


def make_planner(site: Site, options: Options) -> Planner:
    """Raises `UnservableError` for a robot with a battery. It leaves out robots that do not fit."""
    require_no_battery(site, "fleet-manager")
    return FleetPlanner(site, options)


class FleetPlanner:
    """A step is handed to the executor when the first of its robots needs it. New tasks go in later steps."""

    one_at_a_time = False

    def __init__(self, site: Site, options: Options) -> None:
        scheduler = z3_scheduler() if options.scheduler == "z3" else tailor_made
        lock_step = options.execution == "lock-step"
        self._berths = berths = Berths(build_graph(site))
        self.reachable: Collection[Location] = berths.stops.keys()
        starts = _starts(berths, options)
        self._manager = FleetManager(berths.network, starts, scheduler)
        self._timetable = self._manager.timetable
        self._units = Units(self._manager, berths, *_service_steps(site, lock_step))
        self._executor = Executor(site, [_pose(berths, berth) for berth in starts], lock_step=lock_step)
        self._queue: deque[Task] = deque()
        self._on_berths: dict[int, dict[int, list[Deed]]] = defaultdict(dict)
        """By step and robot, what it does before it moves on."""
        self._on_the_way: dict[tuple[int, int], list[Deed]] = {}
        """By step and robot, a move that has a handling in it."""
        self._now, self._due = 0.0, math.inf

    def release(self, tasks: Sequence[Task], now: float) -> None:
        self._queue.extend(tasks)
        self._now = self._due = now

    def next_decision(self) -> float:
        return self._due

    def decide(self, now: float, stock: Stock) -> None:
        self._now = now
        self._assign(stock)
        if self._step_due() <= now:
            self._take_step()
        self._due = now if self._can_assign() else max(now, self._step_due())

    def plan_builder(self) -> PlanBuilder:
        return self._executor.plan_builder()

    def details(self) -> Mapping[str, float]:
        return {
            "berths": len(self._berths.points),
            "steps": self._timetable.now,
            "extra_trips": self._manager.extra_trips,
            "untanglings": self._manager.untanglings,
            "stalls": self._manager.stalls,
        }

    def _assign(self, stock: Stock) -> None:
        """Robots that have finished in seconds come before those that have finished only in steps."""
        while self._can_assign():
            robots = self._manager.available()
            ready = [robot for robot in robots if self._executor.ready(robot) <= self._now]
            try:
                booked = self._units.assign(self._queue[0], ready or robots, stock)
            except NoRoomError:
                raise self._no_room(self._queue[0]) from None
            if booked:
                task, (robot, (origin, destination)) = self._queue.popleft(), booked
                self._note(robot, origin, Handling(task, origin.place, pick=True))
                self._note(robot, destination, Handling(task, destination.place, pick=False))

    def _note(self, robot: int, end: End, handling: Handling) -> None:
        deeds: list[Deed] = [*end.stop.before, handling, *end.stop.after]
        if end.stop.entry is None:
            self._on_berths[end.arrive][robot] = deeds
        else:
            self._on_the_way[end.arrive - 1, robot] = deeds

    def _can_assign(self) -> bool:
        if not self._queue:
            return False
        return self._timetable.at_rest if self._manager.stalled else bool(self._manager.available())

    def _step_due(self) -> float:
        if self._timetable.at_rest:
            return math.inf
        moving = (stay.robot for stay, _ in self._timetable.departures())
        robots = [*moving, *self._on_berths.get(self._timetable.now, ())]
        return min(map(self._executor.ready, robots), default=self._now)

    def _take_step(self) -> None:
        step = self._timetable.now
        deeds = self._on_berths.pop(step, {})
        for stay, following in self._timetable.departures():
            move = self._on_the_way.pop((step, stay.robot), self._berths.links[stay.node][following.node])
            deeds.setdefault(stay.robot, []).extend(move)
        self._executor.take(deeds, self._now)
        self._timetable.advance()

    def _no_room(self, task: Task) -> UnservableError:
        return UnservableError(
            f"order {task.order.name} needs a unit of {task.product} carried past other robots, and the "
            "fleet-manager planner found no way for them to make room: "
            f"{len(self._timetable.rests):,} robots share {len(self._berths.points):,} places to stand. "
            "Use fewer --robots, or add a loop or a siding."
        )


def _starts(berths: Berths, options: Options) -> list[int]:
    """The parking places, and then berths at random."""
    shuffled = random.Random(options.seed or 0).sample(range(len(berths.points)), len(berths.points))
    return list(dict.fromkeys([*berths.parking, *shuffled]))[: berths.room_for(options.robots)]


def _pose(berths: Berths, berth: int) -> Pose:
    (x, y), (to_x, to_y) = berths.points[berth], next(iter(berths.links[berth].values()))[0]
    return Pose(x, y, math.atan2(to_y - y, to_x - x))


def _service_steps(site: Site, lock_step: bool) -> tuple[int, int]:
    """About how many steps a pick and a drop take. Only the plan's length depends on it, not its safety."""
    robot, pitch = site.robot, usual_pitch(site)
    if lock_step:
        step, lost = drive_time(pitch, robot) + turn_time(math.pi / 2, robot) / 2, 0.0
    else:
        step, lost = pitch / robot.max_speed, robot.max_speed / robot.max_accel
    pick, drop = (max(1, round((time + lost) / step)) for time in (robot.pick_time, robot.drop_time))
    return pick, drop
