"""One planner of three interchangeable parts: assignment, charging and routing."""

from collections.abc import Callable
from random import Random

from ccmp.model import Site
from ccmp.planners.online.modular.assign import make_assigner
from ccmp.planners.online.modular.charging import STRATEGIES
from ccmp.planners.online.modular.planner import ModularPlanner
from ccmp.planners.online.modular.routing.cbs import ConflictBased
from ccmp.planners.online.modular.routing.cooperative import Cooperative, Router
from ccmp.planners.online.modular.routing.fleet import Fleet
from ccmp.planners.online.modular.routing.floor import Floor
from ccmp.planners.online.presets import CHOICES, Options

__all__ = ["make_planner", "planner_on"]

_ROUTERS: dict[str, Callable[[Fleet], Router]] = {"cooperative": Cooperative, "cbs": ConflictBased}


def make_planner(site: Site, options: Options) -> ModularPlanner:
    return planner_on(Floor(site), options)


def planner_on(floor: Floor, options: Options) -> ModularPlanner:
    """Planners may share a floor, one after another, and so spare its preparation."""
    seed = options.seed or 0
    return ModularPlanner(
        floor,
        options.robots,
        Random(seed),
        make_assigner(options.assign or CHOICES["assign"][0], Random(seed)),
        STRATEGIES[options.charging or CHOICES["charging"][0]],
        _ROUTERS[options.routing or CHOICES["routing"][0]],
    )
