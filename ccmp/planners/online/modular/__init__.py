"""One planner of three interchangeable parts: assignment, charging and routing."""

from random import Random

from ccmp.engine.floor import build_floor
from ccmp.engine.stages import CostModel
from ccmp.model import Site
from ccmp.planners.online.modular.assign import make_assigner
from ccmp.planners.online.modular.charging import STRATEGIES
from ccmp.planners.online.modular.parameters import ModularParameters
from ccmp.planners.online.modular.planner import ModularPlanner
from ccmp.planners.online.presets import CHOICES, Options

__all__ = ["make_planner", "planner_on"]


def make_planner(site: Site, options: Options) -> ModularPlanner:
    return planner_on(CostModel(build_floor(site)), options)


def planner_on(
    times: CostModel, options: Options, parameters: ModularParameters | None = None
) -> ModularPlanner:
    """Planners may share a floor's driving times, one after another, and so spare their preparation."""
    seed, parameters = options.seed or 0, parameters or ModularParameters()
    return ModularPlanner(
        times,
        options.robots,
        Random(seed),
        make_assigner(options.assign or CHOICES["assign"][0], Random(seed), parameters.assignment),
        STRATEGIES[options.charging or CHOICES["charging"][0]],
        parameters,
        cbs=options.routing == "cbs",
        scattered=options.seed is not None,
    )
