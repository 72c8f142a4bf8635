"""Write down a run of a section as a block of a plan."""

import numpy as np

from ccmp.execution.order import Section
from ccmp.execution.paths import HANDLE, TURN
from ccmp.model import STRETCH, Block, Records, Robot, Stretches
from ccmp.motion.optimal import ORIENT, TIMED_INSTRUCTION, execute


def record(section: Section, robot: Robot, efforts: Records, pushes: Records, duration: float) -> Block:
    """The block in which each robot keeps its own track, from rest to rest."""
    paths = section.paths
    standing = np.zeros(len(paths.opening), STRETCH)
    standing["track"] = np.arange(len(standing))
    for name in ("x", "y", "heading"):
        standing[name] = paths.opening[name]
    turns, loaded = paths.jobs["kind"] == TURN, paths.jobs["load"] > 0
    parts = [standing, _pushed(pushes, paths.legs)]
    for limits, chosen in ((robot, turns & ~loaded), (robot.laden, turns & loaded)):
        parts += _turned(paths.jobs[chosen], efforts[chosen], limits)
    stretches = np.concatenate(parts, dtype=STRETCH)
    busy = (stretches["speed"] != 0) | (stretches["accel"] != 0) | (stretches["steer_rate"] != 0)
    stretches = stretches[np.lexsort((busy, stretches["start"], stretches["track"]))]
    lasting = (np.diff(stretches["track"], append=-1) != 0) | (np.diff(stretches["start"], append=0) > 0)

    handles = paths.jobs["kind"] == HANDLE
    handlings = section.excerpt.handlings[paths.jobs["handling"][handles]]
    handlings["start"], handlings["end"] = efforts["start"][handles], efforts["end"][handles]
    handlings = handlings[handlings["start"].argsort(kind="stable")]
    return Block(duration, Stretches(stretches[lasting]), handlings, np.arange(len(standing), dtype=np.int32))


def _pushed(pushes: Records, legs: Records) -> Records:
    stretches, leg = np.zeros(len(pushes), STRETCH), pushes["leg"]
    along, sign = pushes["distance"] - legs["start"][leg], np.where(legs["backward"][leg], -1.0, 1.0)
    stretches["track"], stretches["heading"] = legs["robot"][leg], legs["heading"][leg]
    stretches["start"] = pushes["time"]
    for name in ("x", "y"):
        stretches[name] = legs[name][leg] + along * legs[f"d{name}"][leg]
    for name in ("speed", "accel"):
        stretches[name] = sign * pushes[name]
    return stretches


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
