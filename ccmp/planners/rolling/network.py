"""The roadmap and its conflicts as the arrays that kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ccmp.model import Records
from ccmp.planners.rolling.conflicts import Conflicts, find_conflicts
from ccmp.planners.rolling.roadmap import Roadmap

TO_SHELF, TO_STATION, TO_BERTH = range(3)
"""A robot's leg: where it is bound."""
ARRIVED = 3


class Network(NamedTuple):
    """The moves that end on node `n` are `arrivals[first_arrival[n] : first_arrival[n + 1]]`."""

    nodes: Records
    moves: Records
    conflicts: Conflicts
    first_arrival: NDArray[np.int64]
    arrivals: NDArray[np.int64]
    first_station_resource: int
    first_move_resource: int
    shelf_time: float
    station_time: float
    grace: float
    """How long a robot keeps its place after a trip: what pulling away loses against one that drives past."""


def build_network(roadmap: Roadmap) -> Network:
    """Compute the conflicts of a roadmap, and index its moves by target."""
    site, targets = roadmap.layout.site, roadmap.moves["target"]
    arrivals = np.argsort(targets, kind="stable")
    return Network(
        roadmap.nodes,
        roadmap.moves,
        find_conflicts(roadmap),
        np.searchsorted(targets[arrivals], np.arange(len(roadmap.nodes) + 1)),
        arrivals,
        roadmap.rest_nodes,
        roadmap.first_move_resource,
        float(site.shelf_time),
        float(site.station_time),
        site.robot.max_speed / site.robot.max_accel / 2,
    )
