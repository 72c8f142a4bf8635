"""A phase's cycles, laid out as the slots that robots ride in.

A cycle has one slot for each passage, and every period each robot moves on to the next slot. A *leg* runs
from one of the cycle's stations to the next. A robot serves one bay on each leg: the one that the traffic
plan chose while that has work, and then any other that it passes.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ccmp.planners.periodic.flow.contracts import BoundFor
from ccmp.planners.periodic.flow.cycles import Cycle
from ccmp.planners.periodic.flow.network import PostNetwork


class Leg(NamedTuple):
    """What is left of a leg from some point on it: the bays to try, best first, and the roads."""

    bays: tuple[int, ...]
    roads: frozenset[int]


class Slot(NamedTuple):
    """One passage of a cycle. `bound` is where the traffic plan has its robot going as it leaves."""

    road: int
    next: int
    bound: BoundFor
    ahead: Leg
    """From the road's inlet."""
    stations: Mapping[int, Leg]
    """The station posts to call at, each with the leg that begins there."""


@dataclass(frozen=True)
class Timetable:
    """The slots of all the cycles of a phase."""

    slots: tuple[Slot, ...]
    cycles: int
    lap: int
    """The most periods that any leg takes."""

    @cached_property
    def on_road(self) -> dict[int, list[int]]:
        """The slots of each road that has any. As many robots enter and leave it every period."""
        slots = defaultdict(list)
        for number, slot in enumerate(self.slots):
            slots[slot.road].append(number)
        return dict(slots)

    @cached_property
    def legs(self) -> list[Leg]:
        """Each delivers one unit a period while it has work."""
        return [leg for slot in self.slots for leg in slot.stations.values()]

    def within(self, roads: Collection[int]) -> "Timetable":
        """The same slots, but taking on new work only where it keeps to these roads."""

        def kept(leg: Leg) -> Leg:
            return leg if all(road in roads for road in leg.roads) else leg._replace(bays=())

        slots = (
            slot._replace(ahead=kept(slot.ahead), stations={p: kept(leg) for p, leg in slot.stations.items()})
            for slot in self.slots
        )
        return replace(self, slots=tuple(slots))


def lay_out(network: PostNetwork, cycles: Sequence[Cycle], worth: Mapping[int, float]) -> Timetable:
    """Number the cycles' slots. `worth` has every bay that may have work, and ranks them."""
    slots: list[Slot] = []
    for cycle in cycles:
        first = len(slots)
        for k, passage in enumerate(cycle):
            posts = network.posts_on[passage.road]
            stations = {
                post: _leg(network, cycle, k, posts.index(post) + 1, worth)
                for post in passage.visits
                if not network.is_bay(post)
            }
            ahead = _leg(network, cycle, k, 0, worth)
            slots.append(
                Slot(passage.road, first + (k + 1) % len(cycle), _bound(network, cycle, k), ahead, stations)
            )
    lap = max(len(slot.ahead.roads) for slot in slots)
    return Timetable(tuple(slots), len(cycles), lap)


def _bound(network: PostNetwork, cycle: Cycle, k: int) -> BoundFor:
    while not cycle[k].visits:
        k -= 1
    return BoundFor.STATION if network.is_bay(cycle[k].visits[-1]) else BoundFor.SHELF


def _leg(network: PostNetwork, cycle: Cycle, k: int, passed: int, worth: Mapping[int, float]) -> Leg:
    """From the k-th passage, with some of its posts behind, to the next station at which the cycle calls."""
    chosen: list[int] = []
    others: list[int] = []
    roads = set()
    while True:
        passage = cycle[k % len(cycle)]
        roads.add(passage.road)
        for post in network.posts_on[passage.road][passed:]:
            if post in worth:
                (chosen if post in passage.visits else others).append(post)
            elif post in passage.visits:
                return Leg((*chosen, *sorted(others, key=lambda bay: -worth[bay])), frozenset(roads))
        k, passed = k + 1, 0
