"""The changes that the search tries on a traffic system."""

import random
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from ccmp.design.loops import LoopFinder
from ccmp.design.network import Arc, DraftNetwork, Link, Way, arcs_of, chains, link_of, links_of, neighbours
from ccmp.design.orientation import orient

_LOOPS_TRIED = 3


class Move(NamedTuple):
    """Take links out, then lay arcs, or turn them if they are there."""

    remove: frozenset[Link] = frozenset()
    lay: tuple[Arc, ...] = ()


def apply(network: DraftNetwork, arcs: Sequence[Arc], move: Move) -> list[Arc]:
    """The arcs after a move, less what it leaves dangling, and with others turned if they must be."""
    wishes = {link_of(arc): arc for arc in move.lay}
    for arc in arcs:
        if link_of(arc) not in move.remove:
            wishes.setdefault(link_of(arc), arc)
    core = network.core(wishes)
    return orient([arc for link, arc in wishes.items() if link in core])


def moves(network: DraftNetwork, arcs: Sequence[Arc], chance: random.Random) -> Iterator[Move]:
    """Every move from these arcs: one of each kind in turn, so that a short search tries all kinds."""
    driven, used = set(arcs), set(map(link_of, arcs))
    lanes = network.lanes(used) + network.lanes(used, round_corners=True)
    stretches = chains(used)
    stations = sorted(network.served(used) & network.ground.stations)
    kinds = (
        _shuffled((_reversal(way, driven) for way in lanes), chance),
        _shuffled((_reversal(way, driven) for way in stretches), chance),
        _shuffled((Move(frozenset(links_of(way))) for way in lanes + stretches), chance),
        _shuffled(_new_lanes(network, driven, used), chance),
        _station_loops(network, used, stretches, chance.sample(stations, len(stations))),
    )
    return (move for batch in zip_longest(*kinds) for move in batch if move is not None)


def _shuffled(kind: Iterable[Move], chance: random.Random) -> list[Move]:
    distinct = list(dict.fromkeys(kind))
    return chance.sample(distinct, len(distinct))


def _reversal(way: Way, driven: Collection[Arc]) -> Move:
    forward = sum(arc in driven for arc in arcs_of(way))
    return Move(lay=tuple(arcs_of(way[::-1] if 2 * forward >= len(way) - 1 else way)))


def _either_way(arcs: Sequence[Arc], remove: frozenset[Link] = frozenset()) -> Iterator[Move]:
    yield Move(remove, tuple(arcs))
    yield Move(remove, tuple((head, tail) for tail, head in reversed(arcs)))


def _new_lanes(network: DraftNetwork, driven: set[Arc], used: set[Link]) -> Iterator[Move]:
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


def _station_loops(
    network: DraftNetwork, used: set[Link], stretches: list[Way], stations: list[int]
) -> Iterator[Move]:
    """Give a station another loop in place of the one that it has, or as well."""
    present = LoopFinder(network, used)
    for station in stations:
        own = frozenset(
            link for way in stretches if station in network.served(arcs_of(way)) for link in links_of(way)
        )
        through = [link for link in network.links if station in network.serves[link]]
        for finder, remove in ((LoopFinder(network, network.core(used - own)), own), (present, frozenset())):
            for loop in sorted(finder.through(through))[:_LOOPS_TRIED]:
                yield from _either_way(arcs_of(loop.way), remove)
