"""Locations: everywhere that a robot stops for a purpose."""

from enum import StrEnum
from typing import NamedTuple

from ccmp.model.places import HandlingPlace
from ccmp.model.shapes import Shape
from ccmp.model.site import Site

LEEWAY = 0.01
"""Radians by which a robot may miss a required heading, since people write 1.57 for north."""


class Kind(StrEnum):
    """What a location is for."""

    STATION = "station"
    SHELF = "shelf"
    CHARGER = "charger"
    PARKING = "parking place"


class Location(NamedTuple):
    """A station, a shelf, a charger or a parking place of a site. Two of different kinds may share a name."""

    name: str
    kind: Kind

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"

    @property
    def at_shelf(self) -> bool:
        return self.kind == Kind.SHELF

    def areas(self, site: Site) -> tuple[Shape, ...]:
        """Where a robot's centre must be. A parking place is a shape of one corner."""
        match self.kind:
            case Kind.SHELF:
                return site.shelves[self.name].access
            case Kind.STATION:
                return (site.stations[self.name].area,)
            case Kind.CHARGER:
                return (site.chargers[self.name].area,)
            case Kind.PARKING:
                return ((site.parking[self.name],),)

    def heading(self, site: Site) -> float | None:
        """The way that a robot must face here, if any."""
        if self.kind == Kind.PARKING:
            return None
        return (site.chargers[self.name] if self.kind == Kind.CHARGER else self._handling_place(site)).heading

    def handling_time(self, site: Site, *, pick: bool) -> float:
        """The least seconds that one unit's pick or drop takes at this shelf or station."""
        place, robot = self._handling_place(site), site.robot
        own, usual = (place.pick_time, robot.pick_time) if pick else (place.drop_time, robot.drop_time)
        return usual if own is None else own

    def _handling_place(self, site: Site) -> HandlingPlace:
        return site.shelves[self.name] if self.at_shelf else site.stations[self.name]


def locations(site: Site, *kinds: Kind) -> list[Location]:
    """The site's locations of these kinds, in that order. By default, its stations and then its shelves."""
    names = {
        Kind.STATION: site.stations,
        Kind.SHELF: site.shelves,
        Kind.CHARGER: site.chargers,
        Kind.PARKING: site.parking,
    }
    return [Location(name, kind) for kind in kinds or (Kind.STATION, Kind.SHELF) for name in names[kind]]


def handling_location(site: Site, name: str) -> Location:
    """The shelf or station that an order or a transport names."""
    return Location(name, Kind.SHELF if name in site.shelves else Kind.STATION)
