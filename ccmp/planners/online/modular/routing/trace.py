"""From a search's labels to the steps that the robot takes and the cells that it holds."""

import numpy as np

from ccmp.jit import bare_kernel, inline_kernel
from ccmp.model import Records
from ccmp.planners.online.modular.routing.gait import FOREVER, Gait, passing, whole
from ccmp.planners.online.modular.routing.network import NONE

STEP = np.dtype(
    [("start", "i8"), ("go", "i8"), ("end", "i8"), ("node", "i8"), ("heading", "f8"), ("stays", "?")],
    align=True,
)
"""A turn from `start` to `go`, then a drive to a node or a stay there. Turns are made as late as may be."""


@bare_kernel
def trace(
    edges: Records, gaits: tuple[Gait, Gait], labels: Records, last: int, steps: Records, holds: Records
) -> tuple[int, int]:
    """Fills the arrays from their ends, and returns where each begins. NONE means that one is too short."""
    step, hold, leaves = len(steps), len(holds), FOREVER
    label = labels[last]
    while label["parent"] != NONE:
        facing = labels[label["parent"]]
        before = labels[facing["parent"]]
        if not step or hold < label["edges"] + 2:
            return NONE, NONE
        step -= 1
        made = steps[step]
        made["start"], made["go"] = label["depart"] - (facing["ready"] - before["ready"]), label["depart"]
        made["end"], made["stays"] = label["ready"] - (label["edges"] > 0), label["edges"] == 0
        made["node"], made["heading"] = label["node"], label["heading"]
        if label["edges"]:
            _hold(holds, hold - 1, label["node"], made["end"], leaves)
            hold, leaves = hold - 1 - label["edges"], label["depart"]
            _hold_line(edges, gaits[label["stage"]], facing["edge"], label["edges"], leaves, holds, hold)
        label = before
    _hold(holds, hold - 1, label["node"], label["ready"], leaves)
    return step, hold - 1


@inline_kernel
def _hold(holds: Records, at: int, cell: int, start: int, end: int) -> None:
    holds[at]["cell"], holds[at]["start"], holds[at]["end"] = cell, start, end


@inline_kernel
def _hold_line(
    edges: Records, gait: Gait, first: int, count: int, depart: int, holds: Records, at: int
) -> None:
    edge, total = first, 0.0
    for _ in range(count):
        edge, total = edges[edge]["ahead"], total + edges[edge]["length"]
    edge, metres, enters = first, 0.0, depart
    for k in range(count):
        metres += edges[edge]["length"]
        leaves = depart + whole(passing(gait, metres, total))
        _hold(holds, at + k, edges[edge]["cell"], enters, leaves)
        edge, enters = edges[edge]["ahead"], leaves
