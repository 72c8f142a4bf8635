"""The cycle time: how long a period can last, derived from the kinematics and linear in the traffic.

At worst, everything at a junction and on its roads happens one thing after another. That bounds when the
junction is clear. A road is then at rest a fixed time after both of its junctions are clear.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from ccmp.contracts import Expr
from ccmp.kinematics.pid import control_step
from ccmp.kinematics.profile import bend, drive_time, turn_time
from ccmp.layout import Layout
from ccmp.planners.periodic.flow.network import PostNetwork, RoadMovement

Amount = TypeVar("Amount", float, Expr)


@dataclass(frozen=True)
class PeriodTraffic(Generic[Amount]):
    """What happens in a period, as numbers or as expressions. Every mapping answers for every key."""

    zero: Amount
    crossings: Mapping[RoadMovement, Amount]
    handlings: Mapping[int, Amount]
    """By post."""
    entered: Mapping[int, Amount]
    """By road: one if any robot enters it, else zero."""
    queued: Mapping[int, Amount]
    """By road: the robots on it when the period ends."""

    def valued(self, value: Callable[[Amount], float]) -> "PeriodTraffic[float]":
        """The same traffic in numbers."""
        return PeriodTraffic(
            0.0,
            {movement: value(amount) for movement, amount in self.crossings.items()},
            {post: value(amount) for post, amount in self.handlings.items()},
            {road: value(amount) for road, amount in self.entered.items()},
            {road: value(amount) for road, amount in self.queued.items()},
        )


class CycleTime:
    """The seconds that each piece of a period can take, and the bounds that they add up to."""

    def __init__(self, network: PostNetwork) -> None:
        self.network, self._robot = network, network.site.robot
        robot, site = self._robot, network.site
        self._step = control_step(robot)
        self.move_up = self._mv(robot.separation)
        """To advance one place in a queue."""
        self.lag = [
            min(robot.max_speed / robot.max_accel, math.sqrt(lane.length / robot.max_accel)) + 2 * self._step
            for lane in network.lanes
        ]
        """By road: what one more stop adds to a drive, and how long after its leader a follower rests."""
        self.drive = [self._mv(lane.stop_line) for lane in network.lanes]
        """By road: from the inlet to the stop line."""
        self.crossing = {movement: self._crossing(movement) for movement in network.movements}
        """By movement: how long it holds the lock."""
        self.standing = [
            (site.shelf_time if post.station is None else site.station_time) + 2 * self._step
            for post in network.posts
        ]
        """By post: the pick or drop itself."""

    def _mv(self, distance: float) -> float:
        """The controller decides only between steps, which costs it at most two of them."""
        return drive_time(distance, self._robot) + 2 * self._step

    def _crossing(self, movement: RoadMovement) -> float:
        lane, onto = self.network.lanes[movement.road], self.network.lanes[movement.onto]
        turn = turn_time(bend(lane.heading, onto.heading), self._robot) + self._step
        return self._mv(lane.length - lane.stop_line) + turn + self._mv(onto.entry)

    def handling(self, road: int, traffic: PeriodTraffic[Amount]) -> Amount:
        """How long handling can hold up a road: stopping, standing, making way, and sharing a station."""
        network, seconds = self.network, traffic.zero
        for post in network.posts_on[road]:
            seconds += (self.lag[road] + self.standing[post] + self.move_up) * traffic.handlings[post]
            if (station := network.posts[post].station) is not None:
                for rival in network.posts_of_station[station]:
                    if rival != post:
                        seconds += self.standing[rival] * traffic.handlings[rival]
        return seconds

    def clearing(self, junction: str, traffic: PeriodTraffic[Amount]) -> Amount:
        """When a junction's last robot is through: after every crossing, and every hold-up on its roads."""
        layout: Layout = self.network.layout
        seconds = traffic.zero
        for road in layout.into[junction]:
            for movement in self.network.exits[road]:
                seconds += self.crossing[movement] * traffic.crossings[movement]
        for road in (*layout.into[junction], *layout.out_of[junction]):
            seconds += self.handling(road, traffic)
        return seconds

    def after_inlet(self, road: int, traffic: PeriodTraffic[Amount]) -> Amount:
        """Once the inlet is clear, the newcomers drive the road and come to rest one behind another."""
        followers = traffic.queued[road] - traffic.entered[road]
        return self.drive[road] * traffic.entered[road] + self.lag[road] * followers

    def after_outlet(self, road: int, traffic: PeriodTraffic[Amount]) -> Amount:
        """Once the outlet is clear, the queue moves up into the places that were left."""
        seconds = self.lag[road] * traffic.queued[road]
        for movement in self.network.exits[road]:
            seconds += self.move_up * traffic.crossings[movement]
        return seconds

    def bound(self, traffic: PeriodTraffic[float]) -> float:
        """Seconds within which a period with this traffic is over."""
        clear = {junction: self.clearing(junction, traffic) for junction in self.network.site.junctions}
        return max(
            max(
                clear[lane.road.inlet] + self.after_inlet(lane.index, traffic),
                clear[lane.road.outlet] + self.after_outlet(lane.index, traffic),
            )
            for lane in self.network.lanes
        )
