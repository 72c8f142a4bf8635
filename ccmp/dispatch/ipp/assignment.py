"""The dispatching rules: the earliest available station for an order, and robot for a task."""

import math
from collections.abc import Mapping, Sequence

from ccmp.dispatch.ipp.estimates import Stage
from ccmp.dispatch.ipp.fleet import Agent
from ccmp.dispatch.ipp.routes import Routes
from ccmp.dispatch.places import Place
from ccmp.dispatch.tasks import Task


def named_stations(tasks: Sequence[Task]) -> list[Place]:
    """The stations that an order must use."""
    ends = (end for task in dict.fromkeys(tasks) for end in (task.origins, task.destinations))
    return list(dict.fromkeys(end[0] for end in ends if len(end) == 1 and not end[0].at_shelf))


def choose_station(
    routes: Routes, tasks: Sequence[Task], free: Mapping[Place, float], earliest: float
) -> Place | None:
    """The station for the lines that name none, if there are any.

    It is one that another line names or else the first to be free. Of those that are free by `earliest`, it
    is the nearest to the order's shelves as the crow flies.
    """
    ends = [end for task in dict.fromkeys(tasks) for end in (task.origins, task.destinations)]
    stations = named_stations(tasks) or next((end for end in ends if not end[0].at_shelf), ())

    def distance(station: Place) -> float:
        point = routes.point(routes.stops[station][0])
        return sum(
            min(math.dist(point, routes.point(routes.stops[shelf][0])) for shelf in end)
            for end in ends
            if end[0].at_shelf
        )

    return min(stations, key=lambda s: (max(free.get(s, 0.0), earliest), distance(s)), default=None)


def choose_agent(agents: Sequence[Agent], trip: Stage, now: float) -> Agent:
    """The first robot to be free. Of those that are free now, the one that would finish the trip first."""
    first = max(now, min(agent.free for agent in agents))

    def finish(agent: Agent) -> float:
        rest = agent.rests(now)[0]
        return rest.time + trip.left(rest.pose)

    return min((agent for agent in agents if agent.free <= first), key=finish)
