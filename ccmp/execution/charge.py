"""What a run of a section does to the batteries."""

from itertools import pairwise

import numpy as np

from ccmp.execution.paths import CHARGE, DRIVE, Floats, Paths
from ccmp.model import Battery, Records


def follow_charges(paths: Paths, efforts: Records, battery: Battery, charges: Floats) -> float:
    """Bring each robot's charge up to the section's end, and return the lowest on the way.

    A flat battery goes on below zero, so the result says how much was missing.
    """
    kinds = paths.jobs["kind"]
    seconds = np.where(kinds == DRIVE, efforts["rolling"], efforts["seconds"])
    changes = np.where(kinds == CHARGE, seconds / battery.charge_time, -seconds / battery.run_time)
    lowest = float(charges.min())
    for robot, (first, stop) in enumerate(pairwise(paths.first_job.tolist())):
        uncapped = charges[robot] + np.append(0.0, changes[first:stop]).cumsum()
        levels = uncapped - np.maximum.accumulate(np.maximum(uncapped - 1, 0.0))
        charges[robot], lowest = levels[-1], min(lowest, float(levels.min()))
    return lowest
