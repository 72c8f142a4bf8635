"""The planners by name, and what they are asked for."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ccmp.dispatch.planner import Planner
    from ccmp.model import Site


@dataclass(frozen=True, kw_only=True)
class Options:
    """An option that is None was not given, and takes the planner's default."""

    robots: int
    seed: int | None = None
    one_order_at_a_time: bool | None = None
    scheduler: str | None = None
    execution: str | None = None
    margin: float | None = None


class Entry(NamedTuple):
    """A package that has `make_planner(site, options)`, and the options that it takes besides `robots`."""

    package: str
    options: tuple[str, ...]


PLANNERS = {
    "traffic": Entry("ccmp.dispatch.traffic", ("one_order_at_a_time",)),
    "fleet-manager": Entry("ccmp.dispatch.fleet_manager", ("seed", "scheduler", "execution")),
    "ipp": Entry("ccmp.dispatch.ipp", ("one_order_at_a_time", "margin")),
}
CHOICES = {"scheduler": ("tailor-made", "z3"), "execution": ("passage", "lock-step")}
"""The values of the options that name a method. The first is the default."""


def make_planner(name: str, site: "Site", options: Options) -> "Planner":
    planner: Planner = import_module(PLANNERS[name].package).make_planner(site, options)
    return planner
