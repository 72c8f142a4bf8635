"""Ready-made floors with streams of orders, from the dimensions that papers give."""

from collections.abc import Callable
from typing import NamedTuple

from ccmp.design.scenarios.cross_dock import cross_dock
from ccmp.design.scenarios.factory import factory
from ccmp.design.scenarios.matrix import matrix, small_matrix
from ccmp.design.scenarios.production_line import production_line
from ccmp.design.scenarios.storage import storage
from ccmp.model import Orders, Site


class Scenario(NamedTuple):
    """`generate` takes hours and a seed. The other fields are what its paper used."""

    generate: Callable[[float, int], tuple[Site, Orders]]
    robots: int
    hours: float = 48.0
    planner: str = "modular"


SCENARIOS = {
    "matrix": Scenario(matrix, robots=7),
    "small-matrix": Scenario(small_matrix, robots=6),
    "cross-dock": Scenario(cross_dock, robots=22),
    "production-line": Scenario(production_line, robots=13),
    "storage": Scenario(storage, robots=9),
    "factory": Scenario(factory, robots=20, hours=1.0, planner="learning"),
}
