"""The `mcap` export: a recording that Foxglove plays in its 3D panel.

After a seek, a player fetches only the latest message of each topic. So every message is complete in itself.
"""

import json
import os
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import BinaryIO, NamedTuple

import numpy as np

from ccmp.io.atomic import replacing
from ccmp.io.export import foxglove
from ccmp.io.export.csv_export import STAGE
from ccmp.io.export.mcap_scene import WORLD, load_entity, robot_entity, site_entities
from ccmp.io.extras import require_extra
from ccmp.model import InputError, Progress, robot_name, silent
from ccmp.playback.cargo import NO_LOT
from ccmp.playback.sampling import Sampling

TOPICS = {
    "/site": foxglove.SCENE_UPDATE,
    "/robots": foxglove.SCENE_UPDATE,
    "/loads": foxglove.SCENE_UPDATE,
    "/tf": foxglove.FRAME_TRANSFORMS,
}

_LATEST = 2**32 - 1  # seconds: Foxglove's clock has 32 bits for them
_BYTES_PER_ROBOT, _BYTES_PER_STEP = 8.5, 60.0
_TRANSFORM = (
    '{"timestamp":NOW,"parent_frame_id":"WORLD","child_frame_id":"ROBOT",'
    '"translation":{"x":%.6f,"y":%.6f,"z":0},"rotation":{"x":0,"y":0,"z":%.7f,"w":%.7f}}'
).replace("WORLD", WORLD)
"""Filling in a template is several times faster than building and dumping an object for each robot."""


class _Message(NamedTuple):
    topic: str
    nanoseconds: int
    text: str


def estimate_bytes(sampling: Sampling) -> float:
    """About how large the file will be."""
    return sampling.steps * (_BYTES_PER_STEP + sampling.plan.robots * _BYTES_PER_ROBOT)


def write_mcap(sampling: Sampling, path: str | os.PathLike[str], progress: Progress = silent) -> None:
    """Write the site and the robots once, their poses at each time, and their loads when any changes."""
    require_extra("mcap.writer", "mcap")
    from mcap.writer import Writer

    if sampling.end > _LATEST:
        raise InputError(f"The window ends at {sampling.end} s; mcap counts to {_LATEST:,} s. End it sooner.")
    with replacing(path) as file:
        writer = Writer(_Counting(file))  # type: ignore[arg-type]
        writer.start(library="ccmp")
        schemas = {
            name: writer.register_schema(name, "jsonschema", _text({"title": name, **schema}).encode())
            for name, schema in foxglove.SCHEMAS.items()
        }
        channels = {
            topic: writer.register_channel(topic, "json", schemas[of]) for topic, of in TOPICS.items()
        }
        for topic, time, text in _messages(sampling, progress):
            writer.add_message(channels[topic], log_time=time, data=text.encode(), publish_time=time)
        writer.finish()  # type: ignore[no-untyped-call]


def _messages(sampling: Sampling, progress: Progress) -> Iterator[_Message]:
    site, robots = sampling.plan.site, [robot_name(index) for index in range(sampling.plan.robots)]

    @lru_cache(maxsize=2 * len(robots))
    def load(robot: int, lot: int) -> str:
        return _text(load_entity(robots[robot], site.robot, sampling.cargo.product(lot)))

    first = _nanoseconds(sampling.start)
    yield _scene("/site", first, map(_text, site_entities(site)))
    yield _scene("/robots", first, (_text(robot_entity(name, site.robot)) for name in robots))
    template = '{"transforms":[' + ",".join(_TRANSFORM.replace("ROBOT", name) for name in robots) + "]}"
    shown = None
    for times, states, lots, _ in sampling.reporting(STAGE, progress):
        poses = np.stack([states.x, states.y, np.sin(states.theta / 2), np.cos(states.theta / 2)], axis=-1)
        for time, pose, carried in zip(map(_nanoseconds, times.tolist()), poses, lots.tolist(), strict=True):
            numbers = tuple(pose.ravel().tolist())
            yield _Message("/tf", time, (template % numbers).replace("NOW", _text(foxglove.time(time))))
            if carried != shown:
                yield _scene("/loads", time, (load(r, lot) for r, lot in enumerate(carried) if lot != NO_LOT))
                shown = carried


def _scene(topic: str, time: int, entities: Iterable[str]) -> _Message:
    """The update that replaces all of a topic's entities with these, which lack only their timestamps."""
    stamp = foxglove.time(time)
    clearing = _text({"timestamp": stamp, "type": foxglove.DELETE_ALL, "id": ""})
    opening = f'{{"timestamp":{_text(stamp)},'
    stamped = ",".join(opening + entity.removeprefix("{") for entity in entities)
    return _Message(topic, time, f'{{"deletions":[{clearing}],"entities":[{stamped}]}}')


def _nanoseconds(seconds: float) -> int:
    """To the microsecond, as in the tables."""
    return round(seconds * 1e6) * 1000


def _text(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


class _Counting:
    """A file that can tell its position even if it is a pipe."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._position, self.flush = file, 0, file.flush

    def write(self, data: bytes) -> None:
        self._position += self._file.write(data)

    def tell(self) -> int:
        return self._position
