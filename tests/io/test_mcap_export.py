import csv
import json
import math
from dataclasses import replace

import jsonschema
import pytest
import shapely

from ccmp.io.export.csv_export import write_csv
from ccmp.io.export.mcap_export import write_mcap
from ccmp.model import InputError, Lot, Robot, box
from ccmp.playback.sampling import Sampling
from tests.plans import relay
from tests.sites import loop

reader = pytest.importorskip("mcap.reader")

ELL = ((1, 2), (1, 4), (2, 4), (2, 3), (3, 3), (3, 2))
PRODUCT = '"NOW" 100% </script>'
PLAN = replace(
    relay(), site=loop(obstacles=(ELL,)), manifests=((Lot("S1", PRODUCT, 3), Lot("S1", "nut", 2)),)
)


def recorded(plan, folder, start=20.0, end=125.0, dt=2.5):
    """Each message's topic, schema, time and contents, by way of the official reader and the file's index."""
    write_mcap(Sampling(plan, start, end, dt), folder / "a.mcap")
    with (folder / "a.mcap").open("rb") as file:
        return [
            (channel.topic, schema, message.log_time, json.loads(message.data))
            for schema, channel, message in reader.make_reader(file, validate_crcs=True).iter_messages()
        ]


def closed(schema):
    """The schema with unknown keys forbidden."""
    if "properties" in schema:
        fields = {name: closed(field) for name, field in schema["properties"].items()}
        return schema | {"properties": fields, "additionalProperties": False}
    return schema | {"items": closed(schema["items"])} if "items" in schema else schema


def assert_valid(messages, schema_of):
    assert {topic for topic, *_ in messages} == {"/site", "/robots", "/loads", "/tf"}
    for _, schema, _, contents in messages:
        jsonschema.Draft7Validator(closed(schema_of(schema))).validate(contents)


@pytest.mark.parametrize("footprint", [(), box(-0.2, -0.2, 0.25, 0.2), ((0.3, 0), (-0.2, 0.2), (-0.2, -0.2))])
def test_every_message_fits_foxgloves_own_schema(shared, tmp_path, footprint):
    folder = shared / "public" / "mcap" / "schema"
    messages = recorded(replace(PLAN, site=replace(PLAN.site, robot=Robot(footprint=footprint))), tmp_path)
    assert_valid(messages, lambda s: json.loads((folder / f"{s.name.split('.')[1]}.json").read_text()))


def test_the_embedded_schemas_describe_every_field(tmp_path):
    assert_valid(recorded(PLAN, tmp_path), lambda schema: json.loads(schema.data))


def test_poses_and_loads_agree_with_the_csv(tmp_path):
    messages = recorded(PLAN, tmp_path)
    write_csv(PLAN, tmp_path / "a.csv", start=20, end=125, dt=2.5)
    with (tmp_path / "a.csv").open() as file:
        rows = list(csv.DictReader(file))
    poses = [(time, pose) for topic, _, time, m in messages if topic == "/tf" for pose in m["transforms"]]
    for row, (time, pose) in zip(rows, poses, strict=True):
        assert time == float(row["t"]) * 1e9 == pose["timestamp"]["sec"] * 10**9 + pose["timestamp"]["nsec"]
        assert (pose["parent_frame_id"], pose["child_frame_id"]) == ("map", row["robot"])
        assert pose["translation"] == pytest.approx({"x": float(row["x"]), "y": float(row["y"]), "z": 0})
        half = float(row["theta"]) / 2
        turned = {"x": 0, "y": 0, "z": math.sin(half), "w": math.cos(half)}
        assert pose["rotation"] == pytest.approx(turned, abs=1e-6)

        latest = [m for topic, _, at, m in messages if topic == "/loads" and at <= time][-1]
        assert [deletion["type"] for deletion in latest["deletions"]] == [1]
        loads = {entity["frame_id"]: entity["metadata"][0]["value"] for entity in latest["entities"]}
        assert loads.get(row["robot"], "") == row["product"]
    assert {row["product"] for row in rows} == {"", PRODUCT, "nut"}


def test_shapes_stand_where_the_site_has_them(tmp_path):
    (site,) = (m for topic, *_, m in recorded(PLAN, tmp_path, end=20) if topic == "/site")
    entities = {entity["id"]: entity for entity in site["entities"]}
    (shelf,) = entities["shelves"]["cubes"]
    assert [part[axis] for part in (shelf["pose"]["position"], shelf["size"]) for axis in "xy"] == [
        5,
        1,
        2,
        1,
    ]
    corners = [(point["x"], point["y"]) for point in entities["obstacles"]["triangles"][0]["points"]]
    faces = [shapely.Polygon(corners[k : k + 3]) for k in range(0, len(corners), 3)]
    assert shapely.union_all([face for face in faces if face.area]).equals(shapely.Polygon(ELL))


def test_a_time_beyond_foxgloves_clock_is_refused(tmp_path):
    with pytest.raises(InputError, match="mcap counts to"):
        recorded(relay(10**9, 1), tmp_path, start=5e9, end=5e9 + 1)
