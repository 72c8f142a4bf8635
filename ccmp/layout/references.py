"""The rule that comes before all geometry: whatever is named exists."""

from collections.abc import Iterator

from ccmp.layout.findings import finding
from ccmp.layout.wording import suggestion
from ccmp.model import Finding, Road, Site

MOST_GUESSES = 20
"""Guessing what was meant takes a search of all the junctions, so it is done for only so many names."""


def unknown_names(site: Site) -> list[str]:
    """The ends of roads that are not junctions, each once."""
    return list(dict.fromkeys(name for road in site.roads for name in road if name not in site.junctions))


def unknown_references(site: Site) -> list[Finding]:
    """An error for each junction, road or station that is named, and that the site lacks."""
    return [*unknown_junctions(site), *_unknown_subjects(site)]


def _unknown_subjects(site: Site) -> Iterator[Finding]:
    """Closures and contracts name a road from either end. Attributes belong to one direction."""
    for name in [name for name in site.no_spin if name not in site.junctions][:MOST_GUESSES]:
        message = f"`no_spin` names junction {name}, which does not exist."
        fix = f"{suggestion(name, site.junctions)} Correct the name, or remove it."
        yield finding(site, "unknown-junction", ("key", "no_spin"), message, fix, items=[name])
    stations = {name: c.station for name, c in site.contracts.items() if c.station is not None}
    for name in [name for name in stations if stations[name] not in site.stations][:MOST_GUESSES]:
        message = f"contract {name} names station {stations[name]}, which does not exist."
        fix = f"{suggestion(stations[name], site.stations)} Correct the name, or remove the contract."
        yield finding(site, "unknown-station", ("contract", name), message, fix, items=[stations[name]])
    named = [("contract", name, road) for name, contract in site.contracts.items() for road in contract.roads]
    named += [("closure", str(number), closure.road) for number, closure in enumerate(site.closures, 1)]
    roads = set(site.roads) if named or site.road_attributes else set()
    named = [item for item in named if roads.isdisjoint((item[2], Road(item[2].outlet, item[2].inlet)))]
    named += [("the site's", "road_attributes", road) for road in site.road_attributes if road not in roads]
    for kind, name, road in named:
        message = f"{kind} {name} names road {road}, which does not exist."
        fix = "Name two junctions that one of the `roads` joins."
        yield finding(site, "unknown-road", (kind, name), message, fix, items=[road])


def unknown_junctions(site: Site) -> list[Finding]:
    """An error for each end of a road that is not a junction of the site."""
    hints = {name: f"{suggestion(name, site.junctions)} " for name in unknown_names(site)[:MOST_GUESSES]}
    return [
        finding(
            site,
            "unknown-junction",
            ("road", road),
            f"road {road} names junction {name}, which does not exist.",
            f"{hints.get(name, '')}Correct the name, or add {name} under `junctions`.",
            items=[road, name],
        )
        for road in site.roads
        for name in dict.fromkeys(road)
        if name not in site.junctions
    ]
