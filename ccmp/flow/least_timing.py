"""Times that no valid plan can beat, for the lower bound.

A robot that carries c units counts as c robots that each carry one, and share its time on the move.
"""

import math
from functools import cached_property

import shapely

from ccmp.flow.links import Movement
from ccmp.flow.streams import LinkStop, StreamGraph
from ccmp.flow.timing import Timing, ramp_loss
from ccmp.kinematics.profile import turn_time
from ccmp.model import STRAIGHT, Drive, Robot

_AT_THE_END = 1e-4


class LeastTiming(Timing):
    """Robots may come as close as their outlines allow, reverse if they can, and steer while they handle."""

    def __init__(self, graph: StreamGraph) -> None:
        robot = graph.layout.site.robot
        inner = shapely.LinearRing(robot.footprint).distance(shapely.Point(0, 0)) if robot.footprint else None
        super().__init__(graph, 2 * (inner or robot.radius) + robot.clearance, robot.capacity)

    @cached_property
    def _one_stop(self) -> set[int]:
        """The roads on which a robot handles at most once as it passes, so that each stop breaks its run."""
        graph = self.graph
        return {
            road
            for road in graph.on_road
            if not (stops := graph.stops_along(road))
            or (self.capacity == 1 and road not in graph.reverse and len({stop.pick for stop in stops}) == 1)
        }

    @cached_property
    def _to_and_fro(self) -> set[int]:
        """The two-way roads on which it can pay to turn back more than once."""
        graph = self.graph
        return {
            road
            for road in graph.reverse
            if len(graph.beside[road]) > 1 and len({stop.pick for stop in graph.stops_along(road)}) > 1
        }

    def _travel(self, movement: Movement, loaded: bool) -> float:
        link, robot = self.graph.links[movement.link], self.robots[loaded]
        cruise = link.length / robot.max_speed
        if not movement.angle:
            return cruise
        # Among several stops, the load may be either during the last run and the turn.
        robots = (robot,) if link.road in self._one_stop else self.robots
        run = self._shortest_run(movement)
        return cruise + min(ramp_loss(run, r) for r in robots) + min(_turn(movement.angle, r) for r in robots)

    def _shortest_run(self, movement: Movement) -> float:
        """The metres that a robot must have driven straight, stops apart, before it makes this turn."""
        graph, link = self.graph, self.graph.links[movement.link]
        if link.road not in graph.reverse:
            return link.end
        turns_back = graph.junction_after(movement.link) is None or graph.ends_blind(link.road)
        return link.end if turns_back and link.road not in self._to_and_fro else link.length

    def _crossing(self, movement: Movement, loaded: bool) -> float:
        robot, angle = self.robots[0], abs(movement.angle)
        junction = self.graph.junction_after(movement.link)
        if junction is not None and self.graph.meets_two_way(junction):
            # Robots can shuffle to and fro here, and can do half a turn of any spin just off the junction.
            return turn_time(_acute(angle), robot)
        return _turn(angle, robot) + self.swaps[0] if angle else self.closest / robot.max_speed

    def _stopping(self, stop: LinkStop) -> float:
        graph, link = self.graph, self.graph.links[stop.link]
        length = graph.layout.lanes[link.road].length

        def cost(at: float) -> float:
            may_turn = link.road in graph.reverse or min(at, length - at) < _AT_THE_END
            saved = self.steered_while(stop) if may_turn else 0.0
            if link.road in self._one_stop:
                return self._halt(stop, at) - saved
            return self._slowing(stop, at - link.start) / self.capacity - saved

        return min(cost(at) for stretch in self._stretches(stop).values() for at in stretch)


def _turn(angle: float, robot: Robot) -> float:
    """A differential drive may leave a bend backwards."""
    return turn_time(_acute(abs(angle)) if robot.drive == Drive.DIFFERENTIAL else angle, robot)


def _acute(angle: float) -> float:
    least = min(angle, math.pi - angle)
    return least if least >= STRAIGHT else 0.0
