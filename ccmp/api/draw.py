"""`ccmp draw`."""

import math
from collections.abc import Sequence
from numbers import Real
from pathlib import Path

from ccmp.api.paths import PathLike, require_output
from ccmp.model import InputError, Site

PICTURES = ("png", "svg", "pdf")
_SMALLEST_WINDOW, _FARTHEST = 0.01, 1e9


def draw_site(
    site: PathLike | Site,
    output: PathLike,
    *,
    access: bool = False,
    envelopes: bool = False,
    overlaps: bool = False,
    capacities: bool = False,
    names: bool = False,
    window: Sequence[float] | None = None,
) -> list[str]:
    """Draw a site to scale, as PNG, SVG or PDF by the suffix of `output`. The site may be bare or faulty.

    The flags add shelves' access areas, roads' envelopes, junctions' overlap areas, roads' capacities with
    their stop lines, and names. `window`, `(x0, y0, x1, y1)` in metres, draws only that part of the floor.

    Returns a note on each sort of thing that had to be left out. Raises `InputError` for unusable input.
    """
    kind, corners = picture_kind(output), None if window is None else _corners(window)
    model = read_as_drawn(site)
    require_output(output, [site, *model.source.includes])

    from ccmp.io.atomic import replacing
    from ccmp.views.floor import Extras, draw_floor
    from ccmp.views.sheet import Window

    part = Window(*corners) if corners else None
    if part and not part.meets_window(whole := Window.around(model)):
        name = model.source.file or model.name
        raise InputError(
            f"The window shows none of {name}, which lies within {','.join(f'{n:.1f}' for n in whole)}. "
            "Give x0,y0,x1,y1 in the site's own coordinates."
        )
    extras = Extras(access=access, envelopes=envelopes, overlaps=overlaps, capacities=capacities, names=names)
    with replacing(output) as file:
        notes = draw_floor(model, file, kind, extras, part)
    if any(attributes.curve for attributes in model.road_attributes.values()):
        notes.append("Curved roads are drawn straight, from junction to junction.")
    return [*notes, *["The underlay is not drawn."] * (model.underlay is not None)]


def picture_kind(output: PathLike) -> str:
    """The format that a picture's suffix asks for."""
    kind = Path(output).suffix.lower().removeprefix(".")
    if kind not in PICTURES:
        raise InputError(f"{output}: the suffix does not name a picture format. Use .png, .svg or .pdf.")
    return kind


def read_as_drawn(site: PathLike | Site, stock: PathLike | None = None) -> Site:
    """The site whatever its faults, with the first of everything that is repeated."""
    from ccmp.io.site.reader import read_unchecked

    return read_unchecked(site, stock)


def _corners(window: Sequence[float]) -> tuple[float, float, float, float]:
    if len(window) != 4 or not all(isinstance(n, Real) and math.fabs(n) <= _FARTHEST for n in window):
        raise InputError(f"The window is {window!r}; it must be four numbers, x0,y0,x1,y1, in metres.")
    (west, east), (south, north) = sorted(window[0::2]), sorted(window[1::2])
    if min(east - west, north - south) < _SMALLEST_WINDOW:
        raise InputError(f"The window {window!r} has no area. Give two opposite corners, x0,y0,x1,y1.")
    return float(west), float(south), float(east), float(north)
