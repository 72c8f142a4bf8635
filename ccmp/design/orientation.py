"""Give every link a direction, so that every junction leads to every other."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Sequence

from ccmp.design.network import Arc, DraftNetwork, Link, Way, arcs_of, link_of, neighbours

_Around = dict[int, set[int]]
_ALIGNED = math.cos(math.radians(30))


def orient(wishes: Sequence[Arc]) -> list[Arc]:
    """Grant the wishes in order, reversing each that would cut a part off. The links must have no bridge.

    While the undecided links run both ways, everywhere leads everywhere. Any link that is not a bridge has a
    direction that keeps it so (Boesch and Tindell's form of Robbins' theorem).
    """
    onward: _Around = defaultdict(set)
    backward: _Around = defaultdict(set)
    for one, other in wishes:
        for around in (onward, backward):
            around[one].add(other)
            around[other].add(one)
    arcs = []
    for tail, head in wishes:
        onward[head].remove(tail)
        backward[tail].remove(head)
        if not _leads(head, tail, onward, backward):
            onward[head].add(tail)
            backward[tail].add(head)
            onward[tail].remove(head)
            backward[head].remove(tail)
            tail, head = head, tail
        arcs.append((tail, head))
    return arcs


def _leads(start: int, goal: int, onward: _Around, backward: _Around) -> bool:
    """Search from both ends in turn, so that the work stays local whatever the answer."""
    sides = [(onward, {start}, deque([start])), (backward, {goal}, deque([goal]))]
    while True:
        (around, seen, queue), (_, met, _) = sides
        if not queue:
            return False
        new = around[queue.popleft()] - seen
        if not new.isdisjoint(met):
            return True
        seen |= new
        queue.extend(new)
        sides.reverse()


def wish_directions(network: DraftNetwork, links: Collection[Link], given: Iterable[Arc] = ()) -> list[Arc]:
    """Directions, most important first: those `given`, then whole lanes, with neighbours opposed."""
    fixed = {link_of(arc): arc for arc in given if link_of(arc) in links}
    lanes = sorted(
        network.lanes(links, round_corners=True), key=lambda way: -round(network.way_length(way), 3)
    )
    pull = _pulls(network, links, lanes)
    votes = [
        1e6 * sum(1 if fixed[link_of(arc)] == arc else -1 for arc in arcs_of(lane) if link_of(arc) in fixed)
        for lane in lanes
    ]
    forward: dict[int, bool] = {}
    queue = [(-abs(vote), index) for index, vote in enumerate(votes)]
    heapq.heapify(queue)
    while queue:
        strength, index = heapq.heappop(queue)
        if index in forward or -strength != abs(votes[index]):
            continue
        forward[index] = votes[index] >= 0
        for other, weight in pull[index].items():
            votes[other] += weight if forward[index] else -weight
            heapq.heappush(queue, (-abs(votes[other]), other))
    arcs = (
        arc for index, lane in enumerate(lanes) for arc in arcs_of(lane if forward[index] else lane[::-1])
    )
    return [*fixed.values(), *(arc for arc in arcs if link_of(arc) not in fixed)]


def _pulls(network: DraftNetwork, links: Collection[Link], lanes: Sequence[Way]) -> list[dict[int, float]]:
    """For each two lanes, how much they gain by both running as listed, or both against it.

    Neighbours should run opposite ways. But a station's lay-by should run with the lane that it leaves.
    """
    lane_of = {arc: index for index, lane in enumerate(lanes) for arc in arcs_of(lane)}
    passing: dict[int, list[Arc]] = defaultdict(list)
    for arc in lane_of:
        for node in arc:
            passing[node].append(arc)
    pull: list[dict[int, float]] = [defaultdict(float) for _ in lanes]

    def add(one: int, other: int, weight: float) -> None:
        if one != other:
            pull[one][other] += weight
            pull[other][one] += weight

    for rung in _rungs(network, links):
        for arc in passing[rung[0]]:
            for other in passing[rung[-1]]:
                along = math.cos(network.heading(arc) - network.heading(other))
                across = abs(math.cos(network.heading(arc) - network.heading((rung[0], rung[1]))))
                if abs(along) > _ALIGNED > across:
                    add(lane_of[arc], lane_of[other], -round(along / network.way_length(rung), 6))
    for index, lane in enumerate(lanes):
        served = network.served(arcs_of(lane))
        if served and served <= network.ground.stations:
            hosts = {lane_of[arc] for arc in passing[lane[0]]} & {lane_of[arc] for arc in passing[lane[-1]]}
            for host in sorted(hosts - {index}):
                add(
                    index, host, 100.0 if lanes[host].index(lane[0]) < lanes[host].index(lane[-1]) else -100.0
                )
    return pull


def _rungs(network: DraftNetwork, links: Collection[Link]) -> Iterator[Way]:
    """The straight stretches between one junction or corner and the next."""
    around = neighbours(links)
    for lane in network.lanes(links):
        start = 0
        for index in range(1, len(lane)):
            if index == len(lane) - 1 or len(around[lane[index]]) > 2:
                yield lane[start : index + 1]
                start = index
