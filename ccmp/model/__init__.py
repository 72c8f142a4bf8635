"""Frozen values that every other package shares: site, robot, workload and plan."""

from ccmp.model.errors import CcmpError, InputError, PlanningError, UnservableError
from ccmp.model.finding import Finding, Severity
from ccmp.model.location import Kind, Location, locations
from ccmp.model.orders import Order, OrderLine, Orders, workload_of
from ccmp.model.places import UNLIMITED, Charger, Shelf, Station
from ccmp.model.plan import (
    CHARGING,
    HANDLING,
    NO_ROUTE,
    STRETCH,
    Block,
    Lot,
    Manifest,
    Motion,
    Plan,
    Records,
    Run,
    Service,
    Stretches,
    robot_name,
)
from ccmp.model.progress import Progress, silent
from ccmp.model.roads import Closure, LoadState, Road, RoadAttributes, TrafficContract
from ccmp.model.robot import STRAIGHT, Battery, Drive, Robot, RobotState
from ccmp.model.shapes import Point, Shape, box
from ccmp.model.site import Mode, Site, Source, Traffic, Underlay
from ccmp.model.workload import Route, Transport, Workload

__all__ = [
    "CHARGING",
    "HANDLING",
    "NO_ROUTE",
    "STRAIGHT",
    "STRETCH",
    "UNLIMITED",
    "Battery",
    "Block",
    "CcmpError",
    "Charger",
    "Closure",
    "Drive",
    "Finding",
    "InputError",
    "Kind",
    "LoadState",
    "Location",
    "Lot",
    "Manifest",
    "Mode",
    "Motion",
    "Order",
    "OrderLine",
    "Orders",
    "Plan",
    "PlanningError",
    "Point",
    "Progress",
    "Records",
    "Road",
    "RoadAttributes",
    "Robot",
    "RobotState",
    "Route",
    "Run",
    "Service",
    "Severity",
    "Shape",
    "Shelf",
    "Site",
    "Source",
    "Station",
    "Stretches",
    "Traffic",
    "TrafficContract",
    "Transport",
    "Underlay",
    "UnservableError",
    "Workload",
    "box",
    "locations",
    "robot_name",
    "silent",
    "workload_of",
]
