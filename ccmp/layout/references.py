"""The rule that comes before all geometry: roads name junctions that exist."""

from ccmp.layout.findings import finding
from ccmp.layout.wording import suggestion
from ccmp.model import Finding, Site

MOST_GUESSES = 20
"""Guessing what was meant takes a search of all the junctions, so it is done for only so many names."""


def unknown_names(site: Site) -> list[str]:
    """The ends of roads that are not junctions, each once."""
    return list(dict.fromkeys(name for road in site.roads for name in road if name not in site.junctions))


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
