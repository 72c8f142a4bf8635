"""Write a site file that is tidy enough to edit by hand."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path

import yaml

from ccmp import limits
from ccmp.io.atomic import replacing_all
from ccmp.io.formula_guard import guarded
from ccmp.io.oversize import require_few, require_few_values
from ccmp.io.site.limits import require_small
from ccmp.io.tables.delimited import BLANKS
from ccmp.model import (
    UNLIMITED,
    Closure,
    Drive,
    Point,
    Road,
    RoadAttributes,
    Robot,
    Shape,
    Shelf,
    Site,
    Traffic,
    TrafficContract,
    Underlay,
    box,
)
from ccmp.model.places import Place
from ccmp.model.robot import FIGURES
from ccmp.model.support import uses

_MOST_INLINE = 200
"""Entries of stock that are written under their shelves. More go to a table."""

_LONGEST_KEY = 250
"""YAML allows a key of 1,024 bytes at most, unless it is marked with `?`."""

_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")
_KEYWORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
_STOCK_HEADER = ("shelf", "product", "quantity")


def write_site(site: Site, path: str | os.PathLike[str]) -> None:
    """Write the site so that `read_site` gives it back, one item a line, in the lowest format that holds it.

    A long stock list goes to `NAME.stock.csv` beside it, unless that would replace another site's table,
    or the one that this site was read from. A site beyond `ccmp.limits` is refused.
    """
    path, place = Path(path), f"{path} was not written"
    require_small(site, place)
    table = _stock_table(site, path)
    text = "".join(f"{line}\n" for line in _lines(site, table, path))
    require_few_values(place, text)
    contents = {path: text.encode()} if table is None else {table: _stock_rows(site), path: text.encode()}
    require_few(place, len(contents[path]), "bytes in the file", limits.TEXT_BYTES)
    with replacing_all(list(contents)) as files:
        for file, content in zip(files, contents.values(), strict=True):
            file.write(content)


def _stock_table(site: Site, path: Path) -> Path | None:
    entries = [(name, product) for name, shelf in site.shelves.items() for product in shelf.stock]
    if len(entries) <= _MOST_INLINE or not _is_ordinary(path):
        return None
    if any(name != name.strip(BLANKS) for entry in entries for name in entry):
        return None  # the cells of a table are trimmed
    table = path.with_name(f"{path.stem}.stock.csv")
    if not os.path.lexists(table):
        return table
    return table if _names_table(path, table) and not _was_read(table, site) else None


def _was_read(table: Path, site: Site) -> bool:
    """Whether the table is, or may be, one of the files that the site came from."""
    try:
        return any(table.samefile(given) for given in site.source.includes)
    except OSError:
        return True


def _is_ordinary(path: Path) -> bool:
    """Whether the path is, or will be, a file that another can stand beside."""
    return path.parts[:2] not in (("/", "dev"), ("/", "proc")) and (path.is_file() or not path.exists())


def _names_table(path: Path, table: Path) -> bool:
    """Whether the site file that is about to be replaced owns this table."""
    try:
        return _stock_line(table).encode() in path.read_bytes().splitlines()
    except OSError:
        return False


def _stock_line(table: Path) -> str:
    return f"stock: {_text(table.name)}"


def _stock_rows(site: Site) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_STOCK_HEADER)
    for name, shelf in site.shelves.items():
        writer.writerows(
            (guarded(name), guarded(product), _units(units)) for product, units in shelf.stock.items()
        )
    return text.getvalue().encode()


def _lines(site: Site, table: Path | None, path: Path) -> Iterator[str]:
    yield f"format: {2 if any(uses(site)) else 1}"
    yield f"name: {_text(site.name)}"
    yield f"mode: {site.mode.value}"
    if site.traffic != Traffic.ONE_WAY:
        yield f"traffic: {site.traffic.value}"
    yield from _section("robot", _robot(site.robot))
    yield f"\nfloor: {_shape(site.floor)}"
    if site.assumed_floor:
        yield "assumed_floor: true"
    if site.underlay:
        yield f"underlay: {_underlay(site.underlay, site.source.file, path)}"
    if site.obstacles:
        yield from _section("obstacles", (f"- {_shape(shape)}" for shape in site.obstacles))
    yield from _section("junctions", _named({name: _point(at) for name, at in site.junctions.items()}))
    yield from _section("roads", (f"- {road}" for road in _roads(site)), empty="[]")
    if site.no_spin:
        yield from _section("no_spin", (f"- {_text(name)}" for name in site.no_spin))
    yield from _section("stations", _named({n: _place(s) for n, s in site.stations.items()}))
    yield from _section("shelves", _named({n: _shelf(s, table is None) for n, s in site.shelves.items()}))
    if site.parking:
        yield from _section("parking", _named({name: _point(at) for name, at in site.parking.items()}))
    if site.chargers:
        yield from _section("chargers", _named({name: _place(c) for name, c in site.chargers.items()}))
    if site.contracts:
        yield from _section("contracts", _named({name: _contract(c) for name, c in site.contracts.items()}))
    if site.closures:
        yield from _section("closures", (f"- {_closure(closure)}" for closure in site.closures))
    if table is not None:
        yield f"\n{_stock_line(table)}"


def _robot(robot: Robot) -> Iterator[str]:
    yield from _numbers(robot, *FIGURES, "loaded_speed", "loaded_accel", "reverse_speed", "lateral_accel")
    yield from _numbers(robot, *(key for key in ("deviation", "piece_time") if getattr(robot, key)))
    if robot.drive != Drive.TRICYCLE:
        yield f"drive: {robot.drive}"
    if robot.footprint:
        yield f"footprint: {_shape(robot.footprint)}"
    if robot.capacity != 1:
        yield f"capacity: {robot.capacity}"
    if battery := robot.battery:
        keys = ["run_time", "charge_time", *["reserve"] * bool(battery.reserve)]
        yield f"battery: {_mapping(*_numbers(battery, *keys))}"


def _roads(site: Site) -> Iterator[str]:
    """Where roads are two-way unless they are marked, a pair that is alike both ways is written once."""
    listed, written = set(site.roads), set()
    for road in site.roads:
        back, attributes = Road(road.outlet, road.inlet), site.road_attributes.get(road)
        if site.traffic == Traffic.ONE_WAY:
            yield _road(road, attributes, marked=False)
        elif back not in listed or site.road_attributes.get(back) != (attributes and attributes.reversed):
            yield _road(road, attributes, marked=True)
        elif back not in written:
            yield _road(road, attributes, marked=False)
        written.add(road)


def _road(road: Road, attributes: RoadAttributes | None, *, marked: bool) -> str:
    if attributes is None:
        return _list(map(_text, (*road, *[Traffic.ONE_WAY.value] * marked)))
    parts = [f"from: {_text(road.inlet)}", f"to: {_text(road.outlet)}", *["one_way: true"] * marked]
    parts += _numbers(attributes, "speed", "reverse_speed")
    if attributes.curve:
        parts.append(f"curve: {_list(map(_point, attributes.curve))}")
    if attributes.only:
        parts.append(f"only: {attributes.only}")
    return _mapping(*parts)


def _place(place: Place, *more: str) -> str:
    figures = _numbers(place, "heading", "pick_time", "drop_time", "open_orders")
    return _mapping(f"area: {_shape(place.area)}", *figures, *more)


def _contract(contract: TrafficContract) -> str:
    roads = [_list(map(_text, road)) for road in contract.roads]
    if contract.station is not None:
        subject = f"station: {_text(contract.station)}"
    elif contract.area:
        subject = f"area: {_shape(contract.area)}"
    else:
        subject = f"road: {roads[0]}" if len(roads) == 1 else f"roads: {_list(roads)}"
    return _mapping(subject, *_numbers(contract, "per_hour", "robots", "share"))


def _closure(closure: Closure) -> str:
    until = [] if closure.end is None else [f"until: {_number(closure.end)}"]
    return _mapping(f"road: {_list(map(_text, closure.road))}", f"from: {_number(closure.start)}", *until)


def _underlay(underlay: Underlay, read_from: str | None, path: Path) -> str:
    """A relative name is changed so that it leads from the new site file to the same drawing."""
    file = underlay.file
    if read_from is not None and not Path(file).is_absolute():
        file = Path(os.path.relpath(Path(read_from).parent / file, path.parent)).as_posix()
    figures = _numbers(underlay, "scale", "rotation", "page")
    return _mapping(f"file: {_text(file)}", f"origin: {_point(underlay.origin)}", *figures)


def _numbers(thing: object, *keys: str) -> list[str]:
    """An entry for each of these figures that the thing has."""
    return [f"{key}: {_number(value)}" for key in keys if (value := getattr(thing, key, None)) is not None]


def _mapping(*entries: str) -> str:
    return f"{{{', '.join(entries)}}}"


def _section(key: str, items: Iterable[str], empty: str = "{}") -> Iterator[str]:
    lines = [f"  {item}" for item in items]
    yield f"\n{key}:" if lines else f"\n{key}: {empty}"
    yield from lines


def _named(values: Mapping[str, str]) -> Iterator[str]:
    for name, value in values.items():
        key = _text(name)
        yield f"{key}: {value}" if len(key) <= _LONGEST_KEY else f"? {key}\n  : {value}"


def _shelf(shelf: Shelf, with_stock: bool) -> str:
    parts = [f"access: {_list(map(_shape, shelf.access))}"]
    if with_stock and shelf.stock:
        entries = _named({product: _units(units) for product, units in shelf.stock.items()})
        parts.append(f"stock: {{{', '.join(entries)}}}")
    return _place(shelf, *parts)


def _shape(shape: Shape) -> str:
    if len(shape) == 4:
        (x0, y0), _, (x1, y1), _ = shape
        if x0 <= x1 and y0 <= y1 and tuple(map(tuple, shape)) == box(x0, y0, x1, y1):
            return _list(map(_number, (x0, y0, x1, y1)))
    return _list(map(_point, shape))


def _point(point: Point) -> str:
    return _list(map(_number, point))


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"


def _number(value: float) -> str:
    """The shortest decimal that reads back exactly. It has no exponent, which YAML loaders disagree on."""
    text = repr(float(value) + 0.0)
    return (format(Decimal(text), "f") if "e" in text else text).removesuffix(".0")


def _units(units: float) -> str:
    return "unlimited" if units == UNLIMITED else str(int(units))


def _text(name: str) -> str:
    """A name that every YAML loader reads as this text."""
    if _PLAIN.fullmatch(name) and name.lower() not in _KEYWORDS:
        return name
    return yaml.dump(name, default_style='"', allow_unicode=True, width=2**31).rstrip("\n")
