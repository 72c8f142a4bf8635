"""Shelves and stations, as the two ends of a task."""

from typing import NamedTuple

from ccmp.model import Shape, Site


class Place(NamedTuple):
    """A shelf or a station. The two kinds may share a name."""

    name: str
    at_shelf: bool

    def __str__(self) -> str:
        return f"{'shelf' if self.at_shelf else 'station'} {self.name}"

    def areas(self, site: Site) -> tuple[Shape, ...]:
        """Where a robot's centre must be to handle here."""
        return site.shelves[self.name].access if self.at_shelf else (site.stations[self.name].area,)

    def heading(self, site: Site) -> float | None:
        """The way that a robot must face here, if any."""
        return (site.shelves[self.name] if self.at_shelf else site.stations[self.name]).heading


def all_places(site: Site) -> list[Place]:
    """The stations, then the shelves, in the site's order."""
    return [Place(name, False) for name in site.stations] + [Place(name, True) for name in site.shelves]
