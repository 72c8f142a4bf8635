"""Account for everything that a design leaves out or turns round."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Literal

import shapely

from ccmp.design.network import Arc, DraftNetwork, Link
from ccmp.design.outcome import Change
from ccmp.design.repair import Mended
from ccmp.layout.geometry import Segments
from ccmp.layout.parking_rules import ON_ROAD
from ccmp.layout.spans import find_spans
from ccmp.model import Site, Traffic
from ccmp.model.location import locations

NO_ACCESS = "it has no access area"
NO_ROOM = "a robot has no room to stand there"
WALLED_IN = "it is walled off from the roads"
_DEAD_END = "no way in and separate way out was found, as in a dead end one robot wide"
_NO_ROAD = "none of the given roads reaches it; new ones, with --afresh, may"
_ROAD_LOST = "the roads that reach it were left out; new ones, with --afresh, may serve it"
_WRONG_HEADING = "no road through it has its heading, so only planners that turn on the spot can serve it"
_FACING = 0.01
"""Radians by which a robot may miss a required heading."""


def unserved_places(network: DraftNetwork, arcs: Collection[Arc], *, fresh: bool) -> Iterator[Change]:
    """The stations and shelves that these roads miss, each with its cause."""
    ground, served = network.ground, network.served(arcs)
    missed = [index for index in range(len(ground.places)) if index not in served]
    if not missed:
        return
    roomy, offered = set(ground.within_reach(missed)), network.served(network.links)
    parts = shapely.get_parts(ground.drivable)
    roads = shapely.MultiPoint([network.points[tail] for tail, _ in arcs])
    joined = shapely.union_all(parts[shapely.dwithin(parts, roads, 1e-3)]) if arcs else ground.drivable
    shapely.prepare(joined)
    for index in missed:
        kind, name, shapes = ground.places[index]
        if index not in roomy:
            reason = NO_ROOM if shapes else NO_ACCESS
        elif not shapely.intersects(joined, ground.areas[ground.owners == index]).any():
            reason = WALLED_IN
        elif fresh:
            reason = _DEAD_END
        else:
            reason = _ROAD_LOST if index in offered else _NO_ROAD
        yield left_out(ground.site, kind, name, reason)


def left_out(site: Site, kind: Literal["station", "shelf"], name: str, reason: str) -> Change:
    stock = site.shelves[name].stock if kind == "shelf" else {}
    return Change(kind, name, "left out", reason, {product: n for product, n in stock.items() if n})


def unserved_extras(site: Site) -> Iterator[Change]:
    """The parking places, chargers and required headings that a designed site keeps, but its roads miss."""
    segments = Segments.of(site)
    roads = shapely.STRtree(segments.lines)
    for name, point in site.parking.items():
        if not len(roads.query(shapely.Point(point), "dwithin", ON_ROAD)):
            yield Change("parking", name, "unserved", "no road passes through it")
    if site.chargers:
        spans = find_spans(segments, {name: (charger.area,) for name, charger in site.chargers.items()})
        yield from (
            Change("charger", n, "unserved", "no road passes through it") for n in spans if not spans[n]
        )
    for place in locations(site) if site.traffic == Traffic.ONE_WAY else ():
        if (heading := place.heading(site)) is not None:
            through = [span.road for span in find_spans(segments, {"": place.areas(site)})[""]]
            along = segments.direction[through] @ (math.cos(heading), math.sin(heading))
            if not (along > math.cos(_FACING)).any():
                yield Change("shelf" if place.at_shelf else "station", place.name, "unserved", _WRONG_HEADING)


def changed_roads(
    mended: Mended, too_close: Collection[Link], before: set[Arc], after: set[Arc]
) -> Iterator[Change]:
    """The given roads that are gone or reversed, given the arcs `before` and `after` improving them."""
    for link in mended.network.links:
        back = (link[1], link[0])
        roads = mended.origins.get(link) or mended.origins[back]
        if link not in after and back not in after:
            if link in too_close:
                reason = "it runs too close to another road"
            elif link in before or back in before:
                reason = "traffic flows better without it"
            else:
                reason = "it is a dead end, or the only road to a part, or not joined to the rest"
            yield from (Change("road", str(road), "left out", reason) for road in roads)
        elif (arc := link if link in after else back) not in mended.origins:
            forced = arc in before
            reason = "otherwise a part would be cut off" if forced else "traffic flows better that way"
            yield from (Change("road", str(road), "reversed", reason) for road in roads)


def worth_telling(changes: Sequence[Change], site: Site) -> tuple[Change, ...]:
    """Each change once, without the repairs to what is gone anyway."""
    gone = {change.name for change in changes if (change.kind, change.action) == ("road", "left out")}

    def moot(change: Change) -> bool:
        if change.kind == "junction":
            return change.action == "moved" and change.name not in site.junctions
        return change.action in ("bent", "split") and change.name in gone

    return tuple({(c.kind, c.name, c.action): c for c in changes if not moot(c)}.values())
