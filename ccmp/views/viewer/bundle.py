"""What travels to the browser: JSON and typed arrays in one zlib stream. `assets/bundle.js` reads it.

Inflated, a bundle is the length of the JSON as a `uint32`, the JSON, and the arrays. In the JSON an array
appears as `{"array": type, "offset": bytes after the JSON, "length": elements}`. Every part starts at a
multiple of eight bytes. Users' names are always values, never keys.
"""

import json
import struct
import zlib
from collections.abc import Mapping

import numpy as np

from ccmp.playback.passes import malformed

_ALIGNMENT = 8
_LENGTH = struct.Struct("<I")
_LEVEL = 5


def pack(content: Mapping[str, object]) -> bytes:
    """Arrays are flat, and of `uint8`, `int32`, `float32` or `float64`."""
    arrays = bytearray()

    def describe(array: np.ndarray) -> dict[str, object]:
        offset = len(arrays)
        arrays.extend(array.astype(array.dtype.newbyteorder("<")).tobytes())
        arrays.extend(bytes(-len(arrays) % _ALIGNMENT))
        return {"array": array.dtype.name, "offset": offset, "length": len(array)}

    try:
        text = json.dumps(content, default=describe, separators=(",", ":"), allow_nan=False).encode("ascii")
    except ValueError as error:
        raise malformed("it holds a number that is not finite") from error
    text += b" " * (-(_LENGTH.size + len(text)) % _ALIGNMENT)
    return zlib.compress(_LENGTH.pack(len(text)) + text + arrays, _LEVEL)
