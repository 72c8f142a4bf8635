"""The fleet between two periods, and what each robot does in the next."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ccmp.model import Mode
from ccmp.planners.periodic.flow.network import PostNetwork
from ccmp.planners.periodic.ledger import Ledger
from ccmp.planners.periodic.motion.instructions import RoadStop
from ccmp.planners.periodic.motion.period import Period
from ccmp.planners.periodic.motion.state_machine import Errand
from ccmp.planners.periodic.timetable import Slot, Timetable

PARKED = -1
"""The slot of a robot that is on no cycle."""


class Rider(NamedTuple):
    """A robot in a road's queue. `loaded` is what it will be once it has made its `stops` on this road.

    `booking` is the bay that holds a unit for it, or in sort mode a place for its load.
    """

    road: int
    slot: int = PARKED
    loaded: bool = False
    booking: int | None = None
    stops: tuple[RoadStop, ...] = ()

    @property
    def is_busy(self) -> bool:
        """Whether it has work that it must finish."""
        return self.loaded or self.booking is not None or bool(self.stops)


Fleet = tuple[Rider, ...]
"""In track order: by road, then from the front of the queue."""


class Move(NamedTuple):
    """A robot's errand for a period, and what the robot is afterwards, apart from the stops it has left."""

    errand: Errand
    rider: Rider


def queues(fleet: Fleet) -> Iterator[tuple[int, list[Rider]]]:
    """Each road that has robots, with its queue."""
    return ((road, list(queue)) for road, queue in groupby(fleet, key=lambda rider: rider.road))


def stay(rider: Rider) -> Move:
    """Only move up in the queue."""
    return Move(Errand(rider.road, rider.stops), rider)


def after(moves: Sequence[Move], period: Period) -> Fleet:
    """The fleet once the moves have been made."""
    ended = sorted(zip(period.block.successor.tolist(), moves, period.stops_left, strict=True))
    return tuple(
        m.rider._replace(stops=stops) if stops != m.rider.stops else m.rider for _, m, stops in ended
    )


def station_stop(network: PostNetwork, post: int) -> RoadStop:
    """The handling at a station's post."""
    site, (station, position) = network.site, (network.posts[post].station, network.posts[post].position)
    assert station is not None
    return RoadStop(position, site.station_time, station, at_shelf=False, pick=site.mode == Mode.SORT)


class CycleDispatcher:
    """Sends robots round a timetable's cycles, booking and serving the ledger's units as they go."""

    def __init__(self, network: PostNetwork, ledger: Ledger) -> None:
        self.network, self.ledger = network, ledger
        self.picking = network.site.mode == Mode.PICK

    def moves(self, fleet: Fleet, timetable: Timetable) -> tuple[list[Move], Counter[int]]:
        """One period's moves, in track order, and the units that they serve by bay."""
        moves: list[Move] = []
        served: Counter[int] = Counter()
        for road, queue in queues(fleet):
            leaving = len(timetable.on_road.get(road, ()))
            for rider in _in_slot_order(queue[:leaving]):
                number = timetable.slots[rider.slot].next
                moves.append(self._enter(rider, number, timetable.slots[number], served))
            moves += map(stay, queue[leaving:])
        return moves, served

    def _enter(self, rider: Rider, number: int, slot: Slot, served: Counter[int]) -> Move:
        """When picking, a robot books as early as it can. When sorting, it loads only if it can book."""
        network, ledger = self.network, self.ledger
        loaded, booking, stops = rider.loaded, rider.booking, []
        if self.picking and not loaded and booking is None:
            booking = ledger.book(slot.ahead.bays)
        for post in network.posts_on[slot.road]:
            if post == booking:
                stops.append(ledger.serve(post))
                served[post] += 1
                loaded, booking = self.picking, None
            elif post in slot.stations:
                if booking is None:
                    booking = ledger.book(slot.stations[post].bays)
                if loaded if self.picking else (not loaded and booking is not None):
                    stops.append(station_stop(network, post))
                    loaded = not loaded
        errand = Errand(rider.road, rider.stops, slot.road, tuple(stops))
        return Move(errand, Rider(slot.road, number, loaded, booking))


def _in_slot_order(leaving: list[Rider]) -> list[Rider]:
    """Robots with like loads swap slots so as to leave in slot order, which makes periods repeat sooner."""
    if len(leaving) < 2:
        return leaving
    ordered = sorted(leaving, key=lambda rider: rider.slot)
    alike = {loaded: iter([r for r in ordered if r.loaded == loaded]) for loaded in (False, True)}
    return [next(alike[rider.loaded])._replace(stops=rider.stops) for rider in leaving]
