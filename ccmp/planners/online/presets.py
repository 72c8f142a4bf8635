"""The planners by name, and what they are asked for."""

import math
from dataclasses import dataclass, fields
from importlib import import_module
from numbers import Integral, Real
from typing import TYPE_CHECKING, NamedTuple

from ccmp.model import InputError, Site, Traffic, UnservableError

if TYPE_CHECKING:
    from ccmp.planners.online.planner import Planner


class Entry(NamedTuple):
    """A package that has `make_planner(site, options)`, and the options that it takes besides `robots`."""

    package: str
    options: tuple[str, ...]


PLANNERS = {
    "traffic": Entry("ccmp.planners.online.traffic", ("seed", "one_order_at_a_time")),
    "fleet-manager": Entry("ccmp.planners.online.fleet_manager", ("seed", "scheduler", "execution")),
    "ipp": Entry("ccmp.planners.online.ipp", ("seed", "one_order_at_a_time", "margin")),
    "modular": Entry("ccmp.planners.online.modular", ("seed", "assign", "charging", "routing")),
    "learning": Entry("ccmp.planners.online.learning", ("seed", "stops", "waypoints", "noise")),
}
CHOICES = {
    "scheduler": ("tailor-made", "z3"),
    "execution": ("passage", "lock-step"),
    "assign": ("penalty", "rule", "ortools", "hgs", "auction", "trading", "set-masr"),
    "charging": ("adaptive", "full", "partial"),
    "routing": ("cooperative", "cbs"),
    "stops": ("learned", "greedy"),
    "waypoints": ("shortest", "learned"),
}
"""The values of the options that name a method. The first is the default."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """An option that is None was not given, and takes the planner's default."""

    robots: int
    seed: int | None = None
    one_order_at_a_time: bool | None = None
    scheduler: str | None = None
    execution: str | None = None
    margin: float | None = None
    assign: str | None = None
    charging: str | None = None
    routing: str | None = None
    stops: str | None = None
    waypoints: str | None = None
    noise: float | None = None

    def __post_init__(self) -> None:
        for name, least in (("robots", 1), ("seed", 0)):
            value = getattr(self, name)
            whole = isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
            if not whole and (name, value) != ("seed", None):
                raise InputError(f"{_flag(name)} is {value!r}; it must be a whole number, {least} or more.")
        if self.margin is not None and not (isinstance(self.margin, Real) and 0 <= self.margin < math.inf):
            raise InputError(f"--margin is {self.margin!r}; it must be a number of seconds, zero or more.")
        if self.noise is not None and not (isinstance(self.noise, Real) and 0 <= self.noise <= 1):
            raise InputError(f"--noise is {self.noise!r}; it must be from 0 to 1, as in 0.1 for 10% longer.")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{_flag(name)} is {value!r}. Choose from {', '.join(choices)}.")

    @property
    def given(self) -> list[str]:
        """The names of the options that only some planners take."""
        values = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return [name for name, value in values.items() if value is not None and value is not False]


def default_planner(site: Site, options: Options) -> str:
    """The first that takes the options given, but `modular` first on a free floor."""
    suitable = [name for name, entry in PLANNERS.items() if set(options.given) <= set(entry.options)]
    if site.traffic == Traffic.FREE:
        suitable.sort(key=lambda name: (name != "modular", name == "traffic"))
    return suitable[0] if suitable else "traffic"


def entry_of(name: str) -> Entry:
    """Raises `InputError` if there is no such planner."""
    if name not in PLANNERS:
        raise InputError(f"There is no planner named {name!r}. Choose from {', '.join(PLANNERS)}.")
    return PLANNERS[name]


def make_planner(name: str, site: Site, options: Options) -> "Planner":
    """Raises `InputError` if there is no such planner, or it does not take one of the options."""
    entry = entry_of(name)
    for option in options.given:
        if option not in entry.options:
            takers = " or ".join(other for other in PLANNERS if option in PLANNERS[other].options)
            raise InputError(f"The {name} planner takes no {_flag(option)}. Leave it out, or use {takers}.")
    from ccmp.planners.scope import require_plannable

    require_plannable(site)
    planner: Planner = import_module(entry.package).make_planner(site, options)
    return planner


def require_no_battery(site: Site, planner: str) -> None:
    """For a planner that does not charge."""
    if site.robot.battery:
        raise UnservableError(
            f"{site.source.locate('key', 'robot')}the robot has a battery, and the {planner} planner does "
            "not plan charging. Take `battery` out of the site, or leave out --planner."
        )


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"
