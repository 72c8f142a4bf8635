"""From a file in any known format to a site."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate, chain
from pathlib import Path
from typing import NamedTuple

import shapely

from ccmp import limits
from ccmp.io.maps import (
    kiva,
    lif,
    lorr,
    movingai,
    nav2,
    opentcs,
    rhcr,
    rmf_building,
    rmf_nav,
    ros_map,
)
from ccmp.io.maps.document import Document
from ccmp.io.maps.notes import Notes, counted
from ccmp.io.maps.options import MapOptions
from ccmp.io.maps.recognise import recognise
from ccmp.io.maps.values import Value
from ccmp.io.oversize import collector_paused
from ccmp.io.site.limits import crowded_section, require_small
from ccmp.layout import check_site
from ccmp.layout.geometry import TOLERANCE, Segments
from ccmp.layout.wording import listing, metres, suggestion
from ccmp.model import InputError, Point, Site


class _Format(NamedTuple):
    read: Callable[[Document, MapOptions, Notes], Site]
    takes: tuple[str, ...] = ()
    """Those of `level`, `graph` and `floor` that mean something for it."""


FORMATS = {
    "movingai": _Format(movingai.read),
    "lorr": _Format(lorr.read),
    "kiva": _Format(kiva.read),
    "rhcr": _Format(rhcr.read),
    "lif": _Format(lif.read, ("level", "graph", "floor")),
    "rmf-building": _Format(rmf_building.read, ("level", "graph", "floor")),
    "rmf-nav": _Format(rmf_nav.read, ("level", "floor")),
    "opentcs": _Format(opentcs.read, ("floor",)),
    "nav2": _Format(nav2.read, ("floor",)),
    "ros-map": _Format(ros_map.read),
    "image": _Format(ros_map.read_image),
}
_MOST_CLOSE_PAIRS = 20_000
_SAID_ALREADY = ("head-on", "no-stations")


class Converted(NamedTuple):
    """A site, the format that it was read from, and what its user should know."""

    site: Site
    format: str
    notes: Notes


@collector_paused()
def convert(path: Path, options: MapOptions, format: str | None = None) -> Converted:
    """Read the file as this `format`, or as the one that its content shows."""
    if format is not None and format not in FORMATS:
        raise InputError(f"There is no import format named {format!r}.\n  {suggestion(format, FORMATS)}")
    document, notes = Document(path, may_be_image=format in (None, "image")), Notes()
    format = format or recognise(document)
    for option in ("level", "graph", "floor"):
        if getattr(options, option) is not None and option not in FORMATS[format].takes:
            document.refuse(None, f"--{option} does not apply to the {format} format", "Leave it out.")
    site = FORMATS[format].read(document, options, notes)
    require_small(site, path)
    if max(abs(value) for corner in _corners(site) for value in corner) > limits.COORDINATE:
        problem = f"the site reaches over {limits.COORDINATE:,.0f} m from its origin, which is ccmp's limit"
        document.refuse(None, problem, "Give a smaller --scale.")
    _note_needs(site, notes)
    return Converted(replace(site, name=Value(site.name, path).label() or "site"), format, notes)


def _corners(site: Site) -> Iterator[Point]:
    access = (shape for shelf in site.shelves.values() for shape in shelf.access)
    areas = (place.area for places in (site.stations, site.shelves) for place in places.values())
    return chain(site.floor, site.junctions.values(), *site.obstacles, *areas, *access)


def _note_needs(site: Site, notes: Notes) -> None:
    if not site.stations:
        notes.needs.append("stations: import again with --station.")
    if not site.shelves:
        notes.needs.append("shelves, unless all work goes between stations: import again with --shelf.")
    notes.needs += _road_needs(site) if site.roads else ["roads: `ccmp design` lays them."]
    notes.needs.append("stock: `ccmp slot` places it from an order file.")


def _road_needs(site: Site) -> Iterator[str]:
    roads = set(site.roads)
    if two_way := sum((outlet, inlet) in roads for inlet, outlet in roads) // 2:
        yield f"a direction for {counted(two_way, 'two-way road')}: `ccmp design` chooses."
    if _is_crowded(site):
        apart = metres(site.robot.separation)
        yield f"perhaps another --scale or --radius: thousands of roads are less than {apart} from others."
        return
    if crowded := crowded_section(site):
        yield f"perhaps another --scale: its {crowded} are heaped together, too many to check."
        return
    findings = check_site(site)
    if errors := Counter(f.code for f in findings if f.severity == "error" and f.code not in _SAID_ALREADY):
        kinds = listing([f"{count} {code}" for code, count in errors.most_common()])
        yield f"repairs, for {kinds}: `ccmp validate` gives each with its fix."
    yield from (f"perhaps a --scale: {f.message}" for f in findings if f.code == "site-scale")


def _is_crowded(site: Site) -> bool:
    """Whether so many roads pass close to others that judging every pair would take minutes."""
    lines, near = Segments.of(site).lines, site.robot.separation - TOLERANCE
    tree = shapely.STRtree(lines)
    close = (len(tree.query(line, "dwithin", near)) - len(tree.query(line, "intersects")) for line in lines)
    return any(pairs > _MOST_CLOSE_PAIRS for pairs in accumulate(close))
