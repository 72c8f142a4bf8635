"""Plans small enough to check by hand, a pen to draw them with, and ways to damage them."""

import math
import random
from dataclasses import replace

import numpy as np

from ccmp.model import (
    HANDLING,
    STRETCH,
    Block,
    Lot,
    Mode,
    Plan,
    Robot,
    Route,
    Run,
    Shelf,
    Stretches,
    Transport,
    Workload,
)
from tests.sites import loop

EAST, NORTH, WEST, SOUTH = 0.0, math.pi / 2, math.pi, -math.pi / 2
HALF_LAP = 30.0


class Pen:
    """Draws one track. Each method adds to it and returns the pen."""

    def __init__(self, x, y, heading=EAST, speed=0.0, robot=None):
        self.x, self.y, self.heading, self.steer, self.speed = x, y, heading, 0.0, speed
        self.robot = robot or Robot()
        self.clock, self.stretches, self.handlings = 0.0, [], []

    def hold(self, seconds, accel=0.0, steer_rate=0.0):
        state = (self.x, self.y, self.heading, self.steer, self.speed)
        self.stretches.append((self.clock, *state, accel, steer_rate))
        rolled = self.speed * seconds + accel * seconds**2 / 2
        self.x += rolled * math.cos(self.steer) * math.cos(self.heading)
        self.y += rolled * math.cos(self.steer) * math.sin(self.heading)
        self.heading += rolled * math.sin(self.steer) / self.robot.wheelbase
        self.steer += steer_rate * seconds
        self.speed += accel * seconds
        self.clock += seconds
        return self

    def jump(self, **changes):
        """Add to parts of the state, in no time."""
        for name, change in changes.items():
            setattr(self, name, getattr(self, name) + change)
        return self

    def drive(self, distance):
        """Roll the wheel from rest to rest, as fast as the robot can."""
        accel = self.robot.max_accel
        peak = min(self.robot.max_speed, math.sqrt(distance * accel))
        self.hold(peak / accel, accel)
        if (cruise := distance / peak - peak / accel) > 1e-12:
            self.hold(cruise)
        self.hold(peak / accel, -accel)
        self.speed = 0.0
        return self

    def turn(self, angle=math.pi / 2):
        rate = math.copysign(self.robot.steer_rate, angle)
        swing = math.pi / 2 / abs(rate)
        self.hold(swing, steer_rate=rate).drive(abs(angle) * self.robot.wheelbase)
        self.hold(swing, steer_rate=-rate)
        self.steer = 0.0
        return self

    def handle(self, *, pick, at_shelf, place=0, seconds=None):
        if seconds is None:
            seconds = self.robot.pick_time if pick else self.robot.drop_time
        self.handlings.append((place, self.clock, self.clock + seconds, self.x, self.y, pick, at_shelf))
        return self.hold(seconds)

    def pick(self, place=0, *, at_shelf=True, seconds=None):
        return self.handle(pick=True, at_shelf=at_shelf, place=place, seconds=seconds)

    def drop(self, place=0, *, at_shelf=False, seconds=None):
        return self.handle(pick=False, at_shelf=at_shelf, place=place, seconds=seconds)


def block(*pens, duration=None, successor=None):
    """A block with a track for each pen. A pen that finishes early keeps its last speed."""
    duration = max(pen.clock for pen in pens) if duration is None else duration
    for pen in pens:
        if pen.clock < duration or not pen.stretches:
            pen.hold(duration - pen.clock)
    stretches = [(track, *row) for track, pen in enumerate(pens) for row in pen.stretches]
    handlings = np.array([(track, *row) for track, pen in enumerate(pens) for row in pen.handlings], HANDLING)
    return Block(
        duration,
        Stretches(np.array(stretches, STRETCH)),
        handlings[np.argsort(handlings["start"], kind="stable")],
        np.array(range(len(pens)) if successor is None else successor, np.int32),
    )


def plan_of(*blocks, runs=None, manifests=(), site=None, demand=None):
    """A plan that by default plays each block once, on the loop, for just what the manifests list."""
    if demand is None:
        demand = {}
        for lot in (lot for manifest in manifests for lot in manifest):
            demand[lot.product] = demand.get(lot.product, 0) + lot.units
    return Plan(
        site=site or loop(),
        workload=Workload(demand),
        planner="by hand",
        robots=len(blocks[0].successor),
        blocks=blocks,
        runs=tuple(Run(*run) for run in runs or [(index, 1) for index in range(len(blocks))]),
        manifests=tuple(tuple(manifest) for manifest in manifests),
    )


def half_lap(pen):
    """From the loop's shelf to its station, or back."""
    return pen.drive(5).turn().drive(6).turn().drive(5)


def at_shelf():
    return Pen(5.0, 0.0, EAST)


def at_station():
    return Pen(5.0, 6.0, WEST)


def one_trip():
    """One robot picks a bolt from 0 to 2 s, drives half the loop and drops it."""
    return plan_of(block(half_lap(at_shelf().pick()).drop()), manifests=[[Lot("S1", "bolt", 1)]])


def relay(bolts=3, nuts=2, mode=Mode.PICK):
    """Two robots, half the loop apart, swap places every `HALF_LAP` seconds, and carry bolts and then nuts.

    Unit k is picked from 30·k to 30·k + 2 s and dropped 30 s later: by R1 if k is even, else by R2. Track 0
    starts where units are picked. The three blocks are the first pass, the repeated one and the last.
    """
    sorts = mode == Mode.SORT
    source, sink = (at_station, at_shelf) if sorts else (at_shelf, at_station)

    def swap(picks, drops):
        taker = source().pick(at_shelf=not sorts) if picks else source().hold(2)
        giver = sink().drop(at_shelf=sorts) if drops else sink().hold(2)
        return block(half_lap(taker), half_lap(giver), duration=HALF_LAP, successor=[1, 0])

    return plan_of(
        swap(True, False),
        swap(True, True),
        swap(False, True),
        runs=[(0, 1), (1, bolts + nuts - 1), (2, 1)],
        manifests=[[Lot("S1", "bolt", bolts), Lot("S1", "nut", nuts)]],
        site=loop(mode=mode),
    )


def ferry(laps=3, mode=Mode.PICK):
    """Two robots on the loop swap places every `HALF_LAP` seconds, with loads both ways and from stock.

    Route 0 carries a crate and then boxes from S1 to `pack`, and route 1 `laps` + 1 tubs back. Track 0 starts
    at the shelf. The blocks are the first pass, the repeated one, one that picks a bolt, and the last.
    """
    sorts = mode == Mode.SORT

    def swap(shelf, station):
        """Each end's drop and pick: a route's number, -1 for the bolt, or None for neither."""
        pens = at_shelf(), at_station()
        for pen, (dropped, picked) in zip(pens, (shelf, station), strict=True):
            for route, pick in ((dropped, False), (picked, True)):
                pen.hold(2) if route is None else pen.handle(pick=pick, at_shelf=pen is pens[0])
        made = block(*map(half_lap, pens), duration=HALF_LAP, successor=[1, 0])
        routes = [(shelf, station)[t][pick] for t, pick in made.handlings[["track", "pick"]].tolist()]
        return replace(made, routes=np.array(routes, np.int32))

    plan = plan_of(
        swap((None, 0), (None, 1)),
        swap((1, 0), (0, 1)),
        swap((1, None), (0, -1)) if sorts else swap((1, -1), (0, None)),
        swap((-1, None), (None, None)) if sorts else swap((None, None), (-1, None)),
        runs=[(0, 1), (1, laps), (2, 1), (3, 1)],
        manifests=[[Lot("S1", "bolt", 1)]],
        site=loop(mode=mode),
    )
    out, back = Route("S1", "pack"), Route("pack", "S1")
    transports = Transport("crate", out, 1), Transport("tub", back, laps + 1), Transport("box", out, laps)
    return replace(plan, workload=Workload({"bolt": 1}, transports))


def tangle(seed):
    """A plan with random permutations and repeats, whose goods balance but whose robots jump between passes.

    Times are multiples of a quarter of a second, so they add up exactly.
    """
    rng = random.Random(seed)
    robots, sorts = rng.randint(1, 6), rng.random() < 0.5
    loaded, blocks, runs = [False] * robots, [], []
    for last in [False] * rng.randint(1, 5) + [True]:
        successor = rng.sample(range(robots), robots)
        repeats = 1 if last else rng.choice([1, 1, 2, 3, 7, 20])
        if repeats > 1:
            wanted = [loaded[track] for track in successor]
        else:
            wanted = [not last and rng.random() < 0.5 for _ in successor]
        idle = not last and rng.random() < 0.25
        changes = [
            0 if idle else (a != b) + rng.choice([0, 0, 2]) for a, b in zip(loaded, wanted, strict=True)
        ]
        pens = [_scribble(rng, *duty, sorts) for duty in zip(loaded, changes, strict=True)]
        blocks.append(block(*pens, duration=rng.choice([16.0, 17.25]), successor=successor))
        runs.append((len(blocks) - 1, repeats))
        for _ in range(repeats):
            loaded = [loaded[t] != bool(changes[t] % 2) for t in np.argsort(successor)]

    manifests = [[], [], []]
    for index, repeats in runs:
        handlings = blocks[index].handlings
        for place in handlings["place"][handlings["at_shelf"]].tolist():
            for units in (repeats // 2, repeats - repeats // 2):
                manifests[place].append(Lot(rng.choice(["S1", "S2"]), rng.choice("abcde"), units))
    shelf = Shelf(loop().shelves["S1"].area, loop().shelves["S1"].access, dict.fromkeys("abcde", math.inf))
    site = loop(mode=Mode.SORT if sorts else Mode.PICK, shelves={"S1": shelf, "S2": shelf})
    return plan_of(*blocks, runs=runs, manifests=manifests, site=site)


def _scribble(rng, loaded, handlings, sorts):
    pen = Pen(rng.randint(-9, 9), rng.randint(-9, 9), rng.uniform(-9, 9))
    for index in range(handlings):
        picks = loaded == bool(index % 2)
        on_shelf = picks != sorts
        if rng.random() < 0.7:
            pen.hold(1, accel=0.5).hold(1, accel=-0.5)
        place = rng.randrange(3) if on_shelf else 0
        pen.handle(pick=picks, at_shelf=on_shelf, place=place, seconds=rng.choice([0, 0.25, 2]))
    return pen.turn(rng.uniform(-3, 3))


def passes(plan):
    """Play the plan the slow way: each pass's start, its block, and the robot on each track."""
    clock, drivers = 0.0, list(range(plan.robots))
    for index, repeats in plan.runs:
        played = plan.blocks[index]
        for _ in range(repeats):
            yield clock, played, drivers
            clock += played.duration
            drivers = [drivers[track] for track in np.argsort(played.successor)]


def events(plan):
    """Every handling in order, as (robot, is a pick, start, end, x, y, place, product), the slow way."""
    units = [iter([lot for lot in manifest for _ in range(lot.units)]) for manifest in plan.manifests]
    carried = [
        iter(
            [
                each.product
                for each in plan.workload.transports
                if each.route == route
                for _ in range(each.units)
            ]
        )
        for route in plan.workload.routes
    ]
    rows, picks = [], {}
    for clock, played, drivers in passes(plan):
        for handling, route in zip(played.handlings.tolist(), played.route_numbers.tolist(), strict=True):
            track, place, start, end, x, y, pick, on_shelf = handling
            if route < 0 and on_shelf:
                where = next(units[place])[:2]
            else:
                name = list(plan.site.shelves if on_shelf else plan.site.stations)[place]
                where = name, next(carried[route]) if route >= 0 and pick else None
            rows.append(row := [drivers[track], pick, clock + start, clock + end, x, y, *where])
            if pick:
                picks[drivers[track]] = row
            else:
                picked = picks.pop(drivers[track])
                row[-1] = picked[-1] = row[-1] or picked[-1]
    return [tuple(row) for row in rows]


def with_block(plan, index, **changes):
    """The plan with fields of one block replaced."""
    blocks = list(plan.blocks)
    blocks[index] = replace(blocks[index], **changes)
    return replace(plan, blocks=tuple(blocks))


def with_route(plan, index, row, route):
    """The plan with one handling put on another route."""
    routes = plan.blocks[index].routes.copy()
    routes[row] = route
    return with_block(plan, index, routes=routes)


def with_stretch(plan, index, row, **values):
    """The plan with fields of one stretch overwritten."""
    return with_block(plan, index, motion=Stretches(_edited(plan.blocks[index].motion.whole(), row, values)))


def with_handling(plan, index, row, **values):
    """The plan with fields of one handling overwritten."""
    return with_block(plan, index, handlings=_edited(plan.blocks[index].handlings, row, values))


def _edited(records, row, values):
    records = records.copy()
    for name, value in values.items():
        records[name][row] = value
    return records
