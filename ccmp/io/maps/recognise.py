"""Tell a file's format from its content."""

import re

from ccmp.io.maps import kiva
from ccmp.io.maps.document import Document
from ccmp.io.maps.values import Value

_KNOWN = (
    "ccmp reads MovingAI, League of Robot Runners, Kiva and RHCR grids, LIF, Open-RMF buildings and nav "
    "graphs, openTCS models, Nav2 route graphs, ROS maps and floor images. With --format it says what the "
    "file lacks."
)
_YAML_KEY = re.compile(r"""(?:^|\r)\s{0,8}["']?(levels|image|resolution|floor)["']?\s*:""", re.MULTILINE)


def recognise(document: Document) -> str:
    """The name of the format. Its reader still checks everything."""
    if document.is_image:
        return "image"
    if document.text.lstrip().startswith("<"):
        return "opentcs"
    format = None if document.is_json else _grid(document)
    if format is None and (document.is_json or _YAML_KEY.search(document.text)):
        format = _structured(document)
    return format or document.refuse(None, "this is not a layout in a format that ccmp knows", _KNOWN)


def _grid(document: Document) -> str | None:
    first = re.split(r"[\r\n]", document.text.lstrip()[:1000])[0].strip().lower()
    if re.match(r"(type|height|width)\s+\w+$", first):
        body = "".join(row for _, row in document.lines[4:])
        symbols = {symbol for symbol in "ESGOW" if symbol in body}
        return "lorr" if "E" in symbols or ("S" in symbols and symbols.isdisjoint("GOW")) else "movingai"
    if first.lstrip('"').startswith("grid size"):
        return "rhcr"
    return "kiva" if kiva.SIZE.fullmatch(first) else None


def _structured(document: Document) -> str | None:
    root = document.root
    keys = root.raw.keys() if isinstance(root.raw, dict) else {}.keys()
    if keys >= {"format", "floor"}:
        document.refuse(None, "this is a ccmp site file already", "Use it as it is, with `ccmp validate`.")
    if "layouts" in keys or "origins" in keys:
        return "lif"
    if "features" in keys:
        return "nav2"
    if "layout" in keys:
        return "kiva"
    if "levels" in keys:
        return "rmf-nav" if _is_nav_graph(root) else "rmf-building"
    return "ros-map" if "resolution" in keys or keys >= {"image", "origin"} else None


def _is_nav_graph(root: Value) -> bool:
    """A nav graph's vertex is `[x, y, {...}]`, and a building's `[x, y, z, name]`."""
    for level in root["levels"].fields().values():
        for vertex in level["vertices"].items():
            rest = vertex.items(2)[2:]
            return not rest or isinstance(rest[0].raw, dict)
    return root["building_name"].given
