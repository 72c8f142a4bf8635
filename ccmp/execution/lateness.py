"""What makes robots late, and how each job goes as a result."""

import math
from dataclasses import dataclass

import numpy as np

from ccmp.execution.driving import EFFORT
from ccmp.execution.order import Section
from ccmp.execution.paths import CHARGE, DRIVE, HANDLE, STEER, TURN, Floats
from ccmp.kinematics.profile import turn_time
from ccmp.model import InputError, Records, Robot

MOST_SLOWER = 10.0
LONGEST_HALT = 86_400.0

_MODE = 0.1
"""Where the likeliest delay lies, as a share of the greatest."""


@dataclass(frozen=True)
class Lateness:
    """The greatest shares by which travel and handling take longer, and the seconds of one robot's halt."""

    slower: float
    handling: float
    halt: float

    def __post_init__(self) -> None:
        for name, value in (("slower", self.slower), ("handling", self.handling)):
            if not 0 <= value < MOST_SLOWER:
                raise InputError(
                    f"{name} is {value:g}; it must be a share from 0 to below {MOST_SLOWER:g}, "
                    "such as 0.1 for up to 10% longer."
                )
        if not 0 <= self.halt <= LONGEST_HALT:
            raise InputError(f"halt is {self.halt:g} s; it must be from 0 to {LONGEST_HALT:g} s, one day.")


def pert(random: np.random.Generator, count: int) -> Floats:
    """Draws from the PERT distribution on 0 to 1 whose mode is a tenth."""
    return random.beta(1 + 4 * _MODE, 1 + 4 * (1 - _MODE), count)


def best_efforts(section: Section, robot: Robot) -> Records:
    """Each job at the robot's limits."""
    jobs, laden = section.paths.jobs, robot.laden
    efforts = np.zeros(len(jobs), EFFORT)
    efforts["factor"], efforts["halt_at"] = 1.0, math.inf
    for limits, chosen in ((robot, jobs["load"] <= 0), (laden, jobs["load"] > 0)):
        efforts["max_speed"][chosen], efforts["max_accel"][chosen] = limits.max_speed, limits.max_accel
        turns = chosen & (jobs["kind"] == TURN)
        angles, which = np.unique(jobs["angle"][turns], return_inverse=True)
        efforts["seconds"][turns] = np.array([turn_time(angle, limits) for angle in angles.tolist()])[which]
    handles = jobs["kind"] == HANDLE
    picks = section.excerpt.handlings["pick"][jobs["row"][handles]]
    efforts["seconds"][handles] = np.where(picks, robot.pick_time, robot.drop_time)
    charges, spells = jobs["kind"] == CHARGE, section.excerpt.chargings
    efforts["seconds"][charges] = (spells["end"] - spells["start"])[jobs["row"][charges]]
    efforts["seconds"][jobs["kind"] == STEER] = robot.steering_time
    return efforts


def slowed(best: Records, factors: Floats) -> Records:
    """The same jobs in slow motion, each by its own factor."""
    efforts = best.copy()
    efforts["factor"] = factors
    efforts["seconds"] *= factors
    efforts["max_speed"] /= factors
    efforts["max_accel"] /= factors**2
    return efforts


def draw_efforts(section: Section, best: Records, lateness: Lateness, random: np.random.Generator) -> Records:
    """Slow each drive, turn and handling by a draw of its own. A spell on a charger keeps its length."""
    kinds = section.paths.jobs["kind"]
    most = np.select([kinds == HANDLE, kinds == CHARGE], [lateness.handling, 0.0], lateness.slower)
    return slowed(best, 1 + most * pert(random, len(best)))


def add_halt(section: Section, efforts: Records, seconds: float, random: np.random.Generator) -> bool:
    """Make a robot halt at a random point of a random drive. Returns whether the section has any drive."""
    jobs = section.paths.jobs
    drives = np.flatnonzero(jobs["kind"] == DRIVE)
    if len(drives):
        job = random.choice(drives)
        start = section.paths.legs["start"][jobs["leg"][job]]
        efforts["halt_at"][job], efforts["halt"][job] = random.uniform(start, jobs["goal"][job]), seconds
    return bool(len(drives))
