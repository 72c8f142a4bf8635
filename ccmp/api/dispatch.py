"""`ccmp dispatch`."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from ccmp.api.inputs import require_sound, table_file
from ccmp.api.paths import Input, PathLike, require_output
from ccmp.io.tables import TableOptions, check_options
from ccmp.model import Finding, InputError, Order, OrderLine, Orders, Plan, Progress, Site, Traffic, silent
from ccmp.model.checks import as_items, as_kind
from ccmp.model.support import require_supported
from ccmp.planners.online.presets import Options, default_planner

if TYPE_CHECKING:
    from ccmp.planners.online.loop import EventLoop


class PlannerOptions(TypedDict, total=False):
    """The options that only some planners take. docs/guides/dispatch.md says which."""

    seed: int | None
    one_order_at_a_time: bool
    scheduler: str | None
    execution: str | None
    margin: float | None
    assign: str | None
    charging: str | None
    routing: str | None
    stops: str | None
    waypoints: str | None
    noise: float | None


class DispatchOptions(PlannerOptions, TableOptions, total=False):
    """How to plan, and how to read the table of orders."""


@dataclass(frozen=True, kw_only=True)
class Dispatched:
    """What a verified plan achieves. Times are in seconds."""

    site: str
    planner: str
    orders: int
    units: int
    robots: int
    makespan: float
    throughput: float
    """Units an hour, from the first release to the last drop."""
    mean_latency: float
    """From an order's release to the end of its last drop."""
    worst_latency: float
    late_orders: int
    tardiness: float
    """The sum, over the late orders, of the time by which each is late."""
    peak_backlog: int
    """The most units that were released and not yet delivered."""
    distance: float
    """Metres driven by all robots."""
    computing_time: float
    """Setting up and planning on this machine, without compiling kernels or verifying."""
    one_order_at_a_time: bool
    details: Mapping[str, float]
    """Figures peculiar to the planner. The keys may change between releases."""
    warnings: tuple[Finding, ...]


class Dispatcher:
    """Takes orders one at a time, in order of release, and plans the fleet's motion as they come.

    It uses at most `robots`. `planner` is by default `traffic` or, on a free floor,
    `modular`. `stock` replaces the site's stock. Raises as `synthesize` does.
    """

    def __init__(
        self,
        site: PathLike | Site = "site.yaml",
        *,
        robots: int,
        planner: str | None = None,
        stock: PathLike | None = None,
        **options: Unpack[PlannerOptions],
    ) -> None:
        chosen = Options(robots=robots, **options)
        model, self._warnings = read_dispatch_site(site, stock)
        self._inputs: list[Input] = [site, stock, *model.source.includes]
        self._loop = _start(model, planner, chosen)

    def submit(
        self,
        order: str,
        units: Mapping[str, int],
        *,
        release: float,
        due: float | None = None,
        origin: str | None = None,
        destination: str | None = None,
    ) -> None:
        """Plan up to `release`, and then take an order for so many `units` of each product.

        `origin` and `destination` name a shelf or station that the planner would otherwise choose. An order
        that is refused changes nothing, so others may follow it.
        """
        lines = tuple(OrderLine(product, count, origin, destination) for product, count in units.items())
        self._loop.submit(Order(order, release, lines, due))

    def finish(self, output: PathLike | None = None, *, progress: Progress = silent) -> Dispatched:
        """Serve what is left, verify the whole plan, and write it to `output` if that is given.

        No order can be submitted afterwards.
        """
        if output is not None:
            require_output(output, self._inputs)
        return _conclude(self._loop, self._warnings, output, progress)


def dispatch_orders(
    orders: PathLike | Iterable[Order],
    site: PathLike | Site = "site.yaml",
    *,
    robots: int,
    planner: str | None = None,
    stock: PathLike | None = None,
    output: PathLike | None = None,
    progress: Progress = silent,
    **options: Unpack[DispatchOptions],
) -> Dispatched:
    """Plan for orders as a `Dispatcher` would, verify the plan, and write it to `output` if that is given.

    `orders` is a table's path, or `Order`s in any order.
    `options` are the planner's, and those with which `synthesize` reads a table.
    """
    given: dict[str, Any] = dict(options)
    chosen = Options(robots=robots, **{k: given.pop(k) for k in PlannerOptions.__annotations__ if k in given})
    table = read_order_table(orders, **given)
    model, warnings = read_dispatch_site(site, stock)
    if output is not None:
        require_output(output, [table_file(orders), site, stock, *model.source.includes])
    progress("Preparing (the first run also compiles)", None)
    loop = _start(model, planner, chosen)
    loop.submit_all(table, progress)
    return _conclude(loop, warnings, output, progress)


def read_order_table(path: PathLike | Iterable[Order], **options: Unpack[TableOptions]) -> Orders:
    """At least one order, by release: those of a table, or those given."""
    from ccmp.io.tables.orders import read_orders

    check_options(options)
    if not isinstance(path, str | os.PathLike):
        return _given_orders(path)
    table = read_orders(path, **options)
    if not table.orders:
        raise InputError(f"{table.source.file}: there are no orders. Add a row with a quantity above zero.")
    return table


def _given_orders(given: object) -> Orders:
    listed = as_items("The list of orders", given, "the path of a table, or a sequence of ccmp.Order")
    orders = sorted((as_kind("An order", order, Order) for order in listed), key=lambda order: order.release)
    if not orders:
        raise InputError("There are no orders. Give at least one.")
    if repeated := [name for name, count in Counter(order.name for order in orders).items() if count > 1]:
        raise InputError(f"two orders are named {repeated[0]}. Give each order a name of its own.")
    require_supported(orders)
    return Orders(tuple(orders))


def read_dispatch_site(path: PathLike | Site, stock: PathLike | None) -> tuple[Site, list[Finding]]:
    """A sound site and the warnings that matter here. One that has no roads is a free floor."""
    from ccmp.io.site.reader import inspect_site
    from ccmp.layout import PERIODIC_ONLY, check_site

    site, findings = inspect_site(path, stock)
    if site is not None and not site.roads and site.traffic == Traffic.ONE_WAY:
        site = replace(site, traffic=Traffic.FREE)
        findings = check_site(site)
    return require_sound(site, findings), [f for f in findings if f.code not in PERIODIC_ONLY]


def _start(site: Site, planner: str | None, options: Options) -> "EventLoop":
    from ccmp.planners.online.loop import start_loop

    return start_loop(site, planner or default_planner(site, options), options)


def summarise(
    plan: Plan, computing_time: float, details: Mapping[str, float], warnings: list[Finding]
) -> Dispatched:
    from ccmp.playback.measures import measure

    assert plan.service is not None
    return Dispatched(
        site=plan.site.name,
        planner=plan.planner,
        orders=len(plan.service.orders),
        units=plan.workload.units,
        robots=plan.robots,
        makespan=plan.makespan,
        **measure(plan)._asdict(),
        computing_time=computing_time,
        one_order_at_a_time=plan.service.one_at_a_time,
        details=dict(details),
        warnings=tuple(warnings),
    )


def _conclude(
    loop: "EventLoop", warnings: list[Finding], output: PathLike | None, progress: Progress
) -> Dispatched:
    from ccmp.io.plan.file import write_plan
    from ccmp.planners.scope import unused_keys

    plan = loop.finish(progress)
    warnings = [*warnings, *unused_keys(plan.site, plan.planner)]
    if output is not None:
        progress("Writing the plan", None)
        write_plan(plan, output)
    return summarise(plan, loop.computing_time, loop.planner.details(), warnings)
