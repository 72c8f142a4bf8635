"""Write down a run of a section as a block, and a whole run as a plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ccmp.execution.order import Section
from ccmp.execution.paths import CHARGE, HANDLE, STEER, TURN, Indices, poses_on
from ccmp.kinematics.instructions import ORIENT, TIMED_INSTRUCTION, execute
from ccmp.model import STRETCH, Block, Lot, Manifest, Plan, Records, Robot, Run, Stretches


def record(section: Section, robot: Robot, efforts: Records, pushes: Records, duration: float) -> Block:
    """The block in which each robot keeps its own track, from rest to rest.

    Its handlings are still in the order of the excerpt's: `as_plan` sorts them.
    """
    paths = section.paths
    standing = np.zeros(len(paths.opening), STRETCH)
    standing["track"] = np.arange(len(standing))
    for name in ("x", "y", "heading"):
        standing[name] = paths.opening[name]
    turns, loaded = paths.jobs["kind"] == TURN, paths.jobs["load"] > 0
    parts = [standing, _pushed(pushes, paths.legs)]
    for limits, chosen in ((robot, turns & ~loaded), (robot.laden, turns & loaded)):
        parts += _turned(paths.jobs[chosen], efforts[chosen], limits)
    steers = paths.jobs["kind"] == STEER
    parts += _steered(paths.jobs[steers], efforts[steers])
    handlings = _retimed(section.excerpt.handlings, HANDLE, paths.jobs, efforts)
    chargings = _by_start(_retimed(section.excerpt.chargings, CHARGE, paths.jobs, efforts))
    successor = np.arange(len(standing), dtype=np.int32)
    return Block(duration, _in_order(parts), handlings, successor, chargings, section.excerpt.routes)


def as_plan(plan: Plan, blocks: Sequence[Block]) -> Plan:
    """The plan with a run's blocks in place of its own. One that serves orders must be a single block."""
    if plan.service:
        whole = _joined(blocks)
        order = whole.handlings["start"].argsort(kind="stable")
        service = replace(plan.service, lines=plan.service.lines[order])
        plan = replace(plan, service=service, manifests=_manifests(plan, order))
        blocks = (replace(whole, handlings=whole.handlings[order]),)
    else:
        blocks = tuple(map(_sorted, blocks))
    return replace(plan, blocks=blocks, runs=tuple(Run(index, 1) for index in range(len(blocks))))


def _sorted(block: Block) -> Block:
    order = np.lexsort((block.handlings["track"], block.handlings["start"]))
    routes = None if block.routes is None else block.routes[order]
    return replace(block, handlings=block.handlings[order], routes=routes)


def _joined(blocks: Sequence[Block]) -> Block:
    stretches, handlings, chargings, clock = [], [], [], 0.0
    for block in blocks:
        stretches.append(_later(block.motion.whole(), clock, "start"))
        handlings.append(_later(block.handlings, clock, "start", "end"))
        chargings.append(_later(block.chargings, clock, "start", "end"))
        clock += block.duration
    work, spells = (np.concatenate(parts, dtype=parts[0].dtype) for parts in (handlings, chargings))
    return Block(clock, _in_order(stretches), work, blocks[0].successor, spells)


def _manifests(plan: Plan, order: Indices) -> tuple[Manifest, ...]:
    """Manifests by which each handling moves the unit that it did, though they now come in this order."""
    handlings = plan.blocks[0].handlings
    units = [(lot for lot in manifest for _ in range(lot.units)) for manifest in plan.manifests]
    rows = handlings[["place", "at_shelf"]].tolist()
    lots = [next(units[place])._replace(units=1) if at_shelf else None for place, at_shelf in rows]
    moved: list[list[Lot]] = [[] for _ in plan.manifests]
    for row in order.tolist():
        if lot := lots[row]:
            moved[rows[row][0]].append(lot)
    return tuple(tuple(lot._replace(units=len(list(same))) for lot, same in groupby(each)) for each in moved)


def _later(records: Records, seconds: float, *times: str) -> Records:
    records = records.copy()
    for name in times:
        records[name] += seconds
    return records


def _by_start(spells: Records) -> Records:
    return spells[np.lexsort((spells["track"], spells["start"]))]


def _in_order(parts: list[Records]) -> Stretches:
    """Of a robot's stretches that start together, one that moves is kept before one that stands."""
    stretches = np.concatenate(parts, dtype=STRETCH)
    busy = (stretches["speed"] != 0) | (stretches["accel"] != 0) | (stretches["steer_rate"] != 0)
    stretches = stretches[np.lexsort((busy, stretches["start"], stretches["track"]))]
    lasting = (np.diff(stretches["track"], append=-1) != 0) | (np.diff(stretches["start"], append=0) > 0)
    return Stretches(stretches[lasting])


def _retimed(spells: Records, kind: int, jobs: Records, efforts: Records) -> Records:
    spells, chosen = spells.copy(), jobs["kind"] == kind
    for edge in ("start", "end"):
        spells[edge][jobs["row"][chosen]] = efforts[edge][chosen]
    return spells


def _pushed(pushes: Records, legs: Records) -> Records:
    stretches, legs = np.zeros(len(pushes), STRETCH), legs[pushes["leg"]]
    stretches["track"], stretches["start"] = legs["robot"], pushes["time"]
    stretches["x"], stretches["y"], stretches["heading"] = poses_on(legs, pushes["distance"])
    stretches["steer"] = np.sign(legs["curl"]) * math.pi / 2
    for name in ("speed", "accel"):
        stretches[name] = np.where(legs["backward"], -1.0, 1.0) * pushes[name]
    return stretches


def _steered(jobs: Records, efforts: Records) -> list[Records]:
    """The stretches of these swings of the wheel, and of standing after each."""
    swings = np.zeros(len(jobs), STRETCH)
    swings["track"], swings["start"] = jobs["robot"], efforts["start"]
    for name in ("x", "y", "heading", "steer"):
        swings[name] = jobs[name]
    after = swings.copy()
    after["start"], after["steer"] = efforts["end"], jobs["steer"] + jobs["angle"]
    swings["steer_rate"] = jobs["angle"] / efforts["seconds"]
    return [swings, after]


def _turned(jobs: Records, efforts: Records, robot: Robot) -> list[Records]:
    """The stretches of these turns in slow motion, and of standing after each."""
    instructions, after = np.zeros(len(jobs), TIMED_INSTRUCTION), np.zeros(len(jobs), STRETCH)
    for records in (instructions, after):
        records["track"], records["x"], records["y"] = jobs["robot"], jobs["x"], jobs["y"]
    instructions["kind"], instructions["heading"], instructions["amount"] = (
        ORIENT,
        jobs["heading"],
        jobs["angle"],
    )
    after["start"], after["heading"] = efforts["end"], jobs["heading"] + jobs["angle"]

    stretches, turn = execute(instructions, robot)
    factor = efforts["factor"][turn]
    ends = np.where(
        np.diff(turn, append=-1) == 0, np.roll(stretches["start"], -1), efforts["seconds"][turn] / factor
    )
    lasting = ends - stretches["start"] > 1e-9
    stretches["start"] = efforts["start"][turn] + stretches["start"] * factor
    stretches["speed"] /= factor
    stretches["accel"] /= factor**2
    stretches["steer_rate"] /= factor
    return [stretches[lasting], after]
