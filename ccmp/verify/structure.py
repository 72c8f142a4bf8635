"""Whether a plan is well formed enough to be judged. Every later check relies on this one for its indices."""

import math
from collections.abc import Iterator
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import kernel
from ccmp.model import CHARGING, HANDLING, NO_ROUTE, STRETCH, Block, Plan, Records, Service, Site
from ccmp.verify.verdict import time_tolerance

LARGEST = 1e9
"""The bound on every coordinate and time. Beyond it, floats are too coarse for the tolerance."""

MOST_REPEATS = 2**62

_SOUND, _WILD_NUMBER, _TRACK_ORDER, _LATE_FIRST, _TIME_ORDER = range(5)
_MOTION_FLAWS = {
    _WILD_NUMBER: f"holds a number that is not finite or is beyond {LARGEST:g}",
    _TRACK_ORDER: "is out of order; tracks must run from 0 upward with none missing",
    _LATE_FIRST: "is its track's first, and must start at zero",
    _TIME_ORDER: "starts before the stretch ahead of it, or after the block's end",
}


def outline_flaws(plan: Plan) -> Iterator[str]:
    """What is malformed in everything but the motion."""
    yield from _site_flaws(plan.site)
    if not _is_whole(plan.robots, 0, 2**31):
        yield f"the plan has {plan.robots!r} robots; that must be a whole number, zero or more"
        return
    if plan.robots and not plan.runs:
        yield "the plan has robots but no runs, so they stand nowhere"
    for index, (block, repeats) in enumerate(plan.runs):
        if not _is_whole(block, 0, len(plan.blocks)):
            yield f"run {index} plays block {block!r}, but there are {len(plan.blocks)} blocks"
        if not _is_whole(repeats, 1, MOST_REPEATS):
            yield f"run {index} repeats {repeats!r} times; that must be a whole number from 1 to 2^62"
    for index, manifest in enumerate(plan.manifests):
        for shelf, product, units in manifest:
            if shelf not in plan.site.shelves:
                yield f"manifest {index} names shelf {shelf}, which the site does not have"
            if not _is_whole(units, 0, math.inf):
                yield f"manifest {index} has {units!r} units of {product}; that must be whole, zero or more"
    yield from _transport_flaws(plan)
    routes = len({transport.route for transport in plan.workload.transports})
    for index, each in enumerate(plan.blocks):
        if flaw := _block_flaw(each, plan, routes):
            yield f"block {index}: {flaw}"
    if plan.service is not None:
        yield from _service_flaws(plan.service, plan)


def motion_flaw(records: Records, duration: float, robots: int) -> str | None:
    """The first thing that is malformed in a block's stretches."""
    if not _is_table(records, STRETCH):
        return "its motion is not a list of stretch records"
    index, flaw = _first_motion_flaw(for_kernels(records, STRETCH), duration)
    if flaw != _SOUND:
        return f"stretch {index} (track {records['track'][index]}) {_MOTION_FLAWS[flaw]}"
    tracks = int(records["track"][-1]) + 1 if len(records) else 0
    return None if tracks == robots else f"it has {tracks} tracks for {robots} robots"


def for_kernels(records: Records, dtype: np.dtype[np.void]) -> Records:
    """The records, contiguous and read-only, so that each kernel is compiled for one kind of array."""
    view = np.require(np.asarray(records), requirements=("C_CONTIGUOUS", "ALIGNED")).view(dtype)
    view.flags.writeable = False
    return view


def _site_flaws(site: Site) -> Iterator[str]:
    for name, point in site.junctions.items():
        if not _is_point(point):
            yield f"junction {name} is at {point}, which is not a finite point"
    for road in site.roads:
        if road.inlet not in site.junctions or road.outlet not in site.junctions:
            yield f"road {road} names a junction that the site does not have"
        elif tuple(site.junctions[road.inlet]) == tuple(site.junctions[road.outlet]):
            yield f"road {road} has no length"
    shapes = [("the floor", site.floor), *(("an obstacle", shape) for shape in site.obstacles)]
    shapes += [(f"station {name}", station.area) for name, station in site.stations.items()]
    shapes += [(f"charger {name}", charger.area) for name, charger in site.chargers.items()]
    for name, shelf in site.shelves.items():
        shapes += [(f"shelf {name}", shape) for shape in (shelf.area, *shelf.access)]
    for owner, shape in shapes:
        if len(shape) < 3 or not all(map(_is_point, shape)):
            yield f"{owner} has a shape that is not three or more finite corners"
    headings = {f"station {name}": station.heading for name, station in site.stations.items()}
    headings |= {f"shelf {name}": shelf.heading for name, shelf in site.shelves.items()}
    for owner, heading in headings.items():
        if heading is not None and not abs(heading) <= LARGEST:
            yield f"{owner} has the heading {heading}, which is not a finite angle"


def _transport_flaws(plan: Plan) -> Iterator[str]:
    site = plan.site
    if plan.workload.transports and plan.service is not None:
        yield "a plan that serves orders has no transports: its order lines name the places"
    for index, (_, route, units) in enumerate(plan.workload.transports):
        for name in route:
            if (name in site.shelves) == (name in site.stations):
                yield f"transport {index} names {name}, which is not exactly one shelf or station"
        if route.origin == route.destination:
            yield f"transport {index} starts and ends at {route.origin}"
        if not _is_whole(units, 0, math.inf):
            yield f"transport {index} has {units!r} units; that must be whole, zero or more"


def _service_flaws(service: Service, plan: Plan) -> Iterator[str]:
    site, numbers = plan.site, service.lines
    for order in service.orders:
        for name in (end for line in order.lines for end in (line.origin, line.destination)):
            if name is not None and (name in site.shelves) == (name in site.stations):
                yield f"order {order.name} names {name}, which is not exactly one shelf or station"
    if len(plan.blocks) != 1 or [tuple(run) for run in plan.runs] != [(0, 1)]:
        yield "a plan that serves orders must be one block, played once"
    elif not _is_numbering(numbers, np.size(plan.blocks[0].handlings)):
        yield "the plan must give the number of an order line for each handling"
    else:
        exists = (numbers >= 0) & (numbers < sum(len(order.lines) for order in service.orders))
        if flaw := _first_unmet("handling", {"serves an order line that does not exist": exists}):
            yield flaw


def _block_flaw(block: Block, plan: Plan, routes: int) -> str | None:
    if not (isinstance(block.duration, Real) and 0 <= block.duration <= LARGEST):
        return f"it lasts {block.duration!r} s; that must be from 0 to {LARGEST:g}"
    if not _is_permutation(block.successor, plan.robots):
        return f"its successors are not a permutation of the {plan.robots} tracks"
    if not _is_table(block.handlings, HANDLING):
        return "its handlings are not a list of handling records"
    if not _is_table(block.chargings, CHARGING):
        return "its chargings are not a list of charging records"
    if block.routes is not None and not _is_numbering(block.routes, len(block.handlings)):
        return "its routes are not one number for each handling"
    return _handling_flaw(block, plan, routes) or _charging_flaw(block, plan)


def _handling_flaw(block: Block, plan: Plan, routes: int) -> str | None:
    handlings = block.handlings
    place, route = handlings["place"], block.route_numbers
    places = np.where(handlings["at_shelf"], len(plan.site.shelves), len(plan.site.stations))
    places[block.on_manifest] = len(plan.manifests)
    exists, names_shelf = (place >= 0) & (place < places), handlings["at_shelf"] & ~block.on_manifest
    demands = {
        "names a route that does not exist": (route >= NO_ROUTE) & (route < routes),
        "names a shelf that does not exist": exists | ~names_shelf,
        "names a manifest or station that does not exist": exists,
        "is not at a finite point": np.maximum(abs(handlings["x"]), abs(handlings["y"])) <= LARGEST,
    }
    return _first_unmet("handling", _spell_demands(handlings, block, plan) | demands)


def _charging_flaw(block: Block, plan: Plan) -> str | None:
    if not len(block.chargings):
        return None
    if plan.site.robot.battery is None:
        return "it has chargings, but the robots have no battery"
    charger = block.chargings["charger"]
    demands = {"names a charger that does not exist": (charger >= 0) & (charger < len(plan.site.chargers))}
    return _first_unmet("charging", _spell_demands(block.chargings, block, plan) | demands)


def _spell_demands(spells: Records, block: Block, plan: Plan) -> dict[str, NDArray[np.bool_]]:
    track, start, end = spells["track"], spells["start"], spells["end"]
    latest = block.duration + time_tolerance(block.duration, 0.0)
    return {
        "is on a track that does not exist": (track >= 0) & (track < plan.robots),
        "does not lie within the block": (start >= 0) & (start <= end) & (end <= latest),
        "starts after the next one; they must be sorted by start": start[:-1] <= start[1:],
    }


def _first_unmet(kind: str, demands: dict[str, NDArray[np.bool_]]) -> str | None:
    for flaw, met in demands.items():
        if not met.all():
            return f"{kind} {np.argmin(met)} {flaw}"
    return None


def _is_whole(value: object, least: int, beyond: float) -> bool:
    return isinstance(value, int | Integral) and least <= int(value) < beyond


def _is_point(point: tuple[float, ...]) -> bool:
    return len(point) == 2 and abs(point[0]) <= LARGEST and abs(point[1]) <= LARGEST


def _is_table(value: object, dtype: np.dtype[np.void]) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype == dtype


def _is_numbering(value: object, size: int) -> bool:
    return isinstance(value, np.ndarray) and value.shape == (size,) and value.dtype.kind in "iu"


def _is_permutation(value: NDArray[np.int32], size: int) -> bool:
    return _is_numbering(value, size) and bool((np.sort(value) == np.arange(size)).all())


@kernel
def _first_motion_flaw(records: Records, duration: float) -> tuple[int, int]:
    track, clock = -1, 0.0
    for index in range(len(records)):
        s = records[index]
        for number in (s.start, s.x, s.y, s.heading, s.steer, s.speed, s.accel, s.steer_rate):
            if not abs(number) <= LARGEST:
                return index, _WILD_NUMBER
        if s.track == track + 1:
            if s.start != 0:
                return index, _LATE_FIRST
        elif s.track != track or index == 0:
            return index, _TRACK_ORDER
        elif not clock <= s.start <= duration:
            return index, _TIME_ORDER
        track, clock = s.track, s.start
    return 0, _SOUND
