"""One entry in a comparison: a planner run on the orders, or a finished plan held against them."""

from collections.abc import Iterator

from ccmp.analysis.comparison.specs import PlannerSpec
from ccmp.model import CcmpError, InputError, Order, Orders, Plan, Progress, Site, UnservableError
from ccmp.model.comparison import Standing
from ccmp.planners.online.loop import start_loop
from ccmp.playback.measures import measure
from ccmp.verify import verify

_SAME_TIME = 1e-6


def run(
    spec: PlannerSpec, site: Site, table: Orders, give_up: float | None, progress: Progress
) -> tuple[Standing, Plan | None]:
    """The planner's row and verified plan. Whatever goes wrong in a planner becomes its row's cause."""
    label = spec.label
    try:
        progress("Preparing (the first run also compiles)", None)
        loop = start_loop(site, spec.planner, spec.options, give_up)
        loop.submit_all(table, progress)
        plan = loop.finish(progress)
    except (InputError, UnservableError) as error:
        return Standing(planner=label, status="refused", cause=str(error)), None
    except Exception as error:
        return Standing(planner=label, status="failed", cause=_cause(error)), None
    return _row(label, plan, loop.computing_time), plan


def judge(label: str, plan: Plan, progress: Progress) -> Standing:
    """The row of a plan that was made elsewhere, and has yet to be verified."""
    try:
        violations = verify(plan, progress).violations
    except InputError as error:  # its motion is read only now
        return Standing(planner=label, status="failed", cause=str(error))
    if violations:
        return Standing(planner=label, status="failed", cause=f"The plan is not valid: {violations[0]}")
    return _row(label, plan, None)


def differences(plan: Plan, site: Site, table: Orders) -> Iterator[str]:
    """What would make it unfair to compare this plan. Its roads and its number of robots may differ."""
    if plan.service is None:
        yield "it serves no orders: it is from `ccmp synth`, or has motion alone"
        return
    for part in ("floor", "obstacles", "stations", "robot", "mode", "chargers"):
        if getattr(plan.site, part) != getattr(site, part):
            yield f"its site differs from {site.source.file or site.name} in its {part}"
    served = {order.name: order for order in plan.service.orders}
    stocked = any(not (line.origin and line.destination) for order in table.orders for line in order.lines)
    if _shelving(plan.site, stocked) != _shelving(site, stocked):
        yield f"its site differs from {site.source.file or site.name} in its shelves or their stock"
    for order in table.orders:
        if order.name not in served:
            yield f"it does not serve order {order.name}"
        elif not _is_same(order, served.pop(order.name)):
            yield f"its order {order.name} has other lines or times"
    yield from (f"it also serves order {name}" for name in served)


def _shelving(site: Site, stocked: bool) -> dict[str, object]:
    return {name: (s.area, s.access, s.heading, stocked and s.stock) for name, s in site.shelves.items()}


def _is_same(one: Order, other: Order) -> bool:
    times = ((one.release, other.release), (one.due or 0.0, other.due or 0.0))
    alike = (one.due is None) == (other.due is None) and all(abs(a - b) <= _SAME_TIME for a, b in times)
    return alike and sorted(one.lines, key=str) == sorted(other.lines, key=str)


def _row(label: str, plan: Plan, computing_time: float | None) -> Standing:
    return Standing(
        planner=label,
        status="ok",
        robots=plan.robots,
        makespan=plan.makespan,
        **measure(plan)._asdict(),
        computing_time=computing_time,
    )


def _cause(error: Exception) -> str:
    if isinstance(error, CcmpError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Try fewer orders or robots."
    return f"This is a fault in ccmp: {type(error).__name__}: {error}"
