"""Orders for tests, and a way to run a planner on them."""

import random
from dataclasses import replace

from ccmp.model import Order, OrderLine
from ccmp.planners.online.loop import EventLoop
from ccmp.planners.online.presets import Options, make_planner


def orders_from(workload, seed=0, gap=20.0, most_lines=3, most_units=None):
    """The workload's units, shuffled into orders that arrive `gap` seconds apart on average."""
    rng = random.Random(seed)
    units = [product for product, count in workload.demand.items() for _ in range(count)]
    rng.shuffle(units)
    units, orders, clock = units[:most_units], [], 0.0
    while units:
        size = rng.randint(1, most_lines)
        lines, units = tuple(OrderLine(product, 1) for product in units[:size]), units[size:]
        orders.append(Order(f"order{len(orders) + 1}", clock, lines, due=clock + 120))
        clock += rng.expovariate(1 / gap)
    return orders


def dispatch(site, orders, planner, **options):
    """The verified plan."""
    loop = EventLoop(site, planner, make_planner(planner, site, Options(**options)))
    for order in orders:
        loop.submit(order)
    return loop.finish()


def with_another_future(orders, kept):
    """Variants that share the first `kept` orders, each with the time up to which nothing may differ."""
    past, future = orders[:kept], orders[kept:]
    parting = future[0].release
    swapped = [replace(order, lines=other.lines) for order, other in zip(future, future[::-1], strict=True)]
    delayed = [replace(order, release=order.release + 7.3) for order in future]
    return [(past, parting), (past + swapped, parting), (past + delayed, parting)]


def motion_until(plan, time):
    """Every stretch that starts before `time`, and every handling."""
    block = plan.blocks[0]
    stretches, handlings = block.motion.whole(), block.handlings
    handled = handlings[handlings["start"] < time][["track", "start", "x", "y", "pick"]]
    return stretches[stretches["start"] < time].tolist(), sorted(handled.tolist())
