"""Make the model's site from the typed sections of a site file."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ccmp.io.site.schema import (
    KINDS,
    ContractSection,
    KeyPath,
    ListedRoad,
    RobotSection,
    ShelfSection,
    SiteFile,
    format_2_keys,
)
from ccmp.io.yaml_tree import Tree
from ccmp.model import (
    Battery,
    Charger,
    Closure,
    InputError,
    Road,
    RoadAttributes,
    Robot,
    Shelf,
    Site,
    Source,
    Station,
    Traffic,
    TrafficContract,
    Underlay,
)
from ccmp.model.shapes import reach

_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
"""What a file's name may hold, and a site's may not. A name in another encoding arrives as surrogates."""

_T = TypeVar("_T")


def build_site(file: SiteFile, stock: Mapping[str, Mapping[str, float]], tree: Tree, path: Path) -> Site:
    """The site, with this stock on its shelves. Raises `InputError` for values that do not go together."""

    def made(make: Callable[[Any], _T], section: object, *route: str | int) -> _T:
        try:
            return make(section)
        except InputError as error:
            raise InputError(f"{path}:{tree.line(route)}: {error}") from None

    roads: dict[Road, RoadAttributes | None] = {}
    for index, listed in enumerate(file.roads):
        if listed.one_way is False and file.traffic == Traffic.ONE_WAY:
            raise InputError(
                f"{path}:{tree.line(('roads', index, 'one_way'))}: road {listed.road} has `one_way: false`, "
                "but the site's traffic is one-way.\n  Write `traffic: two-way`, and mark the one-way roads."
            )
        for road, attributes in directions(listed, file.traffic):
            roads.setdefault(road, attributes)
    named = (file.stock, file.underlay and file.underlay.file)
    return Site(
        name=file.name or _UNWRITABLE.sub("_", path.stem).strip() or "site",
        mode=file.mode,
        traffic=file.traffic,
        robot=made(_robot, file.robot, "robot"),
        floor=file.floor,
        obstacles=tuple(file.obstacles),
        junctions=file.junctions,
        roads=tuple(roads),
        stations={name: Station(**vars(station)) for name, station in file.stations.items()},
        shelves={name: _shelf(shelf, stock[name]) for name, shelf in file.shelves.items()},
        parking=file.parking,
        chargers={name: Charger(**vars(charger)) for name, charger in file.chargers.items()},
        road_attributes={road: attributes for road, attributes in roads.items() if attributes},
        no_spin=tuple(dict.fromkeys(file.no_spin)),
        contracts={name: made(_contract, each, "contracts", name) for name, each in file.contracts.items()},
        closures=tuple(
            made(lambda closure: Closure(**vars(closure)), each, "closures", index)
            for index, each in enumerate(file.closures)
        ),
        underlay=None if file.underlay is None else Underlay(**vars(file.underlay)),
        assumed_floor=file.assumed_floor,
        source=Source(str(path), _lines(file, tree), tuple(str(path.parent / n) for n in named if n)),
    )


def directions(listed: ListedRoad, traffic: Traffic) -> Iterator[tuple[Road, RoadAttributes | None]]:
    """Each way that a road is driven, with its attributes if it has any."""
    road, attributes = listed.road, listed.attributes
    if attributes is not None and attributes == RoadAttributes():
        attributes = None
    yield road, attributes
    if traffic != Traffic.ONE_WAY and not listed.one_way and road.inlet != road.outlet:
        yield Road(road.outlet, road.inlet), attributes and attributes.reversed


def _robot(section: RobotSection) -> Robot:
    """With a footprint, the radius is by default the least that holds it."""
    given = dict(section)
    if section.footprint and "radius" not in section.model_fields_set:
        given["radius"] = reach(section.footprint)
    if section.battery:
        given["battery"] = Battery(**dict(section.battery))
    return Robot(**given)


def _shelf(section: ShelfSection, stock: Mapping[str, float]) -> Shelf:
    given: dict[str, Any] = {**vars(section), "stock": stock}
    return Shelf(**given)


def _contract(section: ContractSection) -> TrafficContract:
    given = dict(section)
    if road := given.pop("road"):
        given["roads"] = [road, *section.roads]
    return TrafficContract(**given)


def _lines(file: SiteFile, tree: Tree) -> dict[tuple[str, str], int]:
    routes: dict[tuple[str, str], KeyPath] = {("key", key): (key,) for key in file.model_fields_set}
    for section, kind in KINDS.items():
        routes |= {(kind, name): (section, name) for name in getattr(file, section)}
    routes |= {("obstacle", str(i + 1)): ("obstacles", i) for i in range(len(file.obstacles))}
    routes |= {("closure", str(i + 1)): ("closures", i) for i in range(len(file.closures))}
    for index, listed in enumerate(file.roads):
        routes.setdefault(("road", str(listed.road)), ("roads", index))
    if file.format > 1:
        routes |= {(use.owner, use.key): route for use, route in format_2_keys(tree.root)}
    return {item: line for item, route in routes.items() if (line := tree.line(route))}
