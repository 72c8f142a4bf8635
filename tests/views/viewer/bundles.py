"""Read what the page is sent, without a browser."""

import base64
import json
import re
import zlib

import numpy as np


def unpack(bundle):
    content = zlib.decompress(bundle)
    stop = 4 + int.from_bytes(content[:4], "little")

    def revive(value):
        if "array" not in value:
            return value
        return np.frombuffer(content, value["array"], value["length"], stop + value["offset"])

    return json.loads(content[4:stop], object_hook=revive)


def embedded_in(page, name):
    return unpack(base64.b64decode(re.search(rf'id="bundle-{name}">([^<]*)'.encode(), page)[1]))
