"""Inputs that each go just past one of `ccmp.limits`, whatever it is set to.

A case writes its files in the current folder, and gives the arguments of the command that must refuse them.
"""

import json
import math
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ccmp import limits
from ccmp.io.plan.chunks import MAGIC, pack
from ccmp.io.plan.file import write_plan
from tests.io.maps import samples
from tests.plans import relay

HEAD = "format: 1\nfloor: [0, 0, 900, 900]\n"


class Case(NamedTuple):
    limit: str
    words: str
    write: Callable[[int], list[str]]


def site(*parts):
    Path("big.yaml").write_text(HEAD + "".join(parts))
    return ["validate", "big.yaml"]


def layout(text, image=b""):
    Path("big.layout").write_text(text)
    Path("floor.pgm").write_bytes(image)
    return ["import", "big.layout", "-o", "out.yaml"]


def section(key, entry, count):
    return site(f"{key}:\n", *(f"  {entry}\n".replace("#", str(k)) for k in range(count)))


def heap(count):
    """So many things in one place have more than `count` neighbours beyond their allowance."""
    return math.isqrt(count) + limits.CLOSE_PAIRS_EACH + 1


def star(count):
    ends = {f"J{k}": [400 + 300 * math.cos(k), 400 + 300 * math.sin(k)] for k in range(count)}
    return {"hub": [400, 400], **ends}, [["hub", name] for name in ends]


def crowded_roads(count):
    junctions, roads = star(heap(count))
    return site(f"junctions: {json.dumps(junctions)}\nroads: {json.dumps(roads)}\n")


def aliases(count):
    levels = range(1, len(str(count)) + 1)
    return site("a0: &a0 [1]\n", *(f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 10)}]\n" for k in levels))


def tiled(count, tile, kind=samples.octile):
    """A square grid with more than `count` copies of a tile."""
    side = math.isqrt(count) + 3
    return layout(kind(*[row * side for row in tile] * side))


def speckle(count):
    side = math.isqrt(count) + 1
    return layout(samples.ROS_MAP, samples.pgm(*["#." * side, ".." * side] * side))


def lattice(count):
    """Long edges, each of which crosses a few others."""
    nodes, edges = {}, []
    for k in range(count // 4 + 1):
        x, y = 20 * (k % 100), 20 * (k // 100)
        for n, ends in enumerate([(0, 3, 9, 3), (0, 6, 9, 6), (3, 0, 3, 9), (6, 0, 6, 9)]):
            nodes |= {f"a{k}.{n}": (x + ends[0], y + ends[1]), f"b{k}.{n}": (x + ends[2], y + ends[3])}
            edges.append((f"a{k}.{n}", f"b{k}.{n}"))
    return layout(samples.nav2(nodes, edges))


def curve(count):
    curved = samples.lif_layout()
    trajectory = {"controlPoints": [{"x": 0, "y": 0}] * count}
    curved["edges"][0]["vehicleTypeEdgeProperties"][0]["trajectory"] = trajectory
    return layout(samples.lif(curved))


def lif(**parts):
    return layout(json.dumps({"layouts": [samples.lif_layout() | parts]}))


def opentcs(more):
    return layout(samples.OPENTCS.replace("</model>", f"{more}</model>"))


def plan(edit=lambda index: None, workload=None, claimed=None):
    """A plan with true checksums, whose index is edited or whose workload is replaced by these bytes."""
    write_plan(relay(), "big.ccmp")
    data = Path("big.ccmp").read_bytes()
    end = -28 - struct.unpack("<Q", data[-28:-20])[0]
    index, body = json.loads(zlib.decompress(data[end:-28])), data[:end]
    if workload is not None:
        chunk = pack(workload)
        index["workload"], body = len(index["chunks"]), body + chunk.data
        index["chunks"].append(chunk.entry._replace(size=claimed or len(workload))._asdict())
    edit(index)
    chunk = pack(json.dumps(index).encode())
    Path("big.ccmp").write_bytes(body + chunk.data + struct.pack("<QQI", *chunk.entry) + MAGIC)
    return ["verify", "big.ccmp"]


def one_page_many_times(count):
    def edit(index):
        table = index["stretches"]
        pages = (count + limits.PLAN_ROWS_PER_BYTE * 10_000) // table["page_rows"] + 1
        table.update(rows=pages * table["page_rows"], pages=table["pages"] * pages)

    return plan(edit)


SHELF = "S#: {area: [0, 0, 1, 1], access: [[0, 1, 1, 2]]}"

CASES = {
    "site: bytes": Case("TEXT_BYTES", "bytes in the file", lambda n: site("#" * n)),
    "site: values": Case("VALUES", "values", lambda n: site("obstacles: [", "1," * n, "]")),
    "site: nesting": Case("NESTING", "nested", lambda n: site("name: ", "[" * n, "]" * n)),
    "site: aliases": Case("ALIASED_VALUES", "aliases expand", aliases),
    "site: name": Case("NAME_LENGTH", "characters", lambda n: site("name: ", "x" * n)),
    "site: coordinate": Case("COORDINATE", "too large", lambda n: site(f"junctions: {{A: [{n}, 0]}}")),
    "site: junctions": Case("ITEMS", "junctions", lambda n: section("junctions", "J#: [#, 0]", n)),
    "site: roads": Case("ITEMS", "roads", lambda n: section("roads", "- [A, J#]", n)),
    "site: obstacles": Case("ITEMS", "obstacles", lambda n: section("obstacles", "- [#, 0, 1, 1]", n)),
    "site: stations": Case("ITEMS", "stations", lambda n: section("stations", "W#: {area: [#, 0, 1, 1]}", n)),
    "site: shelves": Case("ITEMS", "shelves", lambda n: section("shelves", SHELF, n)),
    "site: heaped junctions": Case(
        "CLOSE_PAIRS", "junctions are heaped", lambda n: section("junctions", "J#: [1, 1]", 50 * heap(n))
    ),
    "site: heaped shelves": Case(
        "CLOSE_PAIRS", "shelves are heaped", lambda n: section("shelves", SHELF, 10 * heap(n))
    ),
    "site: heaped obstacles": Case(
        "CLOSE_PAIRS", "obstacles are heaped", lambda n: section("obstacles", "- [0, 0, 1, 1]", heap(n))
    ),
    "site: heaped roads": Case("CLOSE_PAIRS", "roads are heaped", crowded_roads),
    "layout: bytes": Case("TEXT_BYTES", "bytes in the file", lambda n: layout(" " * n)),
    "grid: cells": Case("GRID_CELLS", "cells", lambda n: tiled(n, ["."])),
    "grid: lines": Case("GRID_LINES", "lines", lambda n: layout(samples.octile(*"." * n))),
    "grid: shelves": Case("ITEMS", "shelves", lambda n: tiled(n, ["@.", ".."])),
    "grid: stations": Case("ITEMS", "stations", lambda n: tiled(n, ["w"], samples.kiva)),
    "grid: obstacles": Case("ITEMS", "obstacles", lambda n: [*tiled(n, ["@.", ".."]), "--shelf", "2.5,1.5"]),
    "rhcr: cells": Case(
        "GRID_CELLS", "cells", lambda n: layout(samples.rhcr("T").replace("1,1", f"1,{n}", 1))
    ),
    "json: values": Case("VALUES", "values", lambda n: layout('{"features": [' + "[]," * n + "[]]}")),
    "json: nesting": Case("NESTING", "nested", lambda n: layout('{"features": ' + "[" * n + "]" * n + "}")),
    "nav2: features": Case("ITEMS", "items in features", lambda n: layout(samples.nav2(edges=["AB"] * n))),
    "nav2: name": Case("NAME_LENGTH", "characters", lambda n: layout(samples.nav2({"x" * n: (0, 0)}))),
    "nav2: coordinate": Case("COORDINATE", "within", lambda n: layout(samples.nav2({"A": (n, 0)}))),
    "nav2: crossings": Case("CROSSINGS", "edges cross", lattice),
    "nav2: heaped edges": Case(
        "CLOSE_PAIRS", "edges are heaped", lambda n: layout(samples.nav2(*star(heap(n))))
    ),
    "lif: edges": Case("ITEMS", "edges", lambda n: lif(edges=samples.lif_layout()["edges"][:1] * n)),
    "lif: heaped stations": Case(
        "CLOSE_PAIRS", "stations are heaped", lambda n: lif(stations=[samples.DOCK] * heap(n))
    ),
    "lif: curve": Case("CONTROL_POINTS", "controlPoints", curve),
    "rmf: vertices": Case(
        "ITEMS",
        "vertices",
        lambda n: layout(samples.NAV_GRAPH.replace("    lanes", "    - [0, 0]\n" * n + "    lanes")),
    ),
    "opentcs: values": Case("VALUES", "values", lambda n: opentcs("<a/>" * n)),
    "opentcs: nesting": Case("NESTING", "nested", lambda n: opentcs("<a>" * n + "</a>" * n)),
    "opentcs: points": Case("ITEMS", "points", lambda n: opentcs('<point name="P"/>' * n)),
    "ros-map: pixels": Case("PIXELS", "pixels", lambda n: layout(samples.ROS_MAP, b"P5\n%d 1\n255\n" % n)),
    "ros-map: speckle": Case("PIXEL_RECTANGLES", "pieces", speckle),
    "plan: bytes": Case("CHUNK_BYTES", "bytes in one part", lambda n: plan(workload=b" " * n)),
    "plan: values": Case("CHUNK_VALUES", "values in one part", lambda n: plan(workload=b"[" + b"[]," * n)),
    "plan: rows": Case("PLAN_ROWS", "rows for a file", one_page_many_times),
}
