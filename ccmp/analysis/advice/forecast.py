"""What a fleet can be expected to achieve, from the steady flow with its queues."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import chain, groupby
from typing import Protocol

from ccmp.contracts import Contract, Expr, conjoin, total
from ccmp.flow.old.rolling_contracts import RunFlow
from ccmp.flow.old.steady import SteadyFlow
from ccmp.flow.old.timing import Timing
from ccmp.layout import Layout
from ccmp.solvers import Solution, Solver

FULLEST = 0.97
"""No place is busy for more than this share of a run, which is where the queues' curves end."""
_LANE_A_ROBOT = 2
"""Traffic needs at least this many separations of road for each robot."""
_SETTLED = 0.02
"""The search for the knee ends when a step takes off less than this share of the fleet."""
_ROUNDING = 1e-6


class Demand(Protocol):
    """A workload as the flow sees it."""

    @property
    def contract(self) -> Contract:
        """What the visits must add up to."""

    def visits(self, road: int) -> Expr:
        """The shelf visits on this road, over the whole run."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """The totals of a steady flow of so many units, by at most `allowed` robots."""

    steady_time: float
    """Seconds that the work takes at the rate of the middle of a long run."""
    robot_time: float
    """Robot seconds spent driving, handling and waiting."""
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
class Forecast(Outlook):
    """The best steady flow. Its model may be for any number of units, as all grows in proportion to them."""

    model: SteadyFlow
    solution: Solution


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Forecasts for so many units on a layout."""

    layout: Layout
    timing: Timing
    units: int
    solver: Solver

    @property
    def most_robots(self) -> int:
        """The largest fleet that has both work to do and room to move."""
        road = sum(lane.length for lane in self.layout.lanes)
        return max(min(self.units, int(road / self.layout.site.robot.separation / _LANE_A_ROBOT)), 1)

    def lane_units(self, seconds: float) -> float:
        """The units that one stopping place can handle in so many seconds."""
        return seconds / (self.layout.site.shelf_time + self.timing.swap)

    def forecast(self, demand: Demand, robots: int) -> Forecast:
        """The best flow of at most so many robots, which charge if one charge would not last."""
        forecast, battery = self._forecast(demand, robots, charging=False), self.layout.site.robot.battery
        if battery and forecast.steady_time > battery.run_time:
            return self._forecast(demand, robots, charging=True)
        return forecast

    def _forecast(self, demand: Demand, robots: int, *, charging: bool) -> Forecast:
        robots = min(robots, self.most_robots)
        model = SteadyFlow(self.layout, self.timing, demand.visits, robots, charging=charging)
        most = FULLEST * model.flow.makespan
        room = Contract("headroom", assumes=[queue.busy <= most for queue in model.queues])
        solution = model.solve(conjoin(demand.contract, room, _in_passing(model.flow)), self.solver)
        scale = self.units / solution.value(total(model.flow.served.values()))
        steady_time, robot_time = solution.value(model.flow.makespan), solution.value(model.flow.robot_time)
        return Forecast(scale * steady_time, scale * robot_time, self.units, model.robots, model, solution)

    def at_knee(self, forecast_for: Callable[[int], Forecast]) -> Forecast:
        """The forecast for the fleet beyond which robots add little.

        The flow idles robots that would save too small a share of the time, so shrink until it idles none.
        """
        forecast = forecast_for(self.most_robots)
        while forecast.robots < (1 - _SETTLED) * forecast.allowed:
            forecast = forecast_for(forecast.robots)
        return forecast


def _in_passing(flow: RunFlow) -> Contract:
    """On a road with both shelves and stations, a robot alternates between them no more often than they do.

    The flow does not know where on a road a product is, and alone would serve it to and fro without driving.
    Only shelves with stock count, and one visit to each kind is always allowed.
    """
    layout = flow.layout
    stops: dict[int, list[tuple[float, str]]] = defaultdict(list)
    stocked = {name: spans for name, spans in layout.shelf_spans.items() if layout.site.shelves[name].stock}
    for kind, places in (("shelf", stocked), ("station", layout.station_spans)):
        for span in chain.from_iterable(places.values()):
            stops[span.road].append((span.start + span.end, kind))
    limits = []
    for road in sorted({road for _, road in flow.served} & flow.visits.keys()):
        pairs = max(len(list(groupby(kind for _, kind in sorted(stops[road])))) // 2, 1)
        most = pairs * total(flow.through(movement) for movement in flow.entering[road])
        served = total(var for (_, on), var in flow.served.items() if on == road)
        limits += [flow.visits[road] <= most, served <= most]
    return Contract("stops in passing", guarantees=limits)


def roads_of_shelves(layout: Layout) -> Mapping[str, tuple[int, ...]]:
    """The roads that reach each shelf, in order."""
    return {
        shelf: tuple(sorted({span.road for span in spans})) for shelf, spans in layout.shelf_spans.items()
    }
