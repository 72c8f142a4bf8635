"""Parking places, as the places where a robot would rather rest."""

import numpy as np

from ccmp.engine.floor import Floor
from ccmp.engine.graph import Floats
from ccmp.engine.stages import CostModel
from ccmp.model import Kind


def parking_nodes(floor: Floor) -> list[int]:
    """The poses on the parking places that robots can reach."""
    return [node for place in floor.reached(Kind.PARKING) for node in floor.graph.poses[place]]


def drawn_to_parking(times: CostModel, resting: Floats, elsewhere: float, *, in_file: bool) -> Floats:
    """These costs of resting on each node, made so that a vacant parking place is always the cheapest.

    Any other node costs at least so much more. If places may be `in_file`, those nearest to work fill first.
    """
    floor, parking = times.floor, parking_nodes(times.floor)
    to_work = times.to(tuple(floor.reached(Kind.STATION, Kind.SHELF)))[parking]
    behind = 2 * (to_work - to_work.min()) * in_file
    farthest = times.to(tuple(floor.reached(Kind.PARKING)))[: floor.graph.rest_nodes].max()
    costs: Floats = resting + max(elsewhere, 2 * farthest) + np.max(behind)
    costs[parking] = behind
    return costs
