"""The rule that every junction leads to every other."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from ccmp.layout.findings import finding
from ccmp.layout.junction_rules import Merged
from ccmp.layout.wording import listing, nearest
from ccmp.model import Finding, Road, Site, Traffic

_Link = tuple[str, str]


def network_findings(site: Site, merged: Merged, meant: Sequence[Road]) -> Iterator[Finding]:
    """Judge the network as it will be once junctions are merged, names corrected and `meant` roads added."""
    if not site.roads:
        return

    @cache
    def resolve(name: str) -> str:
        return merged.get(name) or merged.get(nearest(name, merged) or name, name)

    links = [(resolve(road.inlet), resolve(road.outlet)) for road in (*site.roads, *meant)]
    used = {name for link in links for name in link}
    for name, point in site.junctions.items():
        if merged[name] not in used:
            message, fix = (
                f"junction {name} has no roads.",
                "Remove it, or add a road into it and a road out.",
            )
            yield finding(
                site, "junction-unused", ("junction", name), message, fix, items=[name], point=point
            )
    backward = [(outlet, inlet) for inlet, outlet in links]
    if not _reached(links[0][0], links) == used == _reached(links[0][0], backward):
        yield from _cut_off(site, links)


def _reached(origin: str, links: Iterable[_Link]) -> set[str]:
    onward = defaultdict(list)
    for inlet, outlet in links:
        onward[inlet].append(outlet)
    reached, frontier = {origin}, [origin]
    while frontier:
        new = set(onward[frontier.pop()]) - reached
        reached |= new
        frontier += new
    return reached


def _cut_off(site: Site, links: Sequence[_Link]) -> Iterator[Finding]:
    """An error for each part, other than the largest loop, that robots cannot enter or cannot leave."""
    import networkx as nx  # slow to import, and a sound site does not need it

    graph = nx.condensation(nx.DiGraph(links))
    members: dict[int, list[str]] = defaultdict(list)
    for name in site.junctions:
        if (part := graph.graph["mapping"].get(name)) is not None:
            members[part].append(name)
    main = max(members.values(), key=len, default=[])
    for part, names in members.items():
        if names is main and len(main) > 1:
            continue
        no_way_in, no_way_out = graph.in_degree(part) == 0, graph.out_degree(part) == 0
        what = f"junction {names[0]}" if len(names) == 1 else f"junctions {listing(names)}"
        rest = "the rest of the site" + (f" ({listing(main, 4)})" if len(main) > 1 else "")
        if no_way_in and no_way_out:
            code, message = "not-connected", f"there is no way between {what} and {rest}."
            each_way = " in each direction" if site.traffic == Traffic.ONE_WAY else ""
            fix = f"Add a road{each_way} between the two parts."
        elif no_way_in:
            code, message = "no-way-in", f"there is no way into {what} from {rest}."
            fix = f"Add a road that ends at {names[0]}, or reverse or remove one that leads away."
        elif no_way_out:
            code, message = "no-way-out", f"there is no way out of {what} to {rest}."
            fix = f"Add a road that starts at {names[0]}, or reverse or remove one that leads in."
        else:
            continue
        at = ("junction", names[0])
        yield finding(site, code, at, message, fix, items=names, point=site.junctions[names[0]])
