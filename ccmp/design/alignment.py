"""Line up the junctions of lanes that were meant to be straight. The slightest bend stops every robot."""

import math
from collections.abc import Sequence

import numpy as np

from ccmp.design.network import DraftNetwork, Way
from ccmp.layout.junction_rules import NEARLY_STRAIGHT
from ccmp.model import Point

_ROUNDS = 30
"""A junction on two lanes is put on each in turn, which soon settles where they cross."""


def aligned(network: DraftNetwork) -> DraftNetwork:
    """The network with its nearly straight lanes made straight, as far as small and harmless moves do it."""
    lanes = [lane for lane in network.lanes(network.links, bend=NEARLY_STRAIGHT) if len(lane) > 2]
    while True:
        moved = DraftNetwork(network.ground, _on_chords(network, lanes), network.links, network.names)
        if not (harm := _harm(network, moved)):
            return moved
        lanes = [piece for lane in lanes for piece in _split(lane, harm) if len(piece) > 2]


def _on_chords(network: DraftNetwork, lanes: Sequence[Way]) -> list[Point]:
    bent = [lane for lane in lanes if any(map(network.turn, lane, lane[1:], lane[2:]))]
    disturbed = {node for lane in bent for node in lane[1:-1]}
    active = [lane for lane in lanes if not disturbed.isdisjoint(lane)]
    given = np.array(network.points, float)
    points = given.copy()
    for _ in range(_ROUNDS):
        for first, *inner, last in active:
            start, chord = points[first], points[last] - points[first]
            if squared := chord @ chord:
                points[inner] = start + np.outer((points[inner] - start) @ chord / squared, chord)
    shifted = np.hypot(*(points - given).T)[:, None] > 1e-6
    return [(x, y) for x, y in np.where(shifted, points.round(6), given).tolist()]


def _harm(given: DraftNetwork, moved: DraftNetwork) -> dict[int, float]:
    """The nodes that should not have moved, with how far they did."""
    ground, points = given.ground, moved.points
    shifts = {node: math.dist(given.points[node], points[node]) for node in given.around}
    harmful = {node for node, shift in shifts.items() if shift > ground.robot.radius / 2}
    lost = given.served(given.links) - moved.served(moved.links)
    for link in given.links:
        nodes = [node for node in link if shifts[node]]
        if nodes and (given.serves[link] & lost or not ground.clear(points[link[0]], points[link[1]])):
            harmful.update(nodes)
    return {node: shifts[node] for node in harmful}


def _split(lane: Way, harm: dict[int, float]) -> list[Way]:
    """Let the lane bend at its worst node."""
    worst = max(range(1, len(lane) - 1), key=lambda index: harm.get(lane[index], 0.0))
    return [lane[: worst + 1], lane[worst:]] if lane[worst] in harm else [lane]
