"""What the public API finds in the sites and plans that a release wrote."""

import csv
import json
import zlib
from pathlib import Path

import ccmp

DATA = Path(__file__).with_name("data")
_FOLDERS = (DATA, DATA.parent.parent / "io/data")
SITES = {path.name: path for folder in _FOLDERS for path in sorted(folder.glob("*.yaml"))}
PLANS = {path.name: path for folder in _FOLDERS for path in sorted(folder.glob("*.ccmp"))}


def site_contents(path, folder):
    """Its errors, and checksums of its graph and its places."""
    ccmp.export_site(path, folder / "site.lif.json")
    (layout,) = json.loads((folder / "site.lif.json").read_text())["layouts"]
    nodes = [
        (node["nodeId"], node["nodePosition"]["x"], node["nodePosition"]["y"]) for node in layout["nodes"]
    ]
    return {
        "errors": sum(finding.severity == "error" for finding in ccmp.validate_site(path)),
        "nodes": _checksum(name for name, _, _ in nodes),
        "x and y": sum(x + y for _, x, y in nodes),
        "edges": _checksum(f"{edge['startNodeId']} {edge['endNodeId']}" for edge in layout["edges"]),
        "places": _checksum(station["stationId"] for station in layout["stations"]),
    }


def plan_contents(path, folder):
    """Its verdict, and a sum or a checksum of each column of its exports."""
    verdict = ccmp.verify_plan(path)
    found = {name: getattr(verdict, name) for name in ("ok", "units", "robots", "makespan")}
    for form, options in (("events", {}), ("csv", {"dt": 7.3})):
        ccmp.export_plan(path, folder / "export.csv", format=form, **options)
        with (folder / "export.csv").open(newline="", encoding="utf-8") as file:
            for index, (name, *cells) in enumerate(zip(*csv.reader(file), strict=True)):
                found[f"{form} column {index}, {name}"] = _total(cells)
    return found


def _total(cells):
    try:
        return sum(abs(float(cell)) for cell in cells)
    except ValueError:
        return _checksum(cells)


def _checksum(texts):
    return f"{zlib.crc32(' '.join(texts).encode()):08x}"
