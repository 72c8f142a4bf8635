"""Stands on the way to a place: to be held up, or to keep to a learned way."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccmp.engine.graph import Floats
from ccmp.engine.problem import Action
from ccmp.engine.router import Router
from ccmp.engine.stages import CostModel, Goals
from ccmp.engine.stops import Stop, Visit
from ccmp.kinematics.profile import drive_time


@dataclass(eq=False, kw_only=True)
class Pause(Stop):
    """A stand on one of some `nodes`, on the way to or from its location.

    The nodes may be shut off or left behind by the time that it is booked. So it can also be made wherever
    the robot then is, at a `toll`.
    """

    router: Router
    robot: int
    action: Action = Action.PAUSE
    nodes: Sequence[int] = ()
    toll: float = 0.0

    def goals(self, costs: CostModel) -> Goals:
        nodes = np.array([*self.nodes, self.router.free(self.robot)[0]], np.int64)
        return Goals(nodes, np.append(np.zeros(len(self.nodes)), self.toll), np.full(len(nodes), -1))

    def visit_at(self, costs: CostModel, node: int, cell: int, start: float, end: float) -> Visit:
        return Visit(self.locations[0], node, start, end)


def pauses_before(
    stop: Stop, router: Router, robot: int, left: Floats, vias: Sequence[int], hold_up: tuple[float, float]
) -> list[Pause]:
    """A pause on each via, and one for the hold-up, in the order that they come.

    `left` is the seconds to the stop from each node. For `hold_up`, see `RandomDelays`.
    """
    whole, limits = float(left[router.free(robot)[0]]), router.floor.site.robot
    stands, (lost, share) = [([via], 0.0) for via in vias], hold_up
    toll = whole + router.agendas.search.via_penalty  # or the search would take it for a short cut
    if lost:
        off = abs(left[: router.floor.graph.rest_nodes] - share * whole)
        near = np.flatnonzero(off <= drive_time(limits.separation, limits)).tolist()
        stands.insert(sum(left[via] > share * whole for via in vias), (near, lost))
    return [
        Pause(
            router=router,
            robot=robot,
            locations=stop.locations,
            task=stop.task,
            nodes=nodes,
            dwell=dwell,
            toll=toll,
        )
        for nodes, dwell in stands
    ]
