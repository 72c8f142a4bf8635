"""The rule that comes before all geometry: roads name junctions that exist."""

from ccmp.layout.findings import finding
from ccmp.layout.wording import suggestion
from ccmp.model import Finding, Site


def unknown_junctions(site: Site) -> list[Finding]:
    """An error for each end of a road that is not a junction of the site."""
    unknown = {name for road in site.roads for name in road} - site.junctions.keys()
    hints = {name: suggestion(name, site.junctions) for name in unknown}
    return [
        finding(
            site,
            "unknown-junction",
            ("road", road),
            f"road {road} names junction {name}, which does not exist.",
            f"{hints[name]} Correct the name, or add {name} under `junctions`.",
            items=[road, name],
        )
        for road in site.roads
        for name in dict.fromkeys(road)
        if name in unknown
    ]
