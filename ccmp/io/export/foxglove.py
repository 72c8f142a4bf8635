"""Foxglove's messages as JSON: schemas for the parts that we fill in, and builders for those parts."""

from collections.abc import Mapping, Sequence
from typing import Any

Json = dict[str, Any]
Vector = tuple[float, float, float]

PRIMITIVES = ("arrows", "cubes", "spheres", "cylinders", "lines", "triangles", "texts", "models")
LINE_LIST, DELETE_ALL = 2, 1


def _record(**fields: Json) -> Json:
    return {"type": "object", "properties": fields}


def _list(item: Json) -> Json:
    return {"type": "array", "items": item}


_NUMBER, _WHOLE, _TEXT, _FLAG = ({"type": name} for name in ("number", "integer", "string", "boolean"))
_TIME = _record(sec=_WHOLE, nsec=_WHOLE)
_VECTOR, _QUATERNION, _COLOUR = (_record(**dict.fromkeys(axes, _NUMBER)) for axes in ("xyz", "xyzw", "rgba"))
_PLACED = {"pose": _record(position=_VECTOR, orientation=_QUATERNION), "color": _COLOUR}
_MESH = {**_PLACED, "points": _list(_VECTOR), "colors": _list(_COLOUR), "indices": _list(_WHOLE)}
_SHAPES = {
    "cubes": _record(**_PLACED, size=_VECTOR),
    "cylinders": _record(**_PLACED, size=_VECTOR, bottom_scale=_NUMBER, top_scale=_NUMBER),
    "lines": _record(**_MESH, type=_WHOLE, thickness=_NUMBER, scale_invariant=_FLAG),
    "triangles": _record(**_MESH),
    "texts": _record(**_PLACED, billboard=_FLAG, font_size=_NUMBER, scale_invariant=_FLAG, text=_TEXT),
}
_ENTITY = _record(
    timestamp=_TIME,
    frame_id=_TEXT,
    id=_TEXT,
    lifetime=_TIME,
    frame_locked=_FLAG,
    metadata=_list(_record(key=_TEXT, value=_TEXT)),
    **{kind: _list(_SHAPES.get(kind, _record())) for kind in PRIMITIVES},
)
_TRANSFORM = _record(
    timestamp=_TIME, parent_frame_id=_TEXT, child_frame_id=_TEXT, translation=_VECTOR, rotation=_QUATERNION
)

SCENE_UPDATE, FRAME_TRANSFORMS = "foxglove.SceneUpdate", "foxglove.FrameTransforms"
SCHEMAS = {
    SCENE_UPDATE: _record(
        deletions=_list(_record(timestamp=_TIME, type=_WHOLE, id=_TEXT)), entities=_list(_ENTITY)
    ),
    FRAME_TRANSFORMS: _record(transforms=_list(_TRANSFORM)),
}


def time(nanoseconds: int) -> Json:
    return {"sec": nanoseconds // 10**9, "nsec": nanoseconds % 10**9}


def entity(name: str, frame: str, shapes: Mapping[str, list[Json]], **metadata: str) -> Json:
    """Shapes that follow their frame until they are replaced or deleted. They still lack a timestamp."""
    return {
        "frame_id": frame,
        "id": name,
        "lifetime": time(0),
        "frame_locked": True,
        "metadata": [{"key": key, "value": value} for key, value in metadata.items()],
        **{kind: shapes.get(kind, []) for kind in PRIMITIVES},
    }


def cube(centre: Vector, size: Vector, colour: str) -> Json:
    return {**_placed(centre, colour), "size": _vector(size)}


def cylinder(centre: Vector, size: Vector, colour: str) -> Json:
    return {**cube(centre, size, colour), "bottom_scale": 1, "top_scale": 1}


def triangles(corners: Sequence[Vector], colour: str) -> Json:
    """A triangle for every three corners."""
    return {**_placed((0, 0, 0), colour), "points": list(map(_vector, corners)), "colors": [], "indices": []}


def lines(ends: Sequence[Vector], thickness: float, colour: str) -> Json:
    """A line for every two ends."""
    return {**triangles(ends, colour), "type": LINE_LIST, "thickness": thickness, "scale_invariant": False}


def label(centre: Vector, text: str, height: float, colour: str) -> Json:
    """Plain text that faces the camera."""
    look = {"billboard": True, "font_size": height, "scale_invariant": False}
    return {**_placed(centre, colour), **look, "text": text}


def _placed(position: Vector, colour: str) -> Json:
    red, green, blue = (round(level / 255, 3) for level in bytes.fromhex(colour.removeprefix("#")))
    return {
        "pose": {"position": _vector(position), "orientation": {"x": 0, "y": 0, "z": 0, "w": 1}},
        "color": {"r": red, "g": green, "b": blue, "a": 1},
    }


def _vector(values: Vector) -> Json:
    return {axis: round(value, 6) for axis, value in zip("xyz", values, strict=True)}
