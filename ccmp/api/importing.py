"""`ccmp import`."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ccmp.api.paths import PathLike, require_output
from ccmp.model import InputError, Mode, Robot

FORMATS = (
    *("movingai", "lorr", "kiva", "rhcr", "lif", "rmf-building", "rmf-nav", "opentcs", "nav2"),
    *("ros-map", "image"),
)


@dataclass(frozen=True)
class Imported:
    """What `import_site` wrote. `bounds` is the floor's `x0, y0, x1, y1` in metres.

    The last four fields are sentences for the user.
    """

    format: str
    mode: str
    bounds: tuple[float, float, float, float]
    junctions: int
    roads: int
    stations: int
    shelves: int
    obstacles: int
    assumed: tuple[str, ...]
    approximated: tuple[str, ...]
    dropped: tuple[str, ...]
    needs: tuple[str, ...]


def import_site(
    file: PathLike,
    output: PathLike,
    *,
    format: str | None = None,
    scale: float | None = None,
    level: str | None = None,
    graph: str | None = None,
    floor: PathLike | None = None,
    stations: Iterable[str] = (),
    shelves: Iterable[str] = (),
    mode: str | None = None,
    radius: float = Robot.radius,
    clearance: float = Robot.clearance,
) -> Imported:
    """Turn another tool's layout into a site file. The format is recognised unless `format` names it.

    `scale` is the metres that one cell, pixel or unit stands for. `level` and `graph` choose among several.
    `floor` is a ROS map to put under a road graph. Each of `stations` and `shelves` is a name, a pattern,
    `"X,Y"` or `"X0,Y0,X1,Y1"`; any that are given replace the file's own. `radius` and `clearance` are the
    robot's. Raises `InputError`, and writes nothing, if the file or an option cannot be used.
    """
    from ccmp.io.maps.convert import convert
    from ccmp.io.maps.options import MapOptions, Selector
    from ccmp.io.site.writer import write_site

    def selectors(option: str, given: Iterable[str]) -> tuple[Selector, ...]:
        return tuple(Selector.parse(option, text) for text in ([given] if isinstance(given, str) else given))

    if mode is not None and mode not in list(Mode):
        raise InputError(f"There is no mode named {mode!r}. Choose pick or sort.")
    require_output(output, [file, floor])
    options = MapOptions(
        scale=scale,
        level=level,
        graph=graph,
        floor=None if floor is None else Path(floor),
        stations=selectors("--station", stations),
        shelves=selectors("--shelf", shelves),
        mode=None if mode is None else Mode(mode),
        robot=Robot(radius=radius, clearance=clearance),
    )
    site, format, notes = convert(Path(file), options, format)
    require_output(output, site.source.includes)
    write_site(site, output)
    xs, ys = zip(*site.floor, strict=True)
    return Imported(
        format=format,
        mode=site.mode.value,
        bounds=(min(xs), min(ys), max(xs), max(ys)),
        junctions=len(site.junctions),
        roads=len(site.roads),
        stations=len(site.stations),
        shelves=len(site.shelves),
        obstacles=len(site.obstacles),
        assumed=tuple(notes.assumed),
        approximated=tuple(notes.approximated),
        dropped=tuple(notes.dropped),
        needs=tuple(notes.needs),
    )
