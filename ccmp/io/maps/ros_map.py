"""ROS occupancy maps: a YAML file and the image that it names. Also an image on its own."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NoReturn

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from ccmp import limits
from ccmp.io.maps.cells import Mask, rectangles
from ccmp.io.maps.document import Document
from ccmp.io.maps.floor_places import with_places
from ccmp.io.maps.notes import Notes
from ccmp.io.maps.options import MapOptions
from ccmp.io.maps.shapes import pieces, shapes_of
from ccmp.io.maps.values import Value
from ccmp.io.oversize import require_few, too_many
from ccmp.layout.wording import at_least
from ccmp.model import Robot, Site, Source

_MODES = ("trinary", "scale", "raw")
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_UNSEEN = 205
"""The grey in which map savers write what was never seen."""
_CROP_IT = "Crop the image, or shrink it and raise its scale to match."
_FEW_CORNERS = 12
_SMOOTHING = 0.75
"""In pixels: just enough to turn a staircase into a slope."""

_Shades = NDArray[np.float32]


def read(document: Document, options: MapOptions, notes: Notes) -> Site:
    """A bare floor, with the stations and shelves that the options give."""
    site = read_floor(document, options.scale, options.robot, notes)
    return with_places(replace(site, mode=options.mode or site.mode), options)


def read_image(document: Document, options: MapOptions, notes: Notes) -> Site:
    """White is free, and the lower left corner is the origin."""
    if not document.is_image:
        document.refuse(None, "this is not an image", "Give a PNG or PGM file, or leave out --format.")
    if options.scale is None:
        fix = "Give the metres of one pixel with --scale or, if it is a ROS map, import its YAML file."
        document.refuse(None, "this is an image, which has no scale", fix)
    shade, opaque = _pixels(document.path, lambda problem, fix: document.refuse(None, f"this {problem}", fix))
    free = opaque & (shade > _UNSEEN)
    if not free.any():
        document.refuse(None, "no pixel of the image is free", "Make the open floor white, and opaque.")
    notes.assumed.append(f"that pixels lighter than grey {_UNSEEN} are free, and all others solid.")
    site = _floor_of(document, ~free[::-1], options.scale, (0, 0), options.robot, notes)
    return with_places(replace(site, mode=options.mode or site.mode), options)


def read_floor(document: Document, scale: float | None, robot: Robot, notes: Notes) -> Site:
    """The image's rectangle, with an obstacle wherever it is not known to be free."""
    root = document.root
    resolution = scale or root["resolution"].positive()
    origin = [value.number() for value in root["origin"].items(2)]
    image = document.path.parent / root["image"].name()
    pixels = _pixels(image, lambda problem, fix: root["image"].refuse(f"names {image}, which {problem}", fix))
    solid = ~_free(root, *pixels, notes)[::-1]
    if solid.all():
        document.refuse(None, "no pixel of the image is free", "Check `negate` and `free_thresh`.")
    site = _floor_of(document, solid, resolution, origin, robot, notes)
    return replace(site, source=Source(includes=(str(image),)))


def _floor_of(
    document: Document, solid: Mask, resolution: float, origin: Sequence[float], robot: Robot, notes: Notes
) -> Site:
    x, y, *rest = origin

    def placed(ground: BaseGeometry) -> BaseGeometry:
        scaled = affinity.scale(ground, resolution, resolution, origin=(0, 0))
        turned = affinity.rotate(scaled, rest[0] if rest else 0, origin=(0, 0), use_radians=True)
        return affinity.translate(turned, x, y)

    extent = shapely.box(0, 0, solid.shape[1], solid.shape[0])
    if (floor := next(shapes_of(placed(extent)), None)) is None:
        document.refuse(None, "the map is too small to have an area", "Give its scale in metres a pixel.")
    outlines = _without_pockets(_outlines(solid, document), robot.radius / resolution)
    smooth = [_smoothed(outline) for outline in outlines]
    if smooth != outlines:
        notes.approximated.append(f"ragged obstacles by outlines up to {at_least(2 * resolution)} larger.")
    return Site(
        name=document.path.stem,
        robot=robot,
        floor=floor,
        obstacles=tuple(shape for outline in smooth for shape in shapes_of(placed(outline & extent))),
        junctions={},
        roads=(),
        stations={},
        shelves={},
    )


def _pixels(path: Path, refuse: Callable[[str, str], NoReturn]) -> tuple[_Shades, Mask]:
    """Each pixel's brightness from 0 to 255, and whether it is opaque, with the top row first."""
    from PIL import Image

    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        refuse("is not a file", "Put the image there, or correct the name.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our own limit is lower
            with Image.open(path, formats=_IMAGE_FORMATS) as image:
                require_few(path, image.width * image.height, "pixels", limits.PIXELS, _CROP_IT)
                if image.mode.startswith("I"):
                    deep = np.asarray(image, np.float32) / np.float32(257)
                    return deep, np.ones(deep.shape, bool)
                colour = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_many(path, "pixels", limits.PIXELS, _CROP_IT) from None
    except (OSError, ValueError, SyntaxError) as error:
        refuse(f"cannot be read: {error}", "Save it again, whole, as PGM or PNG.")
    red, green, blue, alpha = (np.asarray(band) for band in colour.split())
    return (red.astype(np.float32) + green + blue) / np.float32(3), alpha == 255


def _free(root: Value, shade: _Shades, opaque: Mask, notes: Notes) -> Mask:
    """What the map server calls free. In raw mode a pixel's value is its occupancy, in per cent."""
    if (mode := root["mode"].label().lower() or "trinary") not in _MODES:
        root["mode"].refuse(f"is {mode!r}", "Write trinary, scale or raw.")
    free_below, occupied_above = root["free_thresh"].number(), root["occupied_thresh"].number()
    if not 0 <= free_below <= occupied_above <= 1:
        problem = f"is {free_below:g}, and occupied_thresh {occupied_above:g}"
        root["free_thresh"].refuse(problem, "Give two values from 0 to 1, with free_thresh the lower.")
    if mode == "raw":
        occupancy, opaque = shade / 100, opaque & (shade <= 100)
    else:
        occupancy = (shade if root["negate"].truth(False) else 255 - shade) / 255
    free: Mask = opaque & (occupancy < free_below)
    if unknown := int((~free & ~(opaque & (occupancy > occupied_above))).sum()):
        notes.assumed.append(f"that the {unknown:,} pixels that are neither free nor occupied are solid.")
    if unseen := int((free & (shade == _UNSEEN)).sum()):
        notes.assumed.append(
            f"that the {unseen:,} pixels of grey {_UNSEEN} are free, as the map's thresholds say; "
            "if they were never seen, set its free_thresh to 0.196."
        )
    return free


def _outlines(solid: Mask, document: Document) -> list[shapely.Polygon]:
    runs = list(islice(rectangles(solid), limits.PIXEL_RECTANGLES + 1))
    fix = "Clean the speckle out of the image, or crop it."
    require_few(document.path, len(runs), "pieces of obstacle", limits.PIXEL_RECTANGLES, fix)
    ground = shapely.union_all([shapely.box(*run) for run in runs])
    return sorted(pieces(ground.simplify(0)), key=lambda outline: outline.bounds)


def _without_pockets(outlines: Sequence[shapely.Polygon], radius: float) -> list[shapely.Polygon]:
    """Fill the holes that no robot fits in, and leave out what then lies within another outline."""
    filled = []
    for outline in outlines:
        rooms = [ring for ring in outline.interiors if not shapely.Polygon(ring).buffer(-radius).is_empty]
        filled.append(shapely.Polygon(outline.exterior, rooms))
    outer, inner = shapely.STRtree(filled).query(np.array(filled, object), predicate="contains")
    buried = set(inner[inner != outer].tolist())
    return [outline for index, outline in enumerate(filled) if index not in buried]


def _smoothed(outline: shapely.Polygon) -> BaseGeometry:
    """An outline with fewer corners that covers every solid pixel, and stays within two pixels of them."""
    corners = shapely.get_num_coordinates(outline)
    if corners <= _FEW_CORNERS:
        return outline
    smooth = outline.buffer(_SMOOTHING, join_style="mitre").simplify(_SMOOTHING)
    fits = smooth.covers(outline) and outline.buffer(2).covers(smooth)
    return smooth if fits and shapely.get_num_coordinates(smooth) < corners else outline
