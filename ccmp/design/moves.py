"""The changes that the search tries on a traffic system."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ccmp.design.loops import LoopFinder
from ccmp.design.network import Arc, Link, Network, Way, arcs_of, chains, link_of, neighbours
from ccmp.design.orientation import orient


class Move(NamedTuple):
    """Take links out, then lay arcs, or turn them if they are there."""

    remove: frozenset[Link] = frozenset()
    lay: tuple[Arc, ...] = ()


def apply(network: Network, arcs: Sequence[Arc], move: Move) -> list[Arc]:
    """The arcs after a move, less what it leaves dangling, and with others turned if they must be."""
    wishes = {link_of(arc): arc for arc in move.lay}
    for arc in arcs:
        if link_of(arc) not in move.remove:
            wishes.setdefault(link_of(arc), arc)
    core = network.core(wishes)
    return orient([arc for link, arc in wishes.items() if link in core])


def moves(network: Network, arcs: Sequence[Arc]) -> list[list[Move]]:
    """Every move from these arcs, by kind."""
    driven, used = set(arcs), set(map(link_of, arcs))
    lanes = network.lanes(used) + network.lanes(used, round_corners=True)
    stretches = chains(used)
    kinds = (
        (_reversal(way, driven) for way in lanes),
        (_reversal(way, driven) for way in stretches),
        (Move(_links(way)) for way in lanes + stretches),
        _new_lanes(network, driven, used),
        _station_loops(network, used, stretches),
    )
    return [list(dict.fromkeys(kind)) for kind in kinds]


def _links(way: Way) -> frozenset[Link]:
    return frozenset(map(link_of, arcs_of(way)))


def _reversal(way: Way, driven: Collection[Arc]) -> Move:
    forward = sum(arc in driven for arc in arcs_of(way))
    return Move(lay=tuple(arcs_of(way[::-1] if 2 * forward >= len(way) - 1 else way)))


def _either_way(arcs: Sequence[Arc], remove: frozenset[Link] = frozenset()) -> Iterator[Move]:
    yield Move(remove, tuple(arcs))
    yield Move(remove, tuple((head, tail) for tail, head in reversed(arcs)))


def _new_lanes(network: Network, driven: set[Arc], used: set[Link]) -> Iterator[Move]:
    """Carry a lane on to the next road, or fill every gap along one line."""
    nodes = neighbours(used)
    for line in network.lanes(network.links):
        stops = [index for index, node in enumerate(line) if node in nodes]
        gaps = [(a, b) for a, b in pairwise(stops) if link_of((line[a], line[a + 1])) not in used]
        for a, b in gaps:
            beside = arcs_of(line[max(a - 1, 0) : b + 2])
            if any(arc in driven for arc in beside):
                yield Move(lay=tuple(arcs_of(line[a : b + 1])))
            if any(arc[::-1] in driven for arc in beside):
                yield Move(lay=tuple(arcs_of(line[a : b + 1][::-1])))
        if gaps:
            yield from _either_way([arc for a, b in gaps for arc in arcs_of(line[a : b + 1])])


def _station_loops(network: Network, used: set[Link], stretches: list[Way]) -> Iterator[Move]:
    """Give a station another loop, as well as the one that it has or instead. Or lead one past it."""
    lines = {link: line for line in network.lanes(network.links) for link in _links(line)}
    present = LoopFinder(network, used)
    for station in sorted(network.served(used) & network.ground.stations):
        own = frozenset(
            link for way in stretches if station in network.served(arcs_of(way)) for link in _links(way)
        )
        rest = LoopFinder(network, network.core(used - own))
        through = [link for link in network.links if station in network.serves[link]]
        for link in through:
            if link not in used and (loop := present.along(list(link))):
                yield from _either_way(arcs_of(loop[1]))
            for stretch in _stretches_through(link, lines[link], rest):
                if loop := rest.along(stretch):
                    yield from _either_way(arcs_of(loop[1]), own)


def _stretches_through(link: Link, line: Way, finder: LoopFinder) -> Iterator[Way]:
    """The link, and longer straights round it, short of the used links: a long approach holds a queue."""
    first = min(line.index(link[0]), line.index(link[1]))
    for back, on in ((0, 0), (2, 0), (0, 2), (2, 2), (5, 0), (0, 5)):
        stretch = line[max(first - back, 0) : first + 2 + on]
        if not any(finder.touches(node) for node in stretch[1:-1]) and _links(stretch).isdisjoint(
            finder.used
        ):
            yield stretch
