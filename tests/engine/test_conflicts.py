"""The conflict table against sampled motion and shapely's bodies."""

import random
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pytest

from ccmp.engine.conflicts import USE, ConflictParameters
from ccmp.model import box
from tests.engine.floors import Motion, following, gaps, hall, plant, standing, too_close

SAMPLES = 25
TIMED = {
    "discs on one-way roads": partial(plant, 8),
    "discs that slow when loaded": partial(plant, 1),
    "discs that reverse": partial(plant, 10),
    "footprints on two-way roads": partial(plant, 9),
    "footprints that slow when loaded": partial(plant, 15),
}
SWEPT = {
    "discs on an open floor": hall,
    "footprints on an open floor": partial(hall, box(-0.15, -0.15, 0.35, 0.15)),
    "discs on roads": partial(plant, 1, most_timed_pairs=0),
    "footprints on roads": partial(plant, 7, most_timed_pairs=0),
}
FLOORS = TIMED | SWEPT


class Activity(NamedTuple):
    """Following a primitive, or standing for an instant. `spins` says whether a footprint turns in it."""

    motion: Motion
    uses: np.ndarray
    spins: bool


def activity(floor, number):
    """Numbers from 0 are primitives, and those below are poses."""
    graph, table = floor.graph, floor.world.conflicts
    if number < 0:
        return Activity(standing(graph, [~number]), np.array([(0, 0, table.stand[~number])], USE), False)
    primitive, uses = graph.primitives[number], table.uses[slice(*table.first_use[number : number + 2])]
    spins = primitive["line"] < 0 and len(uses) > 0
    if not len(uses):
        uses = np.array([(0, primitive["duration"], table.stand[primitive["source"]])], USE)
    return Activity(following(graph, number, SAMPLES), uses, spins)


def forbidden(floor, one, other):
    """The open intervals of seconds after `one` in which the table does not let `other` start."""
    found = [
        (enter + earliest - their_leave, leave + latest - their_enter)
        for enter, leave, cell in one.uses.tolist()
        for clashes in [floor.clashes(np.array([cell]))]
        for their_enter, their_leave, theirs in other.uses.tolist()
        for earliest, latest, _ in clashes[clashes["cell"] == theirs].tolist()
    ]
    return np.array(found).reshape(-1, 2)


@cache
def neighbours(name):
    """Pairs of activities, chosen by where they are and without a look at the table."""
    floor, rng = FLOORS[name](), random.Random(name)
    graph, points = floor.graph, floor.graph.nodes["x"] + 1j * floor.graph.nodes["y"]
    numbers = np.arange(-graph.rest_nodes, len(graph.primitives))
    poses = np.arange(graph.rest_nodes)[::-1]
    starts, ends = (points[np.append(poses, graph.primitives[end])] for end in ("source", "target"))
    spins = np.flatnonzero(graph.primitives["line"] < 0).tolist()
    pairs = []
    for number in [*rng.sample(numbers.tolist(), 12), *rng.sample(spins, 4)]:
        one = activity(floor, number)
        along = one.motion.x + 1j * one.motion.y
        distance = np.minimum(abs(starts[:, None] - along), abs(ends[:, None] - along)).min(axis=1)
        near = numbers[distance < 1.5 * floor.site.robot.separation].tolist()
        pairs += [(one, activity(floor, other)) for other in rng.choices(near, k=10)]
    return floor, [(one, other, forbidden(floor, one, other)) for one, other in pairs]


def offsets(one, other):
    """For each two samples, how long after `one` a robot starts `other` if the two are at one instant."""
    return one.motion.time[:, None] - other.motion.time


@pytest.mark.parametrize("name", FLOORS)
def test_every_unsafe_start_is_forbidden(name):
    floor, pairs = neighbours(name)
    clashing = 0
    for one, other, closed in pairs:
        unsafe = offsets(one, other)[too_close(floor.site.robot, one.motion, other.motion)][:, None]
        assert ((closed[:, 0] < unsafe) & (unsafe < closed[:, 1])).any(axis=1).all()
        clashing += len(unsafe) > 0
    assert 40 < clashing < len(pairs)


@pytest.mark.parametrize("name", FLOORS)
def test_a_start_is_forbidden_only_if_it_is_nearly_unsafe(name):
    floor, pairs = neighbours(name)
    robot, parameters = floor.site.robot, ConflictParameters()
    mitre = robot.clearance if robot.footprint else 0.0  # clearance is measured square to a body's sides
    for one, other, closed in (pair for pair in pairs if len(pair[2])):
        reach, slack = robot.clearance + mitre, parameters.precision * robot.separation / robot.max_speed
        for (time, x, y, _), uses, spins in (one, other):
            step = np.hypot(np.diff(x), np.diff(y)).max(initial=0)
            cell = (uses["leave"] - uses["enter"]).max() * robot.max_speed if name in SWEPT and step else 0.0
            reach += step / 2 + cell + spins * 1.5 * parameters.slice * robot.radius
            slack += time[-1] / (SAMPLES - 1) / 2 + 1e-5
        near = offsets(one, other)[gaps(robot, one.motion, other.motion) <= reach + 1e-4]
        assert len(near) and near.min() - slack <= closed.min() and closed.max() <= near.max() + slack


@pytest.mark.parametrize("name", FLOORS)
def test_the_floors_have_the_kind_of_cells_that_they_are_listed_under(name):
    uses = FLOORS[name]().world.conflicts.uses
    assert (uses["leave"] > uses["enter"]).any() == (name in SWEPT)


@pytest.mark.parametrize("name", FLOORS)
def test_a_clash_is_the_same_from_either_side(name):
    table = FLOORS[name]().world.conflicts
    owner = np.repeat(np.arange(len(table.first_clash) - 1), np.diff(table.first_clash))
    mirrored = table.clashes[np.lexsort((owner, table.clashes["cell"]))]
    assert np.array_equal(mirrored["cell"], owner)
    assert np.array_equal(mirrored["earliest"], -table.clashes["latest"])


def test_a_margin_widens_each_clash_by_what_both_robots_may_be_out():
    exact, wide = (floor.world.conflicts.clashes for floor in (plant(9), plant(9, margin=0.25)))
    assert np.array_equal(exact["cell"], wide["cell"])
    assert np.allclose(wide["latest"] - exact["latest"], 0.5)
    assert np.allclose(exact["earliest"] - wide["earliest"], 0.5)
