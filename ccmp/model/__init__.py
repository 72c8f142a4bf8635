"""Frozen values that every other package shares: site, robot, workload and plan."""

from ccmp.model.errors import CcmpError, InputError, PlanningError, UnservableError
from ccmp.model.finding import Finding, Severity
from ccmp.model.plan import (
    HANDLING,
    STRETCH,
    Block,
    Lot,
    Manifest,
    Motion,
    Plan,
    Records,
    Run,
    Stretches,
    robot_name,
)
from ccmp.model.progress import Progress, silent
from ccmp.model.robot import STRAIGHT, Robot
from ccmp.model.site import UNLIMITED, Mode, Point, Road, Shape, Shelf, Site, Source, Station, box
from ccmp.model.workload import Workload

__all__ = [
    "HANDLING",
    "STRAIGHT",
    "STRETCH",
    "UNLIMITED",
    "Block",
    "CcmpError",
    "Finding",
    "InputError",
    "Lot",
    "Manifest",
    "Mode",
    "Motion",
    "Plan",
    "PlanningError",
    "Point",
    "Progress",
    "Records",
    "Road",
    "Robot",
    "Run",
    "Severity",
    "Shape",
    "Shelf",
    "Site",
    "Source",
    "Station",
    "Stretches",
    "UnservableError",
    "Workload",
    "box",
    "robot_name",
    "silent",
]
