"""An animated GIF, written a frame at a time. Pillow's own `save` would hold every frame until the end."""

import os
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image

from ccmp.io.atomic import replacing

FRAME_RATE = 20
WIDEST = 1280
"""Pixels, on the longer side."""

_KEEP = 1  # the disposal method that leaves a frame showing beneath the next
_TRAILER = b";"


def estimate_bytes(frames: int, robots: int, robot_pixels: float) -> float:
    """About how large the file will be, with robots so many pixels across."""
    return 30e3 + frames * (1000 + 8 * robots * robot_pixels)


def write_gif(
    pictures: Iterable[Image.Image], colours: Sequence[tuple[int, int, int]], path: str | os.PathLike[str]
) -> None:
    """Write RGB pictures of one size as an endless loop in at most 255 colours. There must be some."""
    clear = len(colours)
    swatch = Image.new("P", (1, 1))
    swatch.putpalette([level for colour in (*colours, colours[0]) for level in colour])
    shown = None
    with replacing(path) as file:
        for picture in pictures:
            indexed = picture.quantize(palette=swatch, dither=Image.Dither.NONE)
            pixels = np.asarray(indexed)
            if shown is None:
                file.writelines(GifImagePlugin.getheader(indexed, info={"loop": 0, "optimize": False})[0])
            patch, corner = (indexed, (0, 0)) if shown is None else _change(shown, pixels, clear)
            parts = GifImagePlugin.getdata(
                patch, corner, duration=1000 // FRAME_RATE, disposal=_KEEP, transparency=clear
            )
            file.writelines(parts)
            parts.clear()  # Pillow keeps the list until the next full garbage collection
            shown = pixels
        file.write(_TRAILER)


def _change(
    before: NDArray[np.uint8], after: NDArray[np.uint8], clear: int
) -> tuple[Image.Image, tuple[int, int]]:
    """The smallest rectangle that holds every changed pixel, with the others clear, and its corner."""
    changed = before != after
    rows, columns = (np.flatnonzero(changed.any(axis=axis)).tolist() or [0] for axis in (1, 0))
    box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return Image.fromarray(np.where(changed[box], after[box], np.uint8(clear))), (columns[0], rows[0])
