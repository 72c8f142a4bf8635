"""One small, lopsided layout in each format, and a way to import it.

Every graph is the triangle A (0, 0) → B (8, 0) → C (0, 4) → A.
"""

import json

import shapely

from ccmp.api.importing import import_site
from ccmp.io.site.reader import read_site
from ccmp.layout import check_site

TRIANGLE = {"A": (0, 0), "B": (8, 0), "C": (0, 4)}
RING = ("AB", "BC", "CA")


def imported(folder, text, **options):
    """The site, as it reads back from its file, and the result."""
    (folder / "layout").write_bytes(text if isinstance(text, bytes) else text.encode())
    result = import_site(folder / "layout", folder / "site.yaml", **options)
    return read_site(folder / "site.yaml"), result


def errors(site):
    return [finding.code for finding in check_site(site) if finding.severity == "error"]


def links(site):
    return {inlet + outlet for inlet, outlet in site.roads}


def covers(shapes, x, y):
    return any(shapely.Polygon(shape).covers(shapely.Point(x, y)) for shape in shapes)


def said(sentences, words):
    return any(words in sentence for sentence in sentences)


def octile(*rows):
    return f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n" + "".join(
        f"{row}\n" for row in rows
    )


def kiva(*rows):
    return "\r\n".join([f"{len(rows)},{len(rows[0])}", "2", "1", "5000", *rows, ""])


def rhcr(*rows):
    """Each cell is its type's initial, then the initials of the ways out of it."""
    types = {"T": "Travel,None", "O": "Obstacle,None", "I": "Induct,1000", "E": "Eject,007"}
    cells = [(x, y, cell) for y, row in enumerate(reversed(rows)) for x, cell in enumerate(row.split())]
    lines = [
        "Grid size (x, y)",
        f"{len(rows[0].split())},{len(rows)}",
        "id,type,station,x,y,weight_to_NORTH,weight_to_WEST,weight_to_SOUTH,weight_to_EAST,weight_for_WAIT",
    ]
    for number, (x, y, cell) in enumerate(sorted(cells)):
        weights = ",".join("1" if way in cell[1:] else "inf" for way in "nwse")
        lines.append(f"{number},{types[cell[0]]},{x},{y},{weights},1")
    return "\n".join(lines) + "\n"


def nav2(nodes=TRIANGLE, edges=RING):
    points = [
        {"properties": {"id": name}, "geometry": {"type": "Point", "coordinates": at}}
        for name, at in nodes.items()
    ]
    lines = [
        {"properties": {"id": 7, "startid": start, "endid": end}, "geometry": {"type": "MultiLineString"}}
        for start, end in edges
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": points + lines}, indent=1)


def lif_layout(name="ground", nodes=TRIANGLE, edges=RING, **more):
    return {
        "layoutId": name,
        "nodes": [{"nodeId": node, "nodePosition": {"x": x, "y": y}} for node, (x, y) in nodes.items()],
        "edges": [
            {"startNodeId": start, "endNodeId": end, "vehicleTypeEdgeProperties": [{"vehicleTypeId": "tug"}]}
            for start, end in edges
        ],
        **more,
    }


def lif(*layouts):
    return json.dumps({"metaInformation": {"lifVersion": "1.0.0"}, "layouts": layouts}, indent=1)


DOCK = {
    "stationId": "dock",
    "interactionNodeIds": ["B"],
    "stationHeight": "0.55",
    "stationPosition": {"x": 50, "y": 50},
}

BUILDING = """\
name: depot
levels:
  L1:
    vertices:
      - [0, 0, 0, A]
      - [80, 0, 0, B, {dropoff_ingestor: [1, belt]}]
      - [0, -40, 0, C, {pickup_dispenser: [1, rack]}]
      - [-20, 20, 0, ""]
      - [100, 20, 0, ""]
    lanes:
      - [0, 1, {bidirectional: [4, false], graph_idx: [2, 0]}]
      - [1, 2, {bidirectional: [4, false], graph_idx: [2, 0], speed_limit: [3, 0.5]}]
      - [2, 0, {bidirectional: [4, false], graph_idx: [2, 0]}]
      - [0, 2, {bidirectional: [4, true], graph_idx: [2, 3]}]
    measurements:
      - [0, 1, {distance: [3, 7.2]}]
      - [0, 2, {distance: [3, 4.4]}]
    walls:
      - [3, 4, {}]
  L2:
    vertices: [[0, 0, 0, P], [10, 10, 0, Q]]
    lanes: [[0, 1, {}]]
"""

NAV_GRAPH = """\
building_name: depot
levels:
  L1:
    vertices:
    - [0, 0, {name: A}]
    - [8, 0, {name: B, workcell_name: belt}]
    - [0, 4, {name: C}]
    lanes: [[0, 1, {}], [1, 2, {}], [2, 0, {}]]
"""

OPENTCS = """\
<?xml version="1.0" encoding="UTF-8"?>
<model version="7.0.0" name="plant">
  <point name="A" positionX="0" positionY="0" vehicleOrientationAngle="NaN"/>
  <point name="B" positionX="8000" positionY="0"/>
  <point name="C" positionX="0" positionY="4000"/>
  <path name="ab" sourcePoint="A" destinationPoint="B" length="1" maxVelocity="1000" maxReverseVelocity="0"/>
  <path name="bc" sourcePoint="B" destinationPoint="C" maxVelocity="1" maxReverseVelocity="0" locked="false"/>
  <path name="ca" sourcePoint="A" destinationPoint="C" maxVelocity="0" maxReverseVelocity="500"/>
  <locationType name="Transfer"><allowedOperation name="Unload cargo"/></locationType>
  <locationType name="Charger"><allowedOperation name="CHARGE"/></locationType>
  <location name="Goods out" positionX="9000" positionY="0" type="Transfer"><link point="B"/></location>
  <location name="Plug" positionX="-2000" positionY="4000" type="Charger"><link point="C"/></location>
  <visualLayout name="drawing" scaleX="100.0" scaleY="100.0"/>
</model>
"""

ROS_MAP = """\
image: floor.pgm
resolution: 0.5
origin: [-2, 10, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""


def pgm(*rows):
    """`#` is occupied, `.` free and `?` grey 205."""
    shades = bytes({"#": 0, ".": 254, "?": 205}[pixel] for row in rows for pixel in row)
    return f"P5\n# a map\n{len(rows[0])} {len(rows)}\n255\n".encode() + shades


FLOOR = pgm("##......", "#.......", "........", "........", "........", ".......?")

SAMPLES = {
    "movingai": octile("TT...", "...@.", ".....", "....."),
    "lorr": octile("E.SS.", ".S@@.", ".....", "....@"),
    "kiva": kiva("w.ee.", "..@@.", "r...."),
    "rhcr": rhcr("Ts Ew Tw Tw", "Es O O Tn", "Te Ee Ie Tn"),
    "lif": lif(lif_layout(stations=[DOCK])),
    "rmf-building": BUILDING,
    "rmf-nav": NAV_GRAPH,
    "opentcs": OPENTCS,
    "nav2": nav2(),
    "ros-map": ROS_MAP,
}
