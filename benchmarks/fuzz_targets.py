"""What `fuzz.py` feeds to each reader. A target is a function that uses an input, and one that gives seeds.

An input is a list of parts: a site and its stock table, a map and its image, or the chunks of a plan.
"""

import json
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from PIL import Image

import ccmp
from ccmp.formats import plan_chunks
from ccmp.formats.plan_file import write_plan
from ccmp.formats.site_file import read_site
from ccmp.model import Mode
from tests import plans
from tests.formats.importers import samples

ROOT = Path(__file__).resolve().parent.parent

Parts = list[bytes]


class Target(NamedTuple):
    """`use` runs in an empty folder, and may raise only ccmp's own errors.

    `public` are patterns for more seeds, in a folder of other people's files.
    """

    use: Callable[[Parts], object]
    seeds: Callable[[], Iterable[Parts]]
    public: tuple[str, ...] = ()


def saved(name: str, content: bytes) -> Path:
    Path(name).write_bytes(content)
    return Path(name)


def use_layout(parts: Parts) -> None:
    """Import a layout, with the options that its length selects. What is written must read back."""
    options = [{}, {}, {"stations": ["1.5,0.5"], "shelves": ["-9,-9,3,12"]}, {"scale": 0.7, "shelves": ["*"]}]
    saved("floor.pgm", b"".join(parts[1:]))
    ccmp.import_site(saved("layout", parts[0]), "imported.yaml", **options[len(parts[0]) % len(options)])
    try:
        read_site("imported.yaml")
    except ccmp.InputError as error:
        raise AssertionError(f"the imported site does not read back: {error}") from None


def layouts(*formats: str, more: Iterable[str] = ()) -> Callable[[], Iterable[Parts]]:
    texts = [*(samples.SAMPLES[name] for name in formats), *more]
    return lambda: ([text.encode() + b"\n" * blank] for text in texts for blank in range(4))


def lif_seeds() -> Iterator[Parts]:
    curved = samples.lif_layout(stations=[samples.DOCK])
    curved["edges"][0]["vehicleTypeEdgeProperties"][0]["trajectory"] = {
        "degree": 2,
        "knotVector": [0, 0, 0, 1, 1, 1],
        "controlPoints": [{"x": 0, "y": 0}, {"x": 4, "y": -3, "weight": 0.7}, {"x": 8, "y": 0}],
    }
    yield from layouts("lif", more=[samples.lif(curved)])()
    ccmp.export_site(ROOT / "tests/formats/format1.site.yaml", "exported.json")
    yield [Path("exported.json").read_bytes()]


def ros_seeds() -> Iterator[Parts]:
    ragged = samples.pgm("#########.", "#...##....", "#.#..##...", "#.....##.?", "########..", "..........")
    images = [samples.FLOOR, ragged, b"P2\n3 2\n65535\n0 65535 65535\n65535 65535 0\n"]
    for form, mode in [("PNG", "RGBA"), ("PNG", "P"), ("BMP", "L"), ("TIFF", "L"), ("JPEG", "L")]:
        Image.open(BytesIO(ragged)).convert(mode).save(stored := BytesIO(), form)
        images.append(stored.getvalue())
    for image in images:
        yield [samples.ROS_MAP.encode(), image]
        yield [samples.ROS_MAP.replace("10, 0]", "10, 0.3]").encode() + b"mode: scale\n", image]


def use_site(parts: Parts) -> None:
    saved("format1.stock.csv", b"".join(parts[1:]))
    "".join(map(str, ccmp.validate_site(saved("site.yaml", parts[0]))))


def site_seeds() -> Iterator[Parts]:
    stock = (ROOT / "tests/formats/format1.stock.csv").read_bytes()
    for name in ("tests/formats/format1.site.yaml", "tests/views/faulty.yaml", "ccmp/api/starter/site.yaml"):
        yield [(ROOT / name).read_bytes(), stock]
    yield [b"format: 1\nfloor: &f [0, 0, 9, 9]\nshelves:\n  S: &s {area: *f, access: [*f]}\n  T: {<<: *s}\n"]


def use_plan(parts: Parts) -> None:
    """Parts are the index and then the chunks, which get true checksums. A lone part is a whole file."""
    path = saved("plan.ccmp", _sealed(parts[0], parts[1:]) if parts[1:] else parts[0])
    middle = 0.0
    with suppress(ccmp.InputError):
        verdict = ccmp.verify_plan(path)
        "".join(map(str, verdict.violations))
        middle = verdict.makespan / 2
    for start in {0.0, middle}:
        with suppress(ccmp.InputError):
            ccmp.export_plan(path, "states.csv", format="csv", start=start, end=start + 60, dt=20)
        with suppress(ccmp.InputError):
            ccmp.export_plan(path, "events.csv", format="events", start=start, end=start + 60)


def _sealed(index: bytes, chunks: Parts) -> bytes:
    packed = [plan_chunks.pack(chunk) for chunk in chunks]
    entries = json.dumps([chunk.entry._asdict() for chunk in packed]).encode()
    packed.append(plan_chunks.pack(b'{"chunks":' + entries + b"," + index[1:]))
    version = 2 if index.startswith(b'{"format": 2,') else 1
    trailer = struct.pack("<QQI", *packed[-1].entry) + plan_chunks.MAGIC
    return plan_chunks.MAGIC + struct.pack("<I", version) + b"".join(chunk.data for chunk in packed) + trailer


def _unsealed(data: bytes) -> Parts:
    rest, chunks = data[12:-28], []
    while rest:
        inflater = zlib.decompressobj()
        chunks.append(inflater.decompress(rest))
        rest = inflater.unused_data
    index = json.loads(chunks.pop())
    del index["chunks"]
    return [json.dumps(index).encode(), *chunks]


def plan_seeds() -> Iterator[Parts]:
    for stored in sorted((ROOT / "tests/formats/data").glob("*.ccmp")):
        yield [stored.read_bytes()]
        yield _unsealed(stored.read_bytes())
    for plan in (plans.one_trip(), plans.relay(), plans.relay(10**6, 1, Mode.SORT), plans.tangle(1)):
        write_plan(plan, "seed.ccmp")
        yield _unsealed(Path("seed.ccmp").read_bytes())


KIVA_JSON = '{"layout": ["w.ee.", "..@@.", "r...."], "n_row": 3, "n_col": 5}'

TARGETS = {
    "grids": Target(
        use_layout,
        layouts("movingai", "lorr", "kiva", "rhcr", more=[KIVA_JSON]),
        ("grids/*/*_small.map", "grids/*/kiva.map"),
    ),
    "lif": Target(use_layout, lif_seeds, ("lif/*.lif.json",)),
    "rmf": Target(use_layout, layouts("rmf-building", "rmf-nav"), ("open-rmf/*.yaml",)),
    "opentcs": Target(use_layout, layouts("opentcs"), ("opentcs/*.xml",)),
    "nav2": Target(use_layout, layouts("nav2"), ("nav2-route/sample*.geojson",)),
    "ros-map": Target(use_layout, ros_seeds),
    "site": Target(use_site, site_seeds),
    "plan": Target(use_plan, plan_seeds),
}
