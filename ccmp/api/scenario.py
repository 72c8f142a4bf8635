"""`ccmp scenario`."""

from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path

from ccmp.api.paths import PathLike
from ccmp.io.atomic import explaining, replacing
from ccmp.model import InputError

_MOST_HOURS = 1000


@dataclass(frozen=True)
class GeneratedScenario:
    """The two files, the number of orders, and the fleet and the planner that the scenario is meant for."""

    site: Path
    orders: Path
    count: int
    robots: int
    planner: str


def generate_scenario(
    name: str, folder: PathLike, *, hours: float | None = None, seed: int = 0
) -> GeneratedScenario:
    """Write a scenario's `site.yaml` and `orders.csv` into `folder`, which is created if need be.

    `hours` is its length, by default its paper's. `seed` draws the orders. Raises `InputError`, and writes
    nothing, if either file exists.
    """
    from ccmp.design.scenarios import SCENARIOS
    from ccmp.io.site.writer import write_site
    from ccmp.io.tables.orders_writer import orders_table

    if name not in SCENARIOS:
        raise InputError(f"There is no scenario {name!r}. Choose one of {', '.join(SCENARIOS)}.")
    scenario = SCENARIOS[name]
    hours = scenario.hours if hours is None else hours
    if not (isinstance(hours, Real) and 0 < hours <= _MOST_HOURS):
        raise InputError(f"The hours are {hours}; give a number above 0, and at most {_MOST_HOURS:,}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed is {seed}; give a whole number, 0 or more.")
    site_file, orders_file = Path(folder, "site.yaml"), Path(folder, "orders.csv")
    with explaining(folder):
        if taken := [path for path in (site_file, orders_file) if path.exists()]:
            raise InputError(f"{taken[0]}: already exists. Move it away, or give another folder.")
        site, orders = scenario.generate(hours, int(seed))
        if not orders.orders:
            raise InputError(f"No order arrives in {hours:g} hours of {name}. Give more hours.")
        Path(folder).mkdir(parents=True, exist_ok=True)
    with replacing(orders_file) as file:
        file.write(orders_table(orders.orders))
        file.flush()
        write_site(site, site_file)
    return GeneratedScenario(site_file, orders_file, len(orders.orders), scenario.robots, scenario.planner)
