"""Apply the schema to a site file, and word its faults."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ccmp.io.site.schema import FORMATS, RESERVED, SiteFile, format_2_keys, keys_beside
from ccmp.io.site.values import shown
from ccmp.io.tables.quantities import BadValue
from ccmp.io.text import is_number, quoted
from ccmp.io.yaml_tree import Fields, Tree
from ccmp.layout.wording import nearest, suggestion
from ccmp.model import InputError

_FAULTS_SHOWN = 50
_EXAMPLES: dict[Any, str] = {
    "format": "format: 1",
    "floor": "floor: [x0, y0, x1, y1]",
    "area": "area: [x0, y0, x1, y1]",
    "access": "access: [[x0, y0, x1, y1]]",
    "from": "from: A",
    "to": "to: B",
    "road": "road: [A, B]",
    "file": "file: plan.png",
    "scale": "scale: 0.05",
    "run_time": "run_time: 9h",
    "charge_time": "charge_time: 160m",
}


def apply_schema(tree: Tree, path: Path) -> SiteFile:
    """The document's values, typed. Raises one `InputError` that lists every fault."""
    _check_kind(tree, path)
    _check_format(tree, path)
    try:
        return SiteFile.model_validate(tree.root)
    except ValidationError as error:
        details = _without_echoes(error.errors())
    details.sort(key=lambda detail: tree.line(detail["loc"]) or 0)
    faults = [_fault(detail, tree, path) for detail in details[:_FAULTS_SHOWN]]
    if len(details) > _FAULTS_SHOWN:
        faults.append(f"{path}: and {len(details) - _FAULTS_SHOWN:,} more faults.")
    raise InputError("\n".join(faults))


def _check_kind(tree: Tree, path: Path) -> None:
    """Refuse in one sentence what is not a site file of a format that this release knows."""
    root = tree.root
    if not isinstance(root, Fields) or root.keys().isdisjoint(SiteFile.model_fields):
        problem = "the file is empty" if root is None else "this is not a site file"
        raise InputError(
            f"{path}: {problem}.\n  A site file is YAML with the keys `format: 1`, `floor`, "
            "`junctions`, `roads`, `stations` and `shelves`; `ccmp init` writes one."
        )
    version = root.get("format")
    if isinstance(version, str) and is_number(version) and float(version) > FORMATS[-1]:
        raise InputError(
            f"{path}:{root.lines['format']}: this site file has format {version}, which is newer than the "
            f"format {FORMATS[-1]} that this ccmp reads.\n  Upgrade ccmp."
        )


def _check_format(tree: Tree, path: Path) -> None:
    """Format 1 keeps its keys, so that every release reads such a file alike."""
    if not (isinstance(tree.root, Fields) and tree.root.get("format") == "1"):
        return
    if first := min(format_2_keys(tree.root), key=lambda found: tree.line(found[1]) or 0, default=None):
        use, route = first
        what = "a road written as a mapping" if use.key == "from" else f"`{use.key}` of {use.owner}"
        raise InputError(
            f"{path}:{tree.line(route)}: {what} is not in format 1.\n"
            f"  Write `format: 2` on line {tree.root.lines['format']}."
        )


def _without_echoes(details: list[ErrorDetails]) -> list[ErrorDetails]:
    """A misspelt key is one fault, not an unknown key and a missing one."""
    unknown = [detail["loc"] for detail in details if detail["type"] == "extra_forbidden"]
    meant = {(*route[:-1], nearest(str(route[-1]), keys_beside(route))) for route in unknown}
    return [detail for detail in details if detail["type"] != "missing" or detail["loc"] not in meant]


def _fault(detail: ErrorDetails, tree: Tree, path: Path) -> str:
    route, value = detail["loc"], detail["input"]
    about, key = route, route[-1]
    if isinstance(cause := detail.get("ctx", {}).get("error"), BadValue):
        about = route[:-2] if key == "[key]" else route
        problem, fix = cause.problem, cause.fix
    elif len(route) == 1 and key in RESERVED:
        about, problem = (), f"`{key}` is kept for a later release"
        fix = "Remove it: a site has one kind of robot, on one level."
    elif detail["type"] == "extra_forbidden":
        about, problem = route[:-1], f"unknown key {quoted(str(key))}"
        fix = suggestion(str(key), keys_beside(route))
    elif detail["type"] == "missing":
        about, problem, fix = route[:-1], f"`{key}` is missing", f"Add `{_EXAMPLES[key]}`."
    elif detail["type"] == "list_type":
        problem, fix = (
            f"this must be a list, not {shown(value)}",
            "Write [first, second], or `- item` lines.",
        )
    else:
        problem, fix = f"this must be a mapping, not {shown(value)}", "Write `key: value` pairs under it."
    line = tree.line(route)
    subject = "".join(f" item {step + 1}" if isinstance(step, int) else f".{step}" for step in about)[1:]
    place = ": ".join(filter(None, [f"{path}:{line}" if line else str(path), subject]))
    return f"{place}: {problem}.\n  {fix}"
