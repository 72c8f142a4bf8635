"""From the log of booked steps to instructions, and from those to a block of the plan."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.jit import bare_kernel
from ccmp.kinematics import instructions as optimal
from ccmp.model import CHARGING, HANDLING, STRETCH, Block, Mode, Records, Stretches
from ccmp.planners.rolling.bookings import AT_SHELF, AT_STATION, DRIVE, TURN, WAIT
from ccmp.planners.rolling.lines import Line
from ccmp.planners.rolling.roadmap import Roadmap
from ccmp.planners.rolling.state import Traffic

_INSTANT = 1e-9
"""A stretch shorter than this is rounding, and is left out."""


class Booked(NamedTuple):
    """A block whose manifests are numbered from zero, and the bin of each."""

    block: Block
    bins: NDArray[np.int32]


def make_block(roadmap: Roadmap, traffic: Traffic, homes: list[int] | None) -> Booked:
    """The booked traffic as a block.

    If the fleet has returned to its `homes`, track `i` is that of the robot that starts on `homes[i]`.
    """
    steps, robots = traffic.bookings.steps, traffic.robots
    logs = sorted(robot_logs(traffic), key=lambda log: int(steps["node"][log[0]]))
    duration = float(robots["time"].max())
    motion, handlings, chargings = [], [], []
    for track, log in enumerate(logs):
        own = steps[log]
        own["start"] = np.maximum.accumulate(np.maximum(own["start"], 0.0))  # rounding must not reorder steps
        motion.append(stretches_of(roadmap, own, track, duration))
        handlings.append(_handlings(roadmap, own, track))
        chargings += _chargings(roadmap, own, track)
    handled = np.concatenate(handlings, dtype=HANDLING)
    at_shelf = handled["at_shelf"]
    offers, handled["place"][at_shelf] = np.unique(handled["place"][at_shelf], return_inverse=True)
    ends = steps["node"][[log[-1] for log in logs]]
    successor = np.arange(len(logs)) if homes is None else np.searchsorted(sorted(homes), ends)
    block = Block(
        duration,
        Stretches(np.concatenate(motion, dtype=STRETCH)),
        handled[np.argsort(handled["start"], kind="stable")],
        successor.astype(np.int32),
        np.array(sorted(chargings, key=lambda spell: spell[2]), CHARGING),
    )
    return Booked(block, traffic.market.offers["bin"][offers])


def robot_logs(traffic: Traffic) -> list[NDArray[np.int32]]:
    """The indices of each robot's steps, in order, without those that were called back."""
    order, counts = np.empty(len(traffic.bookings.steps), np.int32), np.empty(len(traffic.robots), np.int64)
    _walk_back(traffic.bookings.steps, traffic.robots, order, counts)
    return [log[::-1] for log in np.split(order[: counts.sum()], np.cumsum(counts)[:-1])]


@bare_kernel
def _walk_back(steps: Any, robots: Any, order: Any, counts: Any) -> None:
    size = 0
    for robot in range(len(robots)):
        index, before = robots[robot].last, size
        while index >= 0:
            order[size], index = index, steps[index].previous
            size += 1
        counts[robot] = size - before


def _handlings(roadmap: Roadmap, steps: Records, track: int) -> Records:
    steps = steps[np.isin(steps["kind"], (AT_SHELF, AT_STATION))]
    nodes, records = roadmap.nodes[steps["node"]], np.zeros(len(steps), HANDLING)
    records["track"], records["start"] = track, steps["start"]
    records["end"] = np.maximum(steps["end"], steps["start"])
    records["x"], records["y"], records["at_shelf"] = nodes["x"], nodes["y"], steps["kind"] == AT_SHELF
    records["pick"] = records["at_shelf"] == (roadmap.layout.site.mode == Mode.PICK)
    records["place"] = np.where(records["at_shelf"], steps["item"], nodes["station"])
    return records


def _chargings(roadmap: Roadmap, steps: Records, track: int) -> list[tuple[int, int, float, float]]:
    """A robot with a battery charges whenever it waits on a charger."""
    site, spells = roadmap.layout.site, []
    for index, name in enumerate(site.chargers if site.robot.battery else ()):
        waits = (steps["kind"] == WAIT) & (steps["node"] == roadmap.chargers.get(name, -1))
        edges = np.flatnonzero(np.diff(waits, prepend=False, append=False))
        starts, ends = steps["start"][edges[::2]].tolist(), steps["end"][edges[1::2] - 1].tolist()
        spells += [(track, index, start, end) for start, end in zip(starts, ends, strict=True) if end > start]
    return spells


def stretches_of(roadmap: Roadmap, steps: Records, track: int, duration: float) -> Records:
    """One robot's motion: one MV from each stop to the next, and one WAIT wherever it stands."""
    robot = roadmap.layout.site.robot
    kind = np.select(
        [steps["kind"] == DRIVE, steps["kind"] == TURN], [optimal.MV, optimal.ORIENT], optimal.WAIT
    )
    ends = roadmap.nodes["at_rest"][steps["node"]]
    ends[:-1] &= (kind[:-1] != optimal.WAIT) | (kind[1:] != optimal.WAIT)
    last = np.flatnonzero(ends)
    first = np.concatenate([[0], last[:-1] + 1])
    source, target = (
        roadmap.nodes[steps["node"][np.maximum(first - 1, 0)]],
        roadmap.nodes[steps["node"][last]],
    )
    instructions = np.zeros(len(first), optimal.TIMED_INSTRUCTION)
    instructions["track"], instructions["kind"] = track, kind[first]
    instructions["start"], instructions["x"], instructions["y"] = (
        steps["start"][first],
        source["x"],
        source["y"],
    )
    moves = instructions["kind"] == optimal.MV
    instructions["heading"] = np.where(moves, source["heading_out"], source["heading_in"])
    angle = (target["heading_out"] - source["heading_in"] + math.pi) % math.tau - math.pi
    instructions["amount"] = np.where(moves, target["at"] - source["at"], angle)
    waits = np.flatnonzero(instructions["kind"][:-1] == optimal.WAIT)
    instructions["heading"][waits] = instructions["heading"][waits + 1]
    stretches, parent = optimal.execute(instructions, robot)
    if any(line.kinks for line in roadmap.lines):
        driven = np.hypot(stretches["x"] - source["x"][parent], stretches["y"] - source["y"][parent])
        on_line = np.where(moves, source["line"], -1)[parent]
        stretches = _follow_kinks(roadmap.lines, stretches, on_line, source["at"][parent] + driven)
    stretches["start"] = np.maximum.accumulate(stretches["start"])
    lasting = np.diff(stretches["start"], append=duration) > _INSTANT
    stretches = stretches[lasting] if lasting.any() else stretches[:1]
    stretches["start"][0] = 0.0
    return stretches


def _follow_kinks(
    lines: list[Line], stretches: Records, on_line: NDArray[np.int32], at: NDArray[np.float64]
) -> Records:
    """Cut the drives that pass a bend too slight to stop for, and lay each part on its own road."""
    lasts = np.diff(stretches["start"], append=stretches["start"][-1])
    until = at + stretches["speed"] * lasts + stretches["accel"] * lasts**2 / 2
    parts, parents = [stretches], [np.arange(len(stretches))]
    for index, line in enumerate(lines):
        if not line.kinks:
            continue
        rows = np.flatnonzero(on_line == index)
        _lay(line, stretches, rows, at[rows])
        for kink in line.kinks:
            cut = rows[(at[rows] + _INSTANT < kink) & (kink < until[rows] - _INSTANT)]
            part, ahead = stretches[cut], kink - at[cut]
            speed = np.sqrt(np.maximum(part["speed"] ** 2 + 2 * part["accel"] * ahead, 0.0))
            part["start"] += 2 * ahead / (part["speed"] + speed)
            part["speed"] = speed
            _lay(line, part, np.arange(len(part)), np.full(len(part), kink))
            parts.append(part)
            parents.append(cut)
    return np.concatenate(parts, dtype=STRETCH)[np.argsort(np.concatenate(parents), kind="stable")]


def _lay(line: Line, stretches: Records, rows: NDArray[np.intp], at: NDArray[np.float64]) -> None:
    lane = np.minimum(np.searchsorted(line.marks, at + _INSTANT, side="right"), len(line.lanes)) - 1
    x, y, heading = np.array([(*each.origin, each.heading) for each in line.lanes])[lane].T
    along = at - np.array(line.marks)[lane]
    stretches["x"][rows], stretches["y"][rows] = x + along * np.cos(heading), y + along * np.sin(heading)
    stretches["heading"][rows] = heading
