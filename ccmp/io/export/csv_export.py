"""The `csv` export: the state of every robot at even steps of time."""

import os

import numpy as np

from ccmp.io.atomic import replacing
from ccmp.io.export.csv_text import decimals, lines, mean_width, names
from ccmp.model import Plan, Progress, robot_name, silent
from ccmp.playback.sampling import Sampling

HEADER = b"t,robot,x,y,theta,steer,wheel_speed,product\n"
STAGE = "Exporting motion"

_BYTES_BUT_TIME_AND_PRODUCT = 54


def estimate_bytes(sampling: Sampling) -> float:
    """About how large the file will be, if robots are loaded half the time."""
    time, demand = len(f"{(sampling.start + sampling.end) / 2:.6f}"), sampling.plan.workload.products
    row = _BYTES_BUT_TIME_AND_PRODUCT + time + mean_width(demand, demand.values()) / 2
    return len(HEADER) + sampling.steps * sampling.plan.robots * row


def write_csv(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    start: float = 0.0,
    end: float | None = None,
    dt: float = 0.1,
    progress: Progress = silent,
) -> None:
    """Write every robot at `start + k·dt`, up to and including `end`, which by default is the makespan."""
    sampling, robots = Sampling(plan, start, end, dt), names(np.arange(plan.robots), robot_name)
    with replacing(path) as file:
        file.write(HEADER)
        for times, states, lots, _ in sampling.reporting(STAGE, progress):
            rows = lines(
                decimals(times).repeat(plan.robots, axis=0),
                np.tile(robots, (len(times), 1)),
                *(decimals(column.ravel()) for column in states),
                names(lots.ravel(), sampling.cargo.product),
            )
            file.write(rows)
