"""What the page knows before it plays anything: the site, and statistics for the whole plan."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ccmp.model import STRETCH, Plan, Point, Progress, Run, Shape, Site, Stretches, box, robot_name
from ccmp.playback.measures import measure
from ccmp.playback.passes import Playback
from ccmp.playback.usage import Deliveries, Releases, Spots, measure_usage
from ccmp.views.viewer.clips import Window
from ccmp.views.viewer.spans import TICK

_CURVE_STEPS = 360
_DECIMALS = 4


def origin_of(site: Site) -> Point:
    """A round point near the floor. Counted from it, even map coordinates fit single precision."""
    x, y = site.floor[0]
    return round(x, -3), round(y, -3)


def describe_plan(playback: Playback, progress: Progress) -> dict[str, object]:
    """The content of the page's `plan` bundle."""
    plan, origin = playback.plan, origin_of(playback.plan.site)
    usage, duration = measure_usage(playback, progress), playback.run_starts[-1]
    return {
        "site": _describe_site(plan.site, origin),
        "planner": plan.planner,
        "robots": [robot_name(index) for index in range(plan.robots)],
        "products": len(plan.workload.products),
        "duration": duration,
        "makespan": plan.makespan,
        "lowerBound": plan.lower_bound,
        "deliveries": _curve(Deliveries(playback).by, 0.0, duration),
        "orders": len(plan.service.orders) if plan.service else None,
        "releases": _curve(Releases(plan.service.orders).by, 0.0, duration) if plan.service else None,
        "service": _describe_service(playback),
        "usage": {
            "fleet": usage.fleet._asdict(),
            "metres": usage.metres,
            "stationSeconds": usage.station_seconds,
            "stationUnits": usage.station_units,
            "shelfUnits": _shelf_units(plan),
            "junctionSeconds": usage.junction_seconds,
            "roadPassages": usage.road_passages,
            "waiting": _describe_spots(usage.waiting, origin),
            "offRoad": _describe_spots(usage.off_road, origin),
            "square": usage.square,
        },
    }


def describe_window(playback: Playback, window: Window, address: str | None = None) -> dict[str, object]:
    """The content of the page's `window` bundle. Clips come from `address`, or else from the page."""
    return {
        "start": window.start,
        "end": window.end,
        "clipSeconds": window.clip_seconds,
        "clips": window.clips,
        "tick": TICK,
        "address": address,
        "deliveries": _curve(Deliveries(playback).by, window.start, window.end),
    }


def _describe_service(playback: Playback) -> dict[str, object] | None:
    """How soon orders are served. The motion is left out, since only the distance would need it."""
    plan = playback.plan
    if not (plan.service and plan.service.orders):
        return None
    block = replace(playback.reels[0].block, motion=Stretches(np.zeros(0, STRETCH)))
    measures = measure(replace(plan, blocks=(block,), runs=(Run(0, 1),)))
    has_due_times = any(order.due is not None for order in plan.service.orders)
    return {
        "meanLatency": measures.mean_latency,
        "worstLatency": measures.worst_latency,
        "lateOrders": measures.late_orders if has_due_times else None,
    }


def _describe_site(site: Site, origin: Point) -> dict[str, object]:
    def shifted(shape: Shape) -> list[Point]:
        return [(round(x - origin[0], _DECIMALS), round(y - origin[1], _DECIMALS)) for x, y in shape]

    def bay(point: Point) -> Shape:
        (x, y), reach = point, site.robot.separation / 2
        return box(x - reach, y - reach, x + reach, y + reach)

    number = {name: index for index, name in enumerate(site.junctions)}
    points = shifted(tuple(site.junctions.values()))
    robot = site.robot
    return {
        "name": site.name,
        "origin": origin,
        "robot": {
            "radius": robot.radius,
            "wheelbase": robot.wheelbase,
            "footprint": robot.footprint,
            "hasBattery": robot.battery is not None,
        },
        "floor": shifted(site.floor),
        "obstacles": [shifted(shape) for shape in site.obstacles],
        "junctions": [{"name": name, "point": point} for name, point in zip(number, points, strict=True)],
        "roads": [{"inlet": number[road.inlet], "outlet": number[road.outlet]} for road in site.roads],
        "stations": [{"name": name, "area": shifted(each.area)} for name, each in site.stations.items()],
        "shelves": [{"name": name, "area": shifted(each.area)} for name, each in site.shelves.items()],
        "chargers": [{"name": name, "area": shifted(each.area)} for name, each in site.chargers.items()],
        "parking": [{"name": name, "area": shifted(bay(point))} for name, point in site.parking.items()],
    }


def _describe_spots(spots: Spots, origin: Point) -> dict[str, object]:
    """From the least value to the greatest, so that the hottest are drawn on top."""
    order = spots.value.argsort(kind="stable")
    columns = {"x": spots.x - origin[0], "y": spots.y - origin[1], "value": spots.value}
    return {name: column[order].astype(np.float32) for name, column in columns.items()}


def _curve(units_by: Callable[[float], int], start: float, end: float) -> list[int]:
    """The units by each of some evenly spaced moments."""
    return list(map(units_by, np.linspace(start, end, _CURVE_STEPS + 1).tolist()))


def _shelf_units(plan: Plan) -> list[int]:
    units: Counter[str] = Counter()
    for manifest in plan.manifests:
        for lot in manifest:
            units[lot.shelf] += lot.units
    for route, count in plan.workload.routes.items():
        units.update(dict.fromkeys(route, count))
    return [units[name] for name in plan.site.shelves]
