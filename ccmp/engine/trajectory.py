"""From an itinerary's steps to the stretches of a plan: one MV from stop to stop, one ORIENT a spin."""

import numpy as np

from ccmp.engine.graph import LOADED, Floats, Indices, Lines, MotionGraph
from ccmp.engine.problem import DRIVE, SPIN
from ccmp.kinematics.instructions import MV, ORIENT, TIMED_INSTRUCTION, WAIT, execute
from ccmp.model import Records

_NEAR = 1e-7


def stretches_of(graph: MotionGraph, steps: Records) -> Records:
    """One robot's motion. The last stretch stands still, and some may last no time."""
    nodes, lines = graph.nodes, graph.lines
    moves = steps[np.isin(steps["kind"], (DRIVE, SPIN))]
    primitives = graph.primitives[moves["item"]]
    last = np.flatnonzero(nodes["at_rest"][primitives["target"]])
    first = np.append(0, last[:-1] + 1)[: len(last)]
    begins, ends = primitives[first], primitives[last]
    source, target, drives = nodes[begins["source"]], nodes[ends["target"]], begins["line"] >= 0

    line, start, end = (
        begins["line"][drives],
        begins["start"][drives],
        (ends["start"] + ends["amount"])[drives],
    )
    leaving, arriving = _section(lines, line, start + _NEAR), _section(lines, line, end - _NEAR)
    instructions = np.zeros(2 * len(last) + 1, TIMED_INSTRUCTION)
    moving, standing = instructions[1::2], instructions[::2]
    moving["kind"], moving["start"] = np.where(drives, MV, ORIENT), moves["start"][first]
    moving["x"], moving["y"], moving["heading"] = source["x"], source["y"], source["heading_in"]
    moving["amount"] = begins["amount"]
    moving["amount"][drives] = np.where(lines.edges["reverse"][leaving], start - end, end - start)
    moving["heading"][drives] = lines.facing(leaving)
    standing["kind"], standing["start"][1:] = WAIT, moves["end"][last]
    standing["x"], standing["y"] = (np.append(nodes[axis][steps["node"][0]], target[axis]) for axis in "xy")
    standing["heading"] = np.append(nodes["heading_in"][steps["node"][0]], target["heading_out"])
    standing["heading"][1:][drives] = lines.facing(arriving)

    stretches, parent = execute(instructions, graph.site.robot)
    if (slowed := begins["loads"] == LOADED).any():
        laden = np.insert(np.zeros(len(last) + 1, bool), np.arange(1, len(last) + 1), slowed)[parent]
        stretches[laden] = execute(instructions, graph.limits(LOADED))[0][laden]
    if (leaving != arriving).any():
        kinked, own_line, own_start = np.zeros(len(instructions), bool), *np.zeros((2, len(instructions)))
        where = 2 * np.flatnonzero(drives) + 1
        kinked[where], own_line[where], own_start[where] = leaving != arriving, line, start
        rows = np.flatnonzero(kinked[parent])
        origin = instructions[parent[rows]]
        at = own_start[parent[rows]] + np.hypot(
            stretches["x"][rows] - origin["x"], stretches["y"][rows] - origin["y"]
        )
        stretches = _follow_kinks(lines, stretches, rows, own_line[parent[rows]].astype(np.int64), at)
    return stretches


def _section(lines: Lines, line: Indices, at: Floats) -> Indices:
    """The first edge of the exactly straight section under each position."""
    sections = lines.sections
    keys = lines.key(lines.edges["line"][sections], lines.edges["at"][sections])
    return sections[np.searchsorted(keys, lines.key(line, at), "right") - 1]


def _follow_kinks(lines: Lines, stretches: Records, rows: Indices, line: Indices, at: Floats) -> Records:
    """Cut the stretches of drives that pass a bend too slight to stop for, and lay each part on its road."""
    own, lasts = stretches[rows], np.maximum(stretches["start"][rows + 1] - stretches["start"][rows], 0.0)
    until = at + abs(own["speed"] * lasts + own["accel"] * lasts**2 / 2)
    owner, edge, start, _ = lines.under(lines.sections, line, at, until)
    parts, ahead, gear = own[owner], start - at[owner], np.where(lines.edges["reverse"][edge], -1.0, 1.0)
    speed = np.sqrt(np.maximum(parts["speed"] ** 2 + 2 * gear * parts["accel"] * ahead, 0.0))
    parts["start"] += np.divide(2 * ahead, abs(parts["speed"]) + speed, np.zeros(len(parts)), where=ahead > 0)
    parts["speed"], parts["heading"] = gear * speed, lines.facing(edge)
    parts["x"], parts["y"] = lines.position(edge, start)
    counts = np.ones(len(stretches), np.int64)
    counts[rows] = np.bincount(owner, minlength=len(rows))
    result = np.repeat(stretches, counts)
    result[np.repeat(np.isin(np.arange(len(stretches)), rows), counts)] = parts
    return result
