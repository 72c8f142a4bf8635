"""What a fleet can be expected to achieve, from the steady flow with its queues."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ccmp.contracts import Contract
from ccmp.flow.demand import Demand
from ccmp.flow.network import FlowNetwork
from ccmp.flow.steady import QUEUEING, SteadyFlow
from ccmp.solvers import Solution, Solver

FULLEST = QUEUEING.loads[-1]
"""No junction, station or road is busy for more than this share of a run, where the queues' curves end."""
_LANE_A_ROBOT = 2
"""Traffic needs at least this many separations of road for each robot."""
_SETTLED = 0.02
"""The search for the knee ends when a step takes off less than this share of the fleet."""
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Forecast:
    """The totals of a steady flow of so many units, by at most `allowed` robots."""

    steady_time: float
    """Seconds that the work takes at the rate of the middle of a long run."""
    robot_time: float
    """Robot seconds spent driving, handling, waiting and charging."""
    units: int
    allowed: int

    @property
    def makespan(self) -> float:
        """Seconds that a plan can be expected to take.

        A lone robot saves half a trip, as it need not come back. A large fleet, ending unevenly, loses half.
        """
        return self.steady_time + (0.5 - 1 / self.robots) * self.robot_time / self.units

    @property
    def robots(self) -> int:
        """The robots that the flow puts to work: fewer than it may, if the rest would only queue."""
        return min(max(math.ceil(self.robot_time / self.steady_time - _ROUNDING), 1), self.allowed)


@dataclass(frozen=True, eq=False)
class SolvedForecast(Forecast):
    """A forecast with the flow behind it, whose units are `scale` times too few."""

    model: SteadyFlow
    solution: Solution
    scale: float


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Forecasts for so many units on a usual network."""

    network: FlowNetwork
    units: int
    solver: Solver

    @property
    def most_robots(self) -> int:
        """The largest fleet that has both work to do and room to move."""
        layout, two_way = self.network.layout, self.network.reverse
        road = sum(lane.length / (2 if lane.index in two_way else 1) for lane in layout.lanes)
        return max(min(self.units, int(road / layout.site.robot.separation / _LANE_A_ROBOT)), 1)

    def lane_units(self, seconds: float) -> float:
        """The units that one stopping place can handle in so many seconds."""
        return seconds / (self.network.layout.site.shelf_time + self.network.timing.swap)

    def forecast(self, demand: Demand, robots: int) -> SolvedForecast:
        """The best flow of at most so many robots, which charge if their first charges would not last."""
        robots, battery = min(robots, self.most_robots), self.network.layout.site.robot.battery
        forecast = self._forecast(demand, robots, stored=None)
        if battery and forecast.steady_time > battery.run_time:
            return self._forecast(demand, robots, stored=robots / forecast.scale)
        return forecast

    def _forecast(self, demand: Demand, robots: int, stored: float | None) -> SolvedForecast:
        model = SteadyFlow(self.network, demand, robots, stored=stored)
        flow = model.flow
        room = Contract("headroom", assumes=[q.busy <= FULLEST * flow.makespan for q in model.place_queues])
        solution = model.solve(self.solver, room)
        scale = self.units / solution.value(flow.units(filter(self.network.is_end, self.network.stops)))
        steady_time, robot_time = (
            scale * solution.value(flow.makespan),
            scale * solution.value(flow.robot_time),
        )
        return SolvedForecast(steady_time, robot_time, self.units, robots, model, solution, scale)

    def at_knee(self, forecast_for: Callable[[int], SolvedForecast]) -> SolvedForecast:
        """The forecast for the fleet beyond which robots add little.

        The flow idles robots that would save too small a share of the time, so shrink until it idles none.
        """
        forecast = forecast_for(self.most_robots)
        while forecast.robots < (1 - _SETTLED) * forecast.allowed:
            forecast = forecast_for(forecast.robots)
        return forecast
