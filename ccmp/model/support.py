"""The keys of format 2 that a site, a plan or some orders use, and which of them ccmp cannot yet honour.

Once the planners and the verifier keep to a key, take it out of `_NOT_KEPT`. Nothing else need change.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ccmp.model.errors import UnservableError
from ccmp.model.finding import Finding
from ccmp.model.orders import Order
from ccmp.model.plan import Plan
from ccmp.model.site import Site, Source

ROBOT_KEYS = ("reverse_speed", "lateral_accel", "deviation", "piece_time")
ROAD_KEYS = ("speed", "reverse_speed", "curve", "only")
PLACE_KEYS = {
    "station": ("pick_time", "drop_time", "open_orders"),
    "shelf": ("pick_time", "drop_time"),
    "charger": ("heading",),
}
SITE_KEYS = ("no_spin", "contracts", "closures", "underlay", "assumed_floor")

_NOT_KEPT = {
    "robot": {"reverse_speed", "lateral_accel", "deviation", "piece_time"},
    "battery": set(),
    "road": {"speed", "reverse_speed", "curve", "only"},
    "station": {"pick_time", "drop_time", "open_orders"},
    "shelf": {"pick_time", "drop_time"},
    "charger": {"heading"},
    "site": {"no_spin", "contracts", "closures"},
    "order": {"priority", "pieces", "after"},
    "plan": {"fleet"},
}
"""Keys that bear on motion, by their owner's kind. No plan is made or verified with one of them."""

_NOT_SHOWN = {
    "underlay": "no picture shows it yet",
    "assumed_floor": "`ccmp design` does not yet keep off assumed ground",
}
"""Keys of a site that do not bear on motion, with what is lacking."""

Subject = Site | Plan | Iterable[Order]


class Use(NamedTuple):
    """A key that is set on a thing of some kind. The only thing of its kind has no name."""

    kind: str
    name: str
    key: str

    @property
    def owner(self) -> str:
        """The thing, as messages call it. `Source.lines` has the key's line under `(owner, key)`."""
        return f"{self.kind} {self.name}" if self.name else f"the {self.kind}"


def uses(subject: Subject) -> Iterator[Use]:
    """Each key that format 1 lacks, wherever it is set to other than its default."""
    if isinstance(subject, Site):
        yield from _site_uses(subject)
    elif isinstance(subject, Plan):
        yield from _site_uses(subject.site)
        yield from uses(subject.service.orders if subject.service else ())
        yield from [Use("plan", "", "fleet")] * bool(subject.fleet)
    else:
        for order in subject:
            if order.priority:
                yield Use("order", order.name, "priority")
            if any(line.pieces != 1 for line in order.lines):
                yield Use("order", order.name, "pieces")
            if any(line.after is not None for line in order.lines):
                yield Use("order", order.name, "after")


def unsupported(subject: Subject) -> list[Finding]:
    """A finding for each key that ccmp reads but cannot yet honour, at its first use.

    It is an error if the key bears on motion, and otherwise a warning.
    """
    site = subject.site if isinstance(subject, Plan) else subject
    source = site.source if isinstance(site, Site) else Source()
    by_key: dict[tuple[str, str], list[Use]] = {}
    for use in uses(subject):
        by_key.setdefault((use.kind, use.key), []).append(use)
    findings = []
    for (kind, key), (first, *others) in by_key.items():
        sets = f"{first.owner} and {len(others):,} more set" if others else f"{first.owner} sets"
        place = (key,), source.file, source.lines.get((first.owner, key))
        if key in _NOT_KEPT[kind]:
            message = f"{sets} `{key}`, which ccmp cannot yet plan for or verify."
            findings.append(
                Finding("unsupported", "error", message, "To plan without it, remove it.", *place)
            )
        elif key in _NOT_SHOWN:
            message = f"{sets} `{key}`, but {_NOT_SHOWN[key]}."
            findings.append(Finding("unsupported", "warning", message, "Plans are not affected.", *place))
    return sorted(findings, key=lambda finding: finding.line or 0)


def require_supported(subject: Subject) -> None:
    """Refuse, by key and line, whatever a plan would have to keep to and could not."""
    if errors := [str(finding) for finding in unsupported(subject) if finding.severity == "error"]:
        raise UnservableError("\n".join(errors))


def _site_uses(site: Site) -> Iterator[Use]:
    robot = site.robot
    defaults = {"deviation": 0, "piece_time": 0}
    yield from (Use("robot", "", key) for key in ROBOT_KEYS if getattr(robot, key) != defaults.get(key))
    if robot.battery and robot.battery.reserve:
        yield Use("battery", "", "reserve")
    for road, attributes in site.road_attributes.items():
        yield from (Use("road", str(road), key) for key in ROAD_KEYS if getattr(attributes, key) is not None)
    for kind, places in (("station", site.stations), ("shelf", site.shelves), ("charger", site.chargers)):
        for name, place in places.items():
            yield from (Use(kind, name, key) for key in PLACE_KEYS[kind] if getattr(place, key) is not None)
    yield from (Use("site", "", key) for key in SITE_KEYS if getattr(site, key))
