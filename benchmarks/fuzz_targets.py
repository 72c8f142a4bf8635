"""What `fuzz.py` feeds to each reader. A target is a function that uses an input, and one that gives seeds.

An input is a list of parts: a site and its stock table, a map and its image, or the chunks of a plan.
"""

import json
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

import ccmp
from ccmp.api.follow import follow_paths
from ccmp.io.plan import chunks as plan_chunks
from ccmp.io.plan.file import write_plan
from ccmp.io.site.reader import read_site
from ccmp.io.site.writer import write_site
from ccmp.io.tables import TableWarning, read_stock, read_workload
from ccmp.io.tables.orders import read_orders
from ccmp.model import CHARGING, Battery, Charger, Mode, Order, OrderLine, Site, Traffic, box
from tests import floors, plans
from tests.io.maps import samples
from tests.io.solver_paths import files as solved
from tests.io.tables.files import workbook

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
    ccmp.export_site(ROOT / "tests/io/format1.site.yaml", "exported.json")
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


def _equipped() -> Site:
    """A site with every optional key."""
    site = floors.depot(
        footprint=box(-0.2, -0.2, 0.25, 0.2), battery=Battery(100, 10), capacity=2, loaded_speed=0.9
    )
    return replace(site, chargers={"plug": Charger(box(-0.4, -0.4, 0.4, 0.4))}, parking={"P": (9.0, 9.0)})


def site_seeds() -> Iterator[Parts]:
    ring = read_site(ROOT / "tests/io/format1.site.yaml")
    for site in (_equipped(), replace(ring, traffic=Traffic.TWO_WAY, parking={"P": (5.0, 3.0)})):
        write_site(site, "seed.yaml")
        yield [Path("seed.yaml").read_bytes()]
    stock = (ROOT / "tests/io/format1.stock.csv").read_bytes()
    for name in ("tests/io/format1.site.yaml", "tests/views/faulty.yaml", "ccmp/api/starter/site.yaml"):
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
    for stored in sorted((ROOT / "tests/io/data").glob("*.ccmp")):
        yield [stored.read_bytes()]
        yield _unsealed(stored.read_bytes())
    order = Order("first", 0.0, (OrderLine("bolt", 1, "S1", "out"),), 50.0)
    errand = floors.errands([order], ("pick", "S1", 0), ("drop", "out", 0), site=_equipped())
    errand = plans.with_block(
        replace(errand, charges=(0.9,)), 0, chargings=np.array([(0, 0, 0, 1)], CHARGING)
    )
    for plan in (errand, plans.one_trip(), plans.relay(), plans.relay(10**6, 1, Mode.SORT), plans.tangle(1)):
        write_plan(plan, "seed.ccmp")
        yield _unsealed(Path("seed.ccmp").read_bytes())


def reading(*readers: Callable[..., object]) -> Callable[[Parts], None]:
    """A lone part is a whole file. Several are a zip archive's members, each under its name."""

    def use(parts: Parts) -> None:
        path = saved("table", _zipped(parts) if parts[1:] else parts[0])
        options = [{}, {"returns": "net"}, {"returns": "ignore", "product_column": 1}][
            sum(map(len, parts)) % 3
        ]
        with warnings.catch_warnings(action="ignore", category=TableWarning):
            for read in readers:
                with suppress(ccmp.InputError):
                    read(path, **({} if read is read_stock else options))
                    return

    return use


def _zipped(parts: Parts) -> bytes:
    members = dict(part.partition(b"\n")[::2] for part in parts)
    with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name[:200].decode("latin-1")), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def tables(*texts: str) -> Callable[[], Iterable[Parts]]:
    encodings = ("utf-8", "utf-8-sig", "utf-16", "cp1252")
    return lambda: (
        [f"{text}{end}".encode(e)] for text in texts for e in encodings for end in ("", "\n", "\n\n")
    )


def workbook_seeds() -> Iterator[Parts]:
    goods = [["Week 3"], [], ["SKU", "Qty", "Note"], ["007", 12.0, True], [7, "1,200"], ["Total", 1212]]
    orders = [
        ["order", "date", "item", "qty"],
        [1, datetime(2024, 3, 13, 8), "bolt", 2],
        [2, 45364.5, 1e3, -1],
    ]
    for content in (workbook(goods=goods), workbook(hidden=["old"], notes=[["x"]], old=goods, new=orders)):
        yield [content]
        with zipfile.ZipFile(BytesIO(content)) as archive:
            names = [name for name in archive.namelist() if not re.search("theme|docProps", name)]
            yield [name.encode() + b"\n" + archive.read(name) for name in names]


def use_paths(parts: Parts) -> None:
    """Follow a solver's paths on one small map. A second part is RHCR's tasks."""
    site = Path("site.yaml") if Path("site.yaml").exists() else solved.imported()
    tasks = saved("tasks.txt", b"".join(parts[1:])) if parts[1:] else None
    execution = ("passage", "lock-step")[len(parts[0]) % 2]
    follow_paths(saved("paths.txt", parts[0]), site, tasks=tasks, execution=execution, output="plan.ccmp")


def path_seeds() -> Iterator[Parts]:
    for text in (solved.AGENTS, solved.STEPS, solved.LOG, solved.DELIVERIES, solved.BY_COLUMNS):
        yield [text.encode()]
    yield [solved.BY_ROWS.encode(), solved.TASKS.encode()]


GOODS = (
    "product,quantity\nbolt,40\n007,12.0\nbolt,-2\n",
    'sep=;\r\nWoche 3\r\n\r\nSKU;Note;PCS\r\nécrou;"a;\nb";1.200\r\n\'=1;;1 000,0\r\nTotal;;2200',
    'Item\tQty\nbolt\t"1,200"\nnut\t(3)\n\t1197',
    "shelf,product,quantity\nS1,bolt,500\nS1,nut,unlimited\n",
)
ORDERS = (
    "order,release,due,product,quantity\nA,0,90,bolt,2\nA,1.5,80,nut,1\nB,2m,,bolt,-1\n",
    "Invoice;Date;StockCode;Qty\n1;13.03.2024 08:00;é;1.200\n2;01.04.2024 09:30:15;nut;2\nTotal;;;1202",
    "order,time,deadline,from,to\n1,2024-03-13T08:00:00+01:00,2024-03-14T09:00Z,in,out\n",
    "order\tcreated\tdue date\titem\tpcs\n1\t12/1/2010 8:26 PM\t12/13/2010\tbolt\t6\n",
    "order,release,product,quantity\nA,08:00,bolt,2\nB,08:15:30,nut,1\n",
)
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
    "tables": Target(reading(read_stock, read_workload), tables(*GOODS)),
    "xlsx": Target(reading(read_workload, read_orders), workbook_seeds),
    "paths": Target(use_paths, path_seeds),
    "orders": Target(reading(read_orders), tables(*ORDERS)),
}
