"""The site file."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ccmp.io.oversize import collector_paused
from ccmp.io.site.limits import require_few_items, require_few_shelves, require_uncrowded
from ccmp.io.site.schema import SiteFile, apply_schema
from ccmp.io.tables import read_stock
from ccmp.io.text import read_text
from ccmp.io.yaml_tree import Repeat, Tree, parse_yaml
from ccmp.layout import Finding, check_site
from ccmp.layout.findings import in_reading_order
from ccmp.layout.references import unknown_junctions
from ccmp.layout.wording import suggestion
from ccmp.model import Battery, Charger, InputError, Road, Robot, Shelf, Site, Source, Station, Traffic
from ccmp.model.shapes import reach

_KINDS = {
    "junctions": "junction",
    "stations": "station",
    "shelves": "shelf",
    "parking": "parking",
    "chargers": "charger",
}
_UNKNOWN_SHELVES_SHOWN = 20
_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
"""What a file's name may hold, and a site's may not. A name in another encoding arrives as surrogates."""

_Stock = dict[str, dict[str, float]]


def read_site(path: str | os.PathLike[str], stock: str | os.PathLike[str] | None = None) -> Site:
    """Read a site, without applying the layout rules. A `stock` table replaces all of the site's own stock.

    Raises `InputError` unless the result holds everything that the files say.
    """
    site, findings = _read(Path(path), stock)
    if faults := in_reading_order([*findings, *unknown_junctions(site)]):
        raise InputError("\n".join(map(str, faults)))
    return site


def inspect_site(
    path: str | os.PathLike[str], stock: str | os.PathLike[str] | None = None, *, stocked: bool = True
) -> tuple[Site | None, list[Finding]]:
    """Read a site and find all that is wrong with it, the layout rules included.

    The site is None where `read_site` would refuse it. Only a file that cannot be used at all raises.
    Unless `stocked`, the shelves are empty and no stock table is read.
    """
    site, findings = _read(Path(path), stock, stocked)
    require_uncrowded(site)
    whole = not findings and not unknown_junctions(site)
    return site if whole else None, in_reading_order([*findings, *check_site(site)])


def read_unchecked(path: str | os.PathLike[str], stock: str | os.PathLike[str] | None = None) -> Site:
    """As much of a site as can be read, faults and all. Its roads may name junctions that it lacks."""
    return _read(Path(path), stock)[0]


@collector_paused()
def _read(
    path: Path, stock: str | os.PathLike[str] | None, stocked: bool = True
) -> tuple[Site, list[Finding]]:
    """The site with the first of everything that is repeated, and findings for what had to be left out."""
    text = read_text(path, "site file", "YAML")
    require_few_shelves(text, path)
    tree = parse_yaml(text, path)
    require_few_items(tree, path)
    findings = [_repeated_key(repeat, path) for repeat in tree.repeats]
    try:
        file = apply_schema(tree, path)
        robot = _robot(file, tree, path)
        held, unknown_shelves = _stock(file, tree, path, stock) if stocked else _no_stock(file)
    except InputError as error:
        raise InputError("\n".join(map(str, [error, *findings]))) from None
    site = Site(
        name=file.name or _UNWRITABLE.sub("_", path.stem).strip() or "site",
        mode=file.mode,
        traffic=file.traffic,
        robot=robot,
        floor=file.floor,
        obstacles=tuple(file.obstacles),
        junctions=file.junctions,
        roads=tuple(dict.fromkeys(_directed(file))),
        stations={name: Station(station.area, station.heading) for name, station in file.stations.items()},
        shelves={
            name: Shelf(s.area, tuple(s.access), held[name], s.heading) for name, s in file.shelves.items()
        },
        parking=file.parking,
        chargers={name: Charger(charger.area) for name, charger in file.chargers.items()},
        source=Source(str(path), _lines(file, tree), (str(path.parent / file.stock),) if file.stock else ()),
    )
    return site, [*findings, *_repeated_roads(file, tree, site.source), *unknown_shelves]


def _robot(file: SiteFile, tree: Tree, path: Path) -> Robot:
    """With a footprint, the radius is by default the least that holds it."""
    given = dict(file.robot)
    if file.robot.footprint and "radius" not in file.robot.model_fields_set:
        given["radius"] = reach(file.robot.footprint)
    if file.robot.battery:
        given["battery"] = Battery(**dict(file.robot.battery))
    try:
        return Robot(**given)
    except InputError as error:
        raise InputError(f"{path}:{tree.line(['robot'])}: {error}") from None


def _directed(file: SiteFile) -> Iterator[Road]:
    for road, marked in file.roads:
        yield road
        if file.traffic != Traffic.ONE_WAY and not marked:
            yield Road(road.outlet, road.inlet)


def _lines(file: SiteFile, tree: Tree) -> dict[tuple[str, str], int]:
    routes: dict[tuple[str, str], tuple[str | int, ...]] = {("key", k): (k,) for k in file.model_fields_set}
    for section, kind in _KINDS.items():
        routes |= {(kind, name): (section, name) for name in getattr(file, section)}
    routes |= {("obstacle", str(i + 1)): ("obstacles", i) for i in range(len(file.obstacles))}
    for index, (road, _) in enumerate(file.roads):
        routes.setdefault(("road", str(road)), ("roads", index))
    return {item: line for item, route in routes.items() if (line := tree.line(route))}


def _both(first: int | None, second: int | None) -> str:
    return f"both on line {first}" if first == second else f"on lines {first} and {second}"


def _repeated_key(repeat: Repeat, path: Path) -> Finding:
    within, lines = ".".join(repeat.within), _both(repeat.first_line, repeat.line)
    if within in _KINDS:
        things = "parking places" if within == "parking" else within
        message, fix = f"two {things} are named {repeat.key}, {lines}.", "Rename or remove one of them."
    else:
        message = f"the key {repeat.key} is given twice{f' in {within}' if within else ''}, {lines}."
        fix = "Keep one, and merge the other into it."
    return Finding("repeated-key", "error", message, fix, (repeat.key,), str(path), repeat.line)


def _repeated_roads(file: SiteFile, tree: Tree, source: Source) -> Iterator[Finding]:
    seen = set()
    for index, (road, _) in enumerate(file.roads):
        if road in seen:
            line = tree.line(("roads", index))
            message = f"road {road} is listed twice, {_both(source.lines['road', str(road)], line)}."
            yield Finding("repeated-road", "error", message, "Remove one.", (str(road),), source.file, line)
        seen.add(road)


def _stock(
    file: SiteFile, tree: Tree, path: Path, table: str | os.PathLike[str] | None
) -> tuple[_Stock, list[Finding]]:
    """What each shelf holds, and findings for the rows that name no shelf."""
    if table is not None:
        return _add_table({name: {} for name in file.shelves}, Path(table))
    inline = {name: dict(shelf.stock) for name, shelf in file.shelves.items()}
    if file.stock is None:
        return inline, []
    try:
        return _add_table(inline, path.parent / file.stock)
    except InputError as error:
        origin = f"{path}:{tree.line(['stock'])}: `stock` names that file, relative to the site file."
        raise InputError(f"{error}\n{origin}") from None


def _no_stock(file: SiteFile) -> tuple[_Stock, list[Finding]]:
    return {name: {} for name in file.shelves}, []


def _add_table(held: _Stock, table: Path) -> tuple[_Stock, list[Finding]]:
    unknown: dict[str, list[int]] = {}
    for row in read_stock(table):
        if (shelf := held.get(row.shelf)) is None:
            unknown.setdefault(row.shelf, []).append(row.line)
        else:
            shelf[row.product] = shelf.get(row.product, 0) + row.units
    return held, list(_unknown_shelves(unknown, held, table))


def _unknown_shelves(unknown: dict[str, list[int]], held: _Stock, table: Path) -> Iterator[Finding]:
    names = list(unknown)
    for name in names[:_UNKNOWN_SHELVES_SHOWN]:
        first, *later = unknown[name]
        rows = f"this row and {len(later)} more name" if later else "this row names"
        message = f"{rows} shelf {name}, which the site does not have."
        fix = f"{suggestion(name, held)} Correct the name, or add the shelf to the site."
        yield Finding("unknown-shelf", "error", message, fix, (name,), str(table), first)
    if rest := tuple(names[_UNKNOWN_SHELVES_SHOWN:]):
        message = f"from here on, rows name {len(rest):,} more shelves that the site does not have."
        fix = "Check that this stock file belongs to this site."
        yield Finding("unknown-shelf", "error", message, fix, rest, str(table), unknown[rest[0]][0])
