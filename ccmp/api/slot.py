"""`ccmp slot`."""

from collections import Counter
from dataclasses import dataclass
from typing import Unpack

from ccmp.api.inputs import read_demand, read_sound_site, require_count, require_ends, table_file
from ccmp.api.paths import PathLike, require_output
from ccmp.io.tables import TableOptions
from ccmp.model import UNLIMITED, InputError, Mode, Progress, Site, silent


@dataclass(frozen=True, kw_only=True)
class Slotting:
    """Where products went, and what the flow model expects of it. Times are in seconds."""

    site: str
    mode: str
    """`pick` or `sort`."""
    products: int
    units: int
    """The products and units placed. Transports are not among them, but count in the makespans."""
    shelves: int
    """The shelves that were given a product."""
    most_on_a_shelf: int
    """The most products that one shelf was given."""
    split_products: int
    """The products that are on more than one shelf."""
    robots: int
    """The fleet that `makespan` is for. It leaves out robots that would add little."""
    makespan: float
    even_robots: int
    even_makespan: float
    """The makespan, with the same robots allowed, if every shelf had an equal share of the units."""

    @property
    def saving(self) -> float:
        """The share of the even spread's makespan that is saved."""
        return 1 - self.makespan / self.even_makespan


def slot_products(
    workload: PathLike,
    site: PathLike | Site,
    output: PathLike,
    *,
    capacity: int | None = None,
    robots: int | None = None,
    solver: str = "auto",
    progress: Progress = silent,
    **options: Unpack[TableOptions],
) -> Slotting:
    """Place a workload's products on shelves so as to shorten the makespan, and write the stock table.

    The site's own stock is ignored. `capacity` is the most products on a shelf. Without it there is no limit
    in pick mode, and in sort mode a shelf has as few as will do. `robots` is the fleet to place them for;
    without it, the fleet beyond which robots add little. `options` are as for `synthesize`.

    Raises `InputError` for unusable input, `UnservableError` if the layout is faulty or the products do not
    fit, and `PlanningError` if a solver fails.
    """
    from ccmp.analysis.advice.slotting import place_products
    from ccmp.io.tables.stock_writer import write_stock
    from ccmp.layout import build_layout
    from ccmp.planners.scope import require_plannable
    from ccmp.solvers import choose_solver

    require_count("The capacity", capacity)
    require_count("The number of robots", robots)
    chosen = choose_solver(solver)
    require_output(output, [table_file(workload), site])
    wanted = read_demand(workload, options)
    if not wanted.demand:
        raise InputError(
            f"{wanted.source.locate('key', 'products')}the workload has only transports, which name their "
            "own places, so there is nothing to place on shelves. Add rows with no `from` and `to`."
        )
    progress("Checking the site", None)
    model = read_sound_site(site, None, stocked=False)[0]
    require_ends(wanted, model)
    require_plannable(model)
    placed = place_products(
        build_layout(model), wanted, capacity=capacity, robots=robots, solver=chosen, progress=progress
    )
    sorts = model.mode == Mode.SORT
    write_stock(((lot.shelf, lot.product, UNLIMITED if sorts else lot.units) for lot in placed.lots), output)
    on_shelf = Counter(lot.shelf for lot in placed.lots)
    return Slotting(
        site=model.name,
        mode=model.mode.value,
        products=len(wanted.demand),
        units=sum(wanted.demand.values()),
        shelves=len(on_shelf),
        most_on_a_shelf=max(on_shelf.values()),
        split_products=sum(homes > 1 for homes in Counter(lot.product for lot in placed.lots).values()),
        robots=placed.forecast.robots,
        makespan=placed.forecast.makespan,
        even_robots=placed.even.robots,
        even_makespan=placed.even.makespan,
    )
