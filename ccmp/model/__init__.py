"""Frozen values that every other package shares: site, robot, workload and plan."""

from ccmp.model.errors import CcmpError, InputError, PlanningError, UnservableError
from ccmp.model.finding import Finding, Severity
from ccmp.model.location import Kind, Location, locations
from ccmp.model.orders import Order, OrderLine, Orders, workload_of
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
from ccmp.model.robot import STRAIGHT, Battery, Drive, Robot
from ccmp.model.shapes import Point, Shape, box
from ccmp.model.site import UNLIMITED, Charger, Mode, Road, Shelf, Site, Source, Station, Traffic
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
    "Drive",
    "Finding",
    "InputError",
    "Kind",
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
    "Robot",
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
    "Transport",
    "UnservableError",
    "Workload",
    "box",
    "locations",
    "robot_name",
    "silent",
    "workload_of",
]
