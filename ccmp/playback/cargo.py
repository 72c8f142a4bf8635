"""Which lot each handling moves and each robot carries, anywhere in a plan.

A handling of stock at a shelf takes its lot from its manifest, and a transport's pick takes it from its
route, whose transports count as one more manifest. Any other handling shares the lot of its *partner*: the
robot's previous handling for a drop, or its next for a pick. The partner may be passes or runs away.

In a plan that serves orders, each handling's line names its product, and a robot may carry several units.
"""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ccmp.model import NO_ROUTE, Lot, Mode, Route, Service
from ccmp.playback.passes import Indices, Pass, Playback, Reel, grouped, malformed, power

NO_LOT = -1

_NONE = -1
_NEVER = 2**62


class Uses(NamedTuple):
    """How a block uses manifests: which ones, and how often in a pass."""

    manifests: Indices
    counts: Indices


class Nearest(NamedTuple):
    """For each track, how many passes away its robot's partner handling lies, and which handling it is."""

    passes: Indices
    handling: Indices


class Served(NamedTuple):
    """For each handling of a plan that serves orders, the lot that it moves, and the one then aboard."""

    moved: Indices
    aboard: Indices


class Cargo:
    """The lots of a plan, numbered through all its manifests and then its routes.

    A transport's lot is on no shelf. With orders, more such lots follow: one for each product, and each
    mixture of them, that is carried.
    """

    def __init__(self, playback: Playback) -> None:
        plan = playback.plan
        by_route: dict[Route, list[Lot]] = {}
        for product, route, count in plan.workload.transports:
            by_route.setdefault(route, []).append(Lot("", product, count))
        manifests = [*plan.manifests, *by_route.values()]
        self.lots = [lot for manifest in manifests for lot in manifest]
        units = [lot.units for lot in self.lots]
        if min(units, default=0) < 0 or sum(units) >= _NEVER:
            raise malformed("a lot has an impossible number of units")
        self._playback = playback
        self._searches = [True, *[False] * bool(by_route)] if plan.site.mode == Mode.SORT else [False]
        """The directions in which partners may lie: True is forward."""
        self._lot_bounds = np.cumsum([0, *units], dtype=np.intp)
        self._manifest_bounds = self._lot_bounds[np.cumsum([0, *map(len, manifests)])]
        self._next_units = self._manifest_bounds[:-1].copy()
        self._first_units: list[Indices] = []
        self._goods = {reel: _Goods(reel, len(plan.manifests)) for reel in playback.reels}
        self._partners = {(reel, way): _Partners(reel, way) for reel in self._goods for way in self._searches}
        self._served = None if plan.service is None else self._serve(plan.service)

    def product(self, lot: int) -> str:
        """The lot's product, or nothing for `NO_LOT`."""
        return "" if lot == NO_LOT else self.lots[lot].product

    def places(self, run: int, lots: Indices) -> Indices:
        """The index in `locations(site)` of each of a run's handlings, given their lots from `moved`."""
        reel, site = self._playback.reels[run], self._playback.plan.site
        places = np.broadcast_to(reel.handlings["place"], lots.shape).astype(np.intp)
        places[..., reel.block.on_manifest] = self._shelves[lots[..., reel.block.on_manifest]]
        if (places == _NONE).any():
            raise malformed("a lot lies on no shelf of the site")
        places[..., reel.handlings["at_shelf"]] += len(site.stations)
        return places

    @cached_property
    def _shelves(self) -> Indices:
        numbers = {name: index for index, name in enumerate(self._playback.plan.site.shelves)}
        return np.array([numbers.get(lot.shelf, _NONE) for lot in self.lots], np.intp)

    def moved(self, at: Pass, drivers: Indices) -> Indices:
        """The lot of every handling in some passes of one run, given their rows of drivers."""
        if self._served is not None:
            return self._served.moved[np.newaxis]
        reel, passes = self._playback.reels[at.run], len(drivers)
        robots = drivers[:, reel.tracks].ravel()
        repeats = at.repeat + np.arange(passes)[:, np.newaxis]
        lots = self._from_manifests(at.run, repeats, np.arange(len(reel.tracks))).ravel()

        by_robot, picks = grouped(robots), np.tile(reel.handlings["pick"], passes)
        unlisted, own = lots == NO_LOT, lots.copy()
        for forward in self._searches:
            order = by_robot[:: -1 if forward else 1]  # partners come first
            partners, shares = np.roll(own[order], 1), (unlisted & (picks == forward))[order]
            outside = shares & (np.diff(robots[order], prepend=_NONE) != 0)
            boundary = Pass(at.run, at.repeat + passes) if forward else at
            partners[outside] = self._search(boundary, robots[order][outside], forward)
            lots[order[shares]] = partners[shares]
        if (lots == NO_LOT).any():
            raise malformed("a robot's picks and drops do not pair off")
        return lots.reshape(passes, -1)

    def aboard(self, at: Pass, drivers: Indices) -> Indices:
        """The lot that its robot carries after each handling of one pass, or `NO_LOT`."""
        if self._served is not None:
            return self._served.aboard
        picks = self._playback.reels[at.run].handlings["pick"]
        return np.where(picks, self.moved(at, drivers[np.newaxis])[0], NO_LOT)

    def carried(self, at: Pass, robots: Indices) -> Indices:
        """The lot that each of these robots carries as a pass starts, or `NO_LOT`.

        The pass may be the one just beyond its run's last.
        """
        if self._served is not None:
            return np.full(len(robots), NO_LOT)
        lots: Indices = np.max([self._search(at, robots, forward) for forward in self._searches], axis=0)
        return lots

    def _search(self, at: Pass, robots: Indices, forward: bool) -> Indices:
        """The lot that each robot's next handling lists if that is a drop, or its last one if a pick.

        The search goes a run at a time from the start of the pass, until it has met every robot at work.
        """
        playback = self._playback
        lots, sought = np.full(len(robots), NO_LOT), np.arange(len(robots))
        tracks = playback.drivers(at).argsort()[robots]
        for run in range(at.run, len(playback.reels)) if forward else range(at.run, -1, -1):
            if not len(sought):
                break
            reel, repeats = playback.reels[run], playback.repeats[run]
            repeat = at.repeat if run == at.run else 0 if forward else repeats
            span = repeats - repeat if forward else repeat
            partners = self._partners[reel, forward]
            if partners.may_meet(tracks):
                met = partners.nearest.passes[tracks] < span
                away, handling = (column[tracks[met]] for column in partners.nearest)
                listed = self._from_manifests(run, repeat + away if forward else repeat - 1 - away, handling)
                lots[sought[met]] = np.where(reel.handlings["pick"][handling] != forward, listed, NO_LOT)
                sought = sought[~met]
                tracks = power(partners.step, span)[tracks[~met]]
        return lots

    def _serve(self, service: Service) -> Served:
        products = [line.product for order in service.orders for line in order.lines]
        if self._playback.repeats != [1]:
            raise malformed("it serves orders, but is not one block played once")
        reel, lines = self._playback.reels[0], service.lines.tolist()
        if len(lines) != len(reel.tracks) or not all(0 <= line < len(products) for line in lines):
            raise malformed("a pick or drop serves no order line")
        numbers: dict[tuple[str, ...], int] = {(): NO_LOT}

        def number(*mixture: str) -> int:
            if mixture not in numbers:
                numbers[mixture] = len(self.lots)
                self.lots.append(Lot("", "+".join(mixture), 0))
            return numbers[mixture]

        loads: list[Counter[str]] = [Counter() for _ in range(self._playback.plan.robots)]
        moved, aboard = np.zeros((2, len(lines)), np.intp)
        for index, (track, pick) in enumerate(reel.handlings[["track", "pick"]].tolist()):
            load, product = loads[track], products[lines[index]]
            load[product] += 1 if pick else -1
            if load[product] < 0:
                raise malformed("a robot's picks and drops do not pair off")
            if not load[product]:
                del load[product]
            moved[index], aboard[index] = number(product), number(*load)
        shelved = self._from_manifests(0, np.zeros(1, np.intp), np.arange(len(lines)))
        return Served(np.where(reel.handlings["at_shelf"], shelved, moved), aboard)

    def _from_manifests(self, run: int, repeats: Indices, handlings: Indices) -> Indices:
        """The lots of these handlings in these repeats of a run, or `NO_LOT` where a partner has it."""
        goods = self._goods[self._playback.reels[run]]
        listed = goods.manifests[handlings] != _NONE
        if not listed.any():
            return np.full(np.broadcast(repeats, handlings).shape, NO_LOT)
        slot, rank = (column[handlings] for column in goods.slots_and_ranks)
        unit = self._first_units_of(run)[slot] + repeats * goods.uses.counts[slot] + rank
        return np.where(listed, np.searchsorted(self._lot_bounds, unit, side="right") - 1, NO_LOT)

    def _first_units_of(self, run: int) -> Indices:
        """For each manifest that a run uses, the number of the first unit that it takes."""
        for earlier in range(len(self._first_units), run + 1):
            manifests, counts = self._goods[self._playback.reels[earlier]].uses
            first, repeats = self._next_units[manifests], self._playback.repeats[earlier]
            if (counts > (self._manifest_bounds[manifests + 1] - first) // repeats).any():
                raise malformed("a manifest or a route is used more often than it has units")
            self._first_units.append(first)
            self._next_units[manifests] = first + counts * repeats
        return self._first_units[run]


class _Goods:
    """How a block uses manifests. Each part is worked out when it is first asked for."""

    def __init__(self, reel: Reel, first_route: int) -> None:
        self._reel, self._first_route = reel, first_route

    @cached_property
    def manifests(self) -> Indices:
        """The manifest that lists each handling's lot, if any does."""
        handlings, block = self._reel.handlings, self._reel.block
        manifests = np.where(block.on_manifest, handlings["place"], _NONE).astype(np.intp)
        starts_route = handlings["pick"] & (block.route_numbers != NO_ROUTE)
        manifests[starts_route] = self._first_route + block.route_numbers[starts_route]
        return manifests

    @cached_property
    def uses(self) -> Uses:
        return Uses(*np.unique(self.manifests[self.manifests != _NONE], return_counts=True))

    @cached_property
    def slots_and_ranks(self) -> tuple[Indices, Indices]:
        """For each listed handling, its manifest's place in `uses`, and its uses earlier in the pass."""
        listed, counts = np.flatnonzero(self.manifests != _NONE), self.uses.counts
        order = listed[grouped(self.manifests[listed])]
        slots, ranks = np.zeros((2, len(self.manifests)), np.intp)
        slots[order] = np.repeat(np.arange(len(counts)), counts)
        ranks[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
        return slots, ranks


class _Partners:
    """Where the robot on each track of a block next handles or, looking back, last did."""

    def __init__(self, reel: Reel, forward: bool) -> None:
        self._reel, self._forward = reel, forward

    @property
    def step(self) -> Indices:
        """A robot's track one pass further in the direction of the search."""
        return self._reel.successor if self._forward else self._reel.predecessor

    def may_meet(self, tracks: Indices) -> bool:
        """False if these tracks are parked: they keep their robots and handle nothing."""
        return bool((self.step[tracks] != tracks).any() or self._busy[tracks].any())

    @cached_property
    def _busy(self) -> Indices:
        return np.bincount(self._reel.tracks, minlength=len(self.step))

    @cached_property
    def nearest(self) -> Nearest:
        """Found by doubling the leap through the permutation until it spans every cycle."""
        tracks, leap, size = self._reel.tracks, self.step, len(self.step)
        indices = np.arange(len(tracks))
        handling = np.full(size, len(tracks) if self._forward else _NONE)
        (np.minimum if self._forward else np.maximum).at(handling, tracks, indices)
        passes, length = np.where(self._busy, 0, _NEVER), 1
        while length < size:
            further = passes[leap] + length < passes
            passes = np.where(further, passes[leap] + length, passes)
            handling = np.where(further, handling[leap], handling)
            leap, length = leap[leap], 2 * length
        if self._forward:
            return Nearest(passes, handling)
        return Nearest(passes[self.step], handling[self.step])  # looking back starts in the previous pass
